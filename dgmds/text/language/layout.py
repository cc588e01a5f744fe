"""From lines to passages: the stretches of a text that no sentence can cross.

A line break may be a hard wrap, or the end of a heading, a list item or a sentence that has no full
stop. Markdown is recognised in any text: its markers, code, tables and front matter are left out.
The text is never changed, so offsets stay true.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from dgmds.text.language.languages import Language

STOPS = ".!?…。！？｡।॥؟۔։።፧။។"
CLOSERS = "\"'”’»«“)]}」』）》*_"
GAP = "[…]"  # stands for a formula or code that was left out; no sentence runs across it
WIDEST_WRAP = 160  # characters: nobody wraps wider
NARROWEST_WRAP = 20
FULL_LINE = 0.75  # of the widest line, with the next word; proportional type is that ragged
LINES_A_STOP = 8  # wrapped prose has a full stop every two or three lines

_LINE = re.compile(r"[^\n\r\f\v\x85\u2028\u2029]*(?:\r\n|.|$)", re.DOTALL)
_STOP = re.compile(rf"[.!?][{re.escape(CLOSERS)}]*(?:\s|$)|[{STOPS[3:]}]")
_MARKER = re.compile(
    r"(?:>\s*)*(?:(?P<heading>#{1,6}\s+)|(?P<item>[-*+•◦▪‣●]\s+(?:\[[ xX]\]\s+)?)"
    r"|(?P<number>\(?\d{1,2}[.)]\s+))?"
)
_FRONT_MATTER = re.compile(r"---[ \t]*\r?\n\w[\w-]*:.{0,5000}?\n---[ \t]*\r?\n", re.DOTALL)
_FIRST_LETTER = re.compile(r"[.!?]\s\W{0,4}([^\W\d])")
_RULE = re.compile(r"[-=_*~ ]{3,}")
_NOT_PROSE = re.compile(r"\|.*\||\[[^\]]+\]:\s+\S+.*|<[^<>]+>|\[?!\[.*\)|\[…\]")
# Bare tildes are more often a rule than a fence, and ``` may open two nested quotations.
_FENCE = re.compile(r"(```+|~~~+(?= ?\w)) ?(?:[\w+#-]*|\w* ?\{.*\}|\w+ \w+=.*)")


class Passage(NamedTuple):
    start: int
    end: int
    heading: bool


class _Line(NamedTuple):
    start: int
    text: str
    after_gap: bool  # a blank line comes before it
    apart: bool  # markup says that it starts a passage
    heading: bool


def has_full_stop(text: str) -> bool:
    return text.rstrip(CLOSERS)[-1:] in STOPS


def is_cased(text: str) -> bool:
    """Whether sentences begin with capitals here, so that a small letter means something."""
    starts = _FIRST_LETTER.findall(f". {text[:5000]}")
    return 2 * sum(map(str.isupper, starts)) >= len(starts)


def lines_as_passages(text: str) -> list[Passage]:
    """For a text that its author has split, one sentence a line."""
    found = re.finditer(r"\S(?:[^\n\r]*\S)?", text)
    return [Passage(*line.span(), heading=False) for line in found]


def passages(text: str, language: Language) -> list[Passage]:
    if text[:1].isalpha() and text.isprintable():  # one line without a marker, as most rows are
        return [Passage(0, len(text.rstrip()), heading=False)]
    lines = list(_prose_lines(text))
    found: list[Passage] = []
    for line, joined in zip(lines, _wraps(lines, text, language), strict=False):
        start = found.pop().start if joined else line.start
        found.append(Passage(start, line.start + len(line.text), line.heading))
    return found


def _prose_lines(text: str) -> Iterator[_Line]:
    front_matter = _FRONT_MATTER.match(text)
    held: _Line | None = None  # until the next line shows whether it is underlined
    fence, gap, apart = "", False, True
    for match in _LINE.finditer(text, front_matter.end() if front_matter else 0):
        line = match[0].strip()
        if fence:
            fence = "" if line.startswith(fence) else fence
        elif not line.strip("> "):
            gap = True
        elif (opened := _FENCE.fullmatch(line)) and text.find(opened[1], match.end()) >= 0:
            fence, apart = opened[1], True
        elif _RULE.fullmatch(line):
            if held and not (gap or apart) and not held.text.endswith("."):
                held = held._replace(heading=True, apart=True)
            apart = True
        elif _NOT_PROSE.fullmatch(line):
            apart = True
        else:
            if held:
                yield held
            held = _unmarked(line, match.start() + match[0].index(line[0]), gap, apart, held)
            gap, apart = False, held.heading
    if held:
        yield held


def _unmarked(line: str, start: int, gap: bool, apart: bool, previous: _Line | None) -> _Line:
    marker = _MARKER.match(line)
    assert marker
    kind, skip = marker.lastgroup, marker.end()
    in_a_sentence = (
        previous and not (gap or apart or previous.apart) and previous.text[-1].isalpha()
    )
    if kind and in_a_sentence and line[0] in "-0123456789":  # a wrap before a dash or a number
        kind, skip = None, 0
    return _Line(start + skip, line[skip:] or line[0], gap, apart or bool(kind), kind == "heading")


def _wraps(lines: list[_Line], text: str, language: Language) -> Iterator[bool]:
    """For each line, whether it carries on from the one before.

    Where lists or a table of contents outweigh the prose, each paragraph is judged alone.
    """
    cased = is_cased(text)
    if _is_punctuated(lines):
        yield from _wraps_within(lines, language, cased, punctuated=True)
        return
    starts = [at for at, line in enumerate(lines) if line.after_gap or not at]
    for start, end in pairwise([*starts, len(lines)]):
        own = lines[start:end]
        is_prose = has_full_stop(own[-1].text) and _is_punctuated(own)
        yield from _wraps_within(own, language, cased, is_prose)


def _is_punctuated(lines: list[_Line]) -> bool:
    return LINES_A_STOP * sum(len(_STOP.findall(line.text)) for line in lines) >= len(lines)


def _wraps_within(
    lines: list[_Line], language: Language, cased: bool, punctuated: bool
) -> Iterator[bool]:
    yield False
    if len(lines) < 2:
        return
    wrapped = _is_wrapped(lines, language)
    for index, (above, below) in enumerate(pairwise(lines)):
        if below.apart:
            yield False
        elif not punctuated:
            yield not below.after_gap and above.text.endswith(",")
        elif has_full_stop(above.text):
            yield not below.after_gap  # perhaps an abbreviation: the splitter will see
        elif below.after_gap:  # a page break, or double spacing
            yield cased and below.text.partition(" ")[0].islower() and " " in above.text
        else:
            near = lines[max(0, index - 2) : index + 4]
            yield _runs_on(above.text, below.text, language) or (
                wrapped and _is_full(above.text, below.text, max(len(n.text) for n in near))
            )


def _is_wrapped(lines: list[_Line], language: Language) -> bool:
    """Wraps show themselves by their words or by one margin. If they do not, lines are whole."""
    breaks = [
        (above.text, below.text)
        for above, below in pairwise(lines)
        if not (below.after_gap or below.apart or has_full_stop(above.text))
    ]
    margin = max(len(line.text) for line in lines)
    running_on = sum(_runs_on(*pair, language) for pair in breaks)
    at_margin = sum(_width_with_next_word(*pair) > margin for pair in breaks)
    return len(breaks) < 4 or running_on > 0.15 * len(breaks) or at_margin > 0.8 * len(breaks)


def _width_with_next_word(above: str, below: str) -> int:
    return len(above) + 1 + len(below.partition(" ")[0])


def _runs_on(above: str, below: str, language: Language) -> bool:
    last = above.rpartition(" ")[2].lower()
    return below[0].islower() or above[-1] in ",;-–—，、" or last in language.stop


def _is_full(above: str, below: str, width: int) -> bool:
    """Whether the next word would not have fitted on the line, and the line is not a title."""
    needed = _width_with_next_word(above, below)
    long_words = [word for word in above.split() if len(word) > 3]
    title = len(long_words) > 1 and all(map(str.istitle, long_words)) and len(above) < width
    return NARROWEST_WRAP <= width <= WIDEST_WRAP and needed >= FULL_LINE * width and not title
