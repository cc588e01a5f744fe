"""What each paragraph of a PDF is.

prose     sentences
heading
display   a formula or code, which interrupts its sentence
scrap     words that are no sentence: a cell, a label in a figure, a line of an address
aside     a caption, a footnote, an entry of the contents or references, a legal notice
"""

import re
from collections.abc import Iterator

from dgmds.text.language.layout import STOPS, has_full_stop
from dgmds.text.read.pdf.lines import Body, is_same_size
from dgmds.text.read.pdf.paragraphs import CAPTION, TERM, Paragraph, is_item
from dgmds.text.read.prose import BIBLIOGRAPHY, CITES, UNSPACED

LONGEST_HEADING = 150  # characters
LONGEST_NOTICE = 1200
LONGEST_CELL = 25  # words
SMALL_PRINT = 0.93  # of the body's size

_WORD = re.compile(r"""[("“‘'„«¿¡]*(?:[^\W\d_]{2,}|[aAI])(?:[-–—'’/][^\W_]+)*[-.,;:!?)"”’'»،؛؟]*""")
_STOP = re.compile(rf"\w\w\W?[.!?]\W? +\W?[^\Wa-z\d]|[{STOPS[4:]}]")
_LEADERS = re.compile(r"(?:[.·…] ?){5,} ?[\divxlc]|(?:\. ){6}")
_NOTE = re.compile(r"[*∗†‡§¶⋆]|\d{1,3}[.)]? ?[^\W\d]")
_VERB = re.compile(  # those that nearly prove a sentence
    r"^(?:We|It|They|You|This) | (?:is|are|was|were|will|has|have|had|must|can|should|may|ist|est) "
)
_LABELLED = re.compile(r"(?:\W )?[A-Z][a-z]+: [a-z]")
_UNDER_A_TABLE = re.compile(r"(?:Notes?|Sources?)[:.]")
_INITIALS = re.compile(
    r"\b[A-Z]\.[ -]?(?:[A-Z]\. ?)*[A-Z]\w+|\b[A-Z]\w+,? (?:[A-Z]\.|[A-Z]{1,3}[,( ])"
)
_VENUE = re.compile(
    r"\b(?:In:? Proc|Proceedings of|Journal of|Trans\.|Phys\. Rev|arXiv|doi[:.]|ISBN|Springer|Wiley"
    r"|Technical [Rr]eport|Ph\.?D\.? [Tt]hesis|University Press|[Vv]ol\. ?\d|pp\. ?\d|pages \d)"
    r"|\d\(\d+\)[:,] ?\d"
)
_NOTICE = re.compile(
    r"(?i)^(?:copyright ?(?:[©\d(]|c\b)|©|c ?[©○⃝]|\(c\) ?\d|key ?words\b(?! (?:are|in) )"
    r"|index terms|ccs concepts|(?:acm )?reference format|additional key words|jel |pacs|isbn|issn"
    r"|e-?mail(?: address(?:es)?)?:|doi\b|(?:manuscript )?received:? \w+\.? \w+,? \d{4}|\d{4} math"
    r"|corresponding author|authors?.{0,2} address|to cite this|how to cite|citation:)"
    r"|all rights reserved|permission is (?:hereby )?granted|permission to (?:make|use, copy)"
    r"|is free software[;:]|without even the implied warranty|under the terms of the gnu"
    r"|received a copy of the gnu|software is provided .{0,80}as is"
    r"|licen[sc]ed under (?:a|the) (?:creative|apache)"
    r"|(?:are|is a) (?:registered )?trademarks? of|redistributions? (?:of source|in binary|and use)"
    r"|in no event shall the (?:authors?|copyright)"
)
_BACK_MATTER = re.compile(
    r"(?i)(?:(?:appendix |chapter )?[\dA-Z][\d.]*:? )?(?:(?:the )?gnu .{0,30} licen[sc]e.{0,20}"
    r"|(?:\w+ )?index|(?:table of )?contents|list of (?:figures|tables)|affiliations?:?)"
)


