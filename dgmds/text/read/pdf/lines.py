"""The lines of a page, each with its text, place and type, and what is usual among them."""

from __future__ import annotations

import re
import statistics
from collections import Counter
from itertools import groupby, pairwise
from typing import NamedTuple

from dgmds.text.read import prose
from dgmds.text.read.pdf.bidi import as_read
from dgmds.text.read.pdf.letters import RIGHT_TO_LEFT, typed
from dgmds.text.read.pdf.rows import Glyph, rows_of

SAME_SIZE = 0.06

_TITLE = re.compile(r"(?:[\dA-Z][\d.]*[.)] )?[A-Z][^.]{2,80}\.[ —]")
_BOLD_TITLE = re.compile(
    r"[^.]{3,60}? (?=(?:The|This|These|An?|If|In|It|We|Our|To|For|When) [a-z])"
    r"|[a-z]\S{2,30} (?=[A-Z][a-z]+ [a-z])"
)


class TextLine(NamedTuple):
    text: str
    left: float
    right: float
    y: float
    size: float
    kind: str  # plain, bold, fixed or math: that of nearly all of it, else plain
    marked: bool  # it begins with a footnote's mark, which `text` lacks
    cells: int  # the lines that stand side by side with it, itself included
    title: str  # what begins it in a font of its own, if a sentence follows

    @property
    def width(self) -> float:
        return self.right - self.left


class Body(NamedTuple):
    """What is usual in a document's running text."""

    size: float
    leading: float  # from baseline to baseline, in ems
    width: float
    kind: str


def is_same_size(one: float, other: float) -> bool:
    return abs(one - other) <= SAME_SIZE * max(one, other)


def body_of(pages: list[list[TextLine]]) -> Body:
    lines = [line for page in pages for line in page]
    words = Counter[tuple[float, str]]()
    for line in lines:
        small_words = len(re.findall(r" [a-z]{2,}(?= )", line.text))
        words[round(line.size, 1), line.kind] += 100 * small_words + len(line.text)
    plain = Counter({key: count * (5 if key[1] == "plain" else 1) for key, count in words.items()})
    size, kind = plain.most_common(1)[0][0]
    own = [line for line in lines if is_same_size(line.size, size) and line.kind == kind] or lines
    widths = sorted(line.width for line in own for _ in range(1 + len(line.text) // 20))
    width = widths[len(widths) * 2 // 3]
    steps = Counter(
        round((below.y - above.y) / size, 1)
        for above, below in pairwise(own)
        if above.width > 0.7 * width and 0.9 * size < below.y - above.y < 3 * size
    )
    return Body(size, max(steps, key=steps.__getitem__, default=1.3), width, kind)


def lines_of(glyphs: list[Glyph], kinds: list[str]) -> list[TextLine]:
    """In the order in which they are drawn."""
    lines = [_line(piece, kinds, len(row)) for row in rows_of(glyphs, kinds) for piece in row]
    return _with_initials([line for line in lines if line.text])


def _line(glyphs: list[Glyph], kinds: list[str], cells: int) -> TextLine:
    # Code and a title that runs in may be set smaller than the text beside them.
    plain = [x for x in glyphs if kinds[x.font] == "plain" and x.text.isalpha()]
    sizes = Counter(x.size for x in (plain if plain[5:] else glyphs))
    size = max(sizes, key=lambda each: sizes[each] * each**2)
    y = statistics.median_low([x.y for x in glyphs if x.size == size])
    kind = _kind(glyphs, kinds)
    left, right = min(x.left for x in glyphs), max(x.right for x in glyphs)
    if RIGHT_TO_LEFT.search("".join(glyph.text for glyph in glyphs)):
        glyphs = as_read(glyphs)
    text, marked = "", False
    for is_raised, run in groupby(glyphs, lambda x: x.y < y - 0.2 * size and x.size < 0.9 * size):
        piece = "".join(" " + x.text if x.spaced else x.text for x in run)
        if is_raised:
            piece = prose.raised(text, piece.strip())
            marked = marked or not text
        text += piece
    text = typed(text.strip(" "))
    return TextLine(text, left, right, y, size, kind, marked, cells, _title(glyphs, kinds, text))


def _kind(glyphs: list[Glyph], kinds: list[str]) -> str:
    # Code is in Latin letters, whereas many fonts for other scripts have one width.
    counts = Counter(
        kinds[x.font]
        for x in glyphs
        if x.text < "\u0370" or kinds[x.font] != "fixed" or not x.text.isalpha()
    )
    whole = len(glyphs)
    if counts["fixed"] > counts["math"] and counts["fixed"] + counts["math"] > 0.9 * whole:
        return "fixed"  # TeX takes the braces of code from a font for formulae
    if counts["math"] > 0.35 * whole:
        return "math"
    return "bold" if counts["bold"] > 0.8 * (whole - counts["fixed"]) else "plain"


def _title(glyphs: list[Glyph], kinds: list[str], text: str) -> str:
    found = _TITLE.match(text)
    if kinds[glyphs[0].font] == "bold":
        found = _BOLD_TITLE.match(text) or found
    count = len(found[0].replace(" ", "")) if found else len(glyphs)
    if not found or count + 2 >= len(glyphs):
        return ""
    letters = [x.font for x in glyphs[: count - 2] if x.text.isalpha() and kinds[x.font] != "fixed"]
    rest = [x.font for x in glyphs[count + 1 :] if x.text.isalpha()]
    return found[0] if letters and rest and max(rest, key=rest.count) not in letters else ""


def _with_initials(lines: list[TextLine]) -> list[TextLine]:
    """A large first letter goes back to its word."""
    kept: list[TextLine] = []
    for line in lines:
        last = kept[-1] if kept else line
        is_initial = len(last.text) == 1 and last.text.isupper() and last.size > 1.7 * line.size
        if is_initial and abs(line.left - last.right) < line.size and line.y <= last.y:
            kept[-1] = line._replace(text=last.text + line.text, left=last.left)
        else:
            kept.append(line)
    return kept
