"""The text that readers make of a formatted document, and the rules that they share.

Paragraphs are set apart by a blank line and headings are marked as in Markdown. A summary's offsets
count characters of this text, which `dgmds corpus` stores and the HTML page shows.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from dgmds.text.documents import has_words
from dgmds.text.language.layout import GAP

HEADING = "# "

UNSPACED = re.compile("[\u3000-\u30ff\u3400-\u9fff\uff00-\uffef\u0e00-\u0e7f]")
BIBLIOGRAPHY = re.compile(
    r"(?i)(?:(?:appendix |chapter )?(?:[\dIVX]+(?:\.\d+)*|[A-Z])[.:)]? )?"
    r"(?:(?:notes and |list of |selected? |cited )?(?:references?|bibliograph(?:y|ie))"
    r"(?: and notes| cited| list)?|(?:works|literature) cited|literatur(?:e|verzeichnis)?|sources"
    r"|further reading|quellen(?:verzeichnis)?|références(?: bibliographiques)?|bibliograf[ií]a"
    r"|refer[eê]ncias(?: bibliográficas)?|riferimenti bibliografici|referenties|literatuur"
    r"|(?:список )?литератур[аы]|参考文献|參考文獻|참고 ?문헌|المراجع|מקורות)[.:]?"
)
CITES = re.compile(
    r"\b(?:1[5-9]|20)\d\d[a-z]?(?:[.,;:)]|$)|https?:|www\.|\bdoi\b|\bpp\. ?\d|\bISBN|^\[\w+\+?\w*\]"
)

_NOTE_MARK = re.compile(r"[\[(]?(?:\d{1,3}|[a-z])(?: ?[,–-] ?\d{1,3})*[\])]?|[*∗†‡§¶⋆,]+|\[.*\]")
_TAKES_A_POWER = re.compile(r"(?:\d|(?<![^\W\d])(?:[^\W\d]|[kcdmµn]m|ft|mi|yd))$")
_RAISED = str.maketrans("0123456789-−+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁺")


def paragraph(text: str, is_heading: bool = False) -> str:
    """With single spaces. A line break stays, except in a heading."""
    if is_heading:
        return HEADING + " ".join(text.split())
    lines = (" ".join(line.split()) for line in text.split("\n"))
    return re.sub("\n{3,}", "\n\n", "\n".join(lines)).strip()


def joined(paragraphs: Iterable[str]) -> str:
    kept = (each for each in paragraphs if each == GAP or has_words(each))
    return "\n\n".join(_without_bibliography(kept))


def raised(before: str, text: str) -> str:
    """What stays of a superscript: "th" and the power of "10⁶" do, a footnote's mark does not."""
    mark = text.strip()
    if re.fullmatch(r"[-−+]?\d+", mark) and _TAKES_A_POWER.search(before[-4:]):
        is_year = re.search(r"\b(?:1[5-9]|20)\d\d$", before[-5:])
        return "" if is_year else text.translate(_RAISED)
    is_ending = mark.isalpha() and before[-1:].isalnum()  # as in 1st, 2e and Mme
    return text.replace(mark, "") if _NOTE_MARK.fullmatch(mark) and not is_ending else text


def ruby_base(instruction: str) -> str:
    """Word may keep a word and its reading in the code of a field, which has no other text."""
    found = re.search(r"\\s\\up ?\d*\([^()]*\)[,;]([^()]*)\)", instruction)
    return found[1] if found else ""


def run_together(lines: Iterable[str]) -> str:
    """With a space at each break, except in scripts that have none."""
    pieces: list[str] = []
    for line in filter(None, lines):
        if pieces and not (UNSPACED.match(pieces[-1][-1]) and UNSPACED.match(line)):
            pieces.append(" ")
        pieces.append(line)
    return "".join(pieces)


def _without_bibliography(paragraphs: Iterable[str]) -> Iterator[str]:
    """A section named "References" may also be about references, so its entries must show it."""
    is_named = False
    for are_titles, group in groupby(paragraphs, _is_title):
        section = list(group)
        if are_titles:
            is_named = bool(BIBLIOGRAPHY.fullmatch(section[-1].removeprefix(HEADING)))
            yield from section
        elif not is_named or 2 * sum(bool(CITES.search(each)) for each in section) < len(section):
            yield from section


def _is_title(text: str) -> bool:
    return text.startswith(HEADING) or bool(BIBLIOGRAPHY.fullmatch(text))