def give_roles(pages: list[list[Paragraph]], body: Body) -> list[Paragraph]:
    for number, page in enumerate(pages):
        for paragraph in page:
            paragraph.page, paragraph.role = number, _role(paragraph, body)
        _mark_captions_and_footnotes(page, body)
        _mark_contents(page, body)
    paragraphs = [paragraph for page in pages for paragraph in page]
    _restore_false_captions(paragraphs, body)
    left_out = [*_references(paragraphs), *_back_matter(paragraphs, body)]
    left_out += _notices(paragraphs)
    # A licence or a list of books may be all that there is.
    if {id(x) for x in paragraphs if x.role == "prose"} - set(map(id, left_out)):
        for paragraph in left_out:
            paragraph.role = "aside"
    return paragraphs


def wordiness(text: str) -> tuple[int, float]:
    """The number of ordinary words, and their share."""
    if unspaced := len(UNSPACED.findall(text)):
        return unspaced // 2, min(1.0, 2 * unspaced / len(text))
    tokens = re.sub("[\u0591-\u05c7\u064b-\u0652\u0900-\u0dff]", "a", text).split()
    words = sum(bool(_WORD.fullmatch(token)) for token in tokens)
    return words, words / len(tokens)


def _role(paragraph: Paragraph, body: Body) -> str:
    text, lines = paragraph.text, paragraph.lines
    kinds = {line.kind for line in lines}
    words, share = wordiness(text)
    if CAPTION.match(text) or _LEADERS.search(text) or _is_contents(paragraph):
        return "aside"
    is_typed = body.kind == "fixed" or (words >= 20 and share > 0.9 and text[0].isupper())
    if "math" in kinds or (kinds == {"fixed"} and not is_typed):
        return "display"
    stands_out = paragraph.size > 1.12 * body.size or (kinds == {"bold"} and body.kind != "bold")
    fewest = 9 if re.match(r"[\dA-Z][\d.]*\. ", text) else 6
    is_sentence = has_full_stop(text) and words >= fewest and not text.endswith("?")
    if stands_out and words and len(text) < LONGEST_HEADING and not is_sentence:
        return "heading" if paragraph.size > 0.85 * body.size else "scrap"
    if share < 0.5 and not (words > 3 and share > 0.3 and is_same_size(paragraph.size, body.size)):
        return "display" if re.search(r"[=<>{}∑∫≤≥]", text) else "scrap"
    if _is_names(text) or _is_cell(paragraph, words, body):
        return "scrap"
    is_wide = lines[0].width > 0.7 * body.width and words > 4
    return "prose" if has_full_stop(text) or _STOP.search(text) or is_wide else "scrap"


def _is_contents(paragraph: Paragraph) -> bool:
    """Lines that begin or end with the number of a page."""
    texts = [line.text for line in paragraph.lines]
    numbered = sum(bool(re.search(r"^\d+ [^a-z]|\D \d+$", text)) for text in texts)
    return numbered > max(2, 0.8 * len(texts)) and not has_full_stop(texts[-1])


def _is_names(text: str) -> bool:
    """Of authors, places or chapters."""
    capitals = len(re.findall(r"(?<!\S)[A-Z]", text))
    return capitals > 3 and capitals > 5 * sum(word.islower() for word in text.split())


def _is_cell(paragraph: Paragraph, words: int, body: Body) -> bool:
    """A phrase beside a term or another cell, which may well end in a full stop."""
    first = paragraph.lines[0]
    if _VERB.search(paragraph.text) and not TERM.match(first.text):
        return False
    if _LABELLED.match(first.text) and words < LONGEST_CELL / 2:
        return True
    is_beside = (first.cells > 1 and first.width < 0.9 * body.width) or TERM.match(first.text)
    return bool(is_beside) and words < LONGEST_CELL and not _STOP.search(paragraph.text)


def _notices(paragraphs: list[Paragraph]) -> Iterator[Paragraph]:
    for paragraph, following in zip(paragraphs, [*paragraphs[1:], None], strict=False):
        if len(paragraph.text) < LONGEST_NOTICE and (sign := _NOTICE.search(paragraph.text)):
            yield paragraph
            is_label = sign.start() == 0 and len(paragraph.text) < sign.end() + 2
            if is_label and following and following.role != "heading":
                yield following


def _mark_captions_and_footnotes(page: list[Paragraph], body: Body) -> None:
    running = [x for x in page if x.role == "prose" and x.size >= SMALL_PRINT * body.size]
    for before, paragraph in zip([None, *page], page, strict=False):
        if before and before.role == "aside" and _goes_with(before, paragraph, body):
            paragraph.role = "aside"
        elif paragraph.size < SMALL_PRINT * body.size and paragraph.role != "heading":
            column = [other for other in running[:100] if other.shares_a_column(paragraph)]
            is_lowest = all(other.top < paragraph.top for other in column)
            is_tiny = column and paragraph.size < 0.85 * body.size
            is_under_a_table = paragraph.lines[0].marked or _UNDER_A_TABLE.match(paragraph.text)
            if is_under_a_table or (is_lowest and (_NOTE.match(paragraph.text) or is_tiny)):
                paragraph.role = "aside"


def _mark_contents(page: list[Paragraph], body: Body) -> None:
    """Short lines that have a page's number to their right."""
    numbers = {round(x.y): x.left for each in page for x in each.lines if x.text.isdecimal()}
    for paragraph in page if len(numbers) > 2 else ():
        short = (line for line in paragraph.lines if line.width < 0.85 * body.width)
        numbered = sum(0 < numbers.get(round(x.y), -1e9) - x.right < 2 * body.width for x in short)
        if 2 * numbered >= len(paragraph.lines) and not paragraph.text.endswith("."):
            paragraph.role = "aside"


def _restore_false_captions(paragraphs: list[Paragraph], body: Body) -> None:
    """A column may end with "as shown in", and the next begin with "Table 2. We see"."""
    own = [x for x in paragraphs if x.role != "scrap" and is_same_size(x.size, body.size)]
    for before, paragraph, after in zip(own, own[1:], [*own[2:], None], strict=False):
        label = CAPTION.match(paragraph.text)
        is_awaited = before.role == "prose" and before.text.endswith((" in", " see", " of", " and"))
        if label and label[0][-1] == "." and is_awaited and not (after and after.text[0].islower()):
            paragraph.role = "prose"


def _goes_with(aside: Paragraph, paragraph: Paragraph, body: Body) -> bool:
    """More of the same caption or footnote."""
    distance = (paragraph.lines[0].y - aside.bottom) / paragraph.size
    if not (0 < distance < 1.8 and is_same_size(aside.size, paragraph.size)):
        return False
    is_label = CAPTION.fullmatch(aside.text) is not None
    is_small = paragraph.size < SMALL_PRINT * body.size
    return aside.shares_a_column(paragraph) and (is_label or is_small)


def _references(paragraphs: list[Paragraph]) -> Iterator[Paragraph]:
    """Those under a heading that says so, and those that look it."""
    title: Paragraph | None = None
    for at, paragraph in enumerate(paragraphs):
        text = paragraph.text
        if BIBLIOGRAPHY.fullmatch(text):
            following = " ".join(other.text for other in paragraphs[at + 1 : at + 12])
            title = paragraph if CITES.search(following[:800]) else None
        elif title and paragraph.role == "heading" and paragraph.size > 0.95 * title.size:
            title = title if CITES.search(text) or _INITIALS.search(text) else None
        elif title and len(text) > 400 and not (CITES.search(text) or _INITIALS.search(text)):
            title = None
        if title or _is_reference(text):
            yield paragraph


def _is_reference(text: str) -> bool:
    if not CITES.search(text):
        return False
    entry = text.partition(" ")[2] if is_item(text) else text
    signs = bool(_INITIALS.match(entry)) + bool(_VENUE.search(text)) + (text[0] == "[")
    tokens = text.split()
    small = sum(token.islower() and token.isalpha() for token in tokens)
    return signs > 1 and small < 0.6 * len(tokens)


def _back_matter(paragraphs: list[Paragraph], body: Body) -> Iterator[Paragraph]:
    """A licence with its subsections, and the lines of an index or of the contents."""
    title: Paragraph | None = None
    for paragraph in paragraphs:
        if paragraph.role == "heading" and (not title or paragraph.size > 0.97 * title.size):
            title = paragraph if _BACK_MATTER.fullmatch(paragraph.text) else None
        elif title and "gnu" not in title.text.lower() and _is_running_text(paragraph):
            title = None
        if title:
            yield paragraph


def _is_running_text(paragraph: Paragraph) -> bool:
    words, share = wordiness(paragraph.text)
    return paragraph.role == "prose" and words > 7 and share > 0.7 and "." in paragraph.text
