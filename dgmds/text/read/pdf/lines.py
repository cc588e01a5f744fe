"""From the characters of a page to its lines. A wide gap ends a line, as at a column or a cell."""

from __future__ import annotations

import re
import statistics
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from dgmds.text.read import prose
from dgmds.text.read.pdf.letters import RIGHT_TO_LEFT, typed

# Lengths are in ems: multiples of the size of the type.
SPACE = 0.22
WIDE_GAP = 1.4
GAP_AFTER_A_TITLE = 0.7  # that runs into its paragraph
SAME_SIZE = 0.06

LABEL = re.compile(r"[•◦▪▸►‣●○■□∗*·–—-]|\(?(?:\d{1,2}|[a-z]|[ivx]{1,4})[.)]|\[[\w+]{1,12}\]")
_SECTION_NUMBER = re.compile(r"(?:\d{1,2}|[A-Z]|[IVX]+)(?:\.\d+)*\.?")
_TITLE = re.compile(r"(?:[\dA-Z][\d.]*[.)] )?[A-Z][^.]{2,80}\.[ —]")
_WIDTHS = {"e": 0.444, "a": 0.48, "o": 0.5, "n": 0.53, "u": 0.53, "d": 0.53, "i": 0.278, "t": 0.35}
_MIRRORED = str.maketrans("()[]{}«»<>", ")(][}{»«><")


class Glyph(NamedTuple):
    text: str
    left: float
    right: float
    y: float  # of its baseline, downwards
    font: int
    size: float
    spaced: bool  # a space comes before it


class Line(NamedTuple):
    text: str
    left: float
    right: float
    y: float
    size: float
    kind: str  # plain, bold, fixed or math: that of nearly all of it, else plain
    marked: bool  # it begins with a footnote's mark, which `text` lacks
    cells: int  # the lines that stand side by side with it, itself included
    title: str  # what begins it in a font of its own, up to a full stop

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


def body_of(pages: list[list[Line]]) -> Body:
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


def lines_of(glyphs: list[Glyph], kinds: list[str]) -> list[Line]:
    """In the order in which they are drawn."""
    rows = [_pieces(row, kinds) for row in _rows(_sized(glyphs, kinds))]
    lines = []
    for at, row in enumerate(rows):
        near = [piece for other in rows[max(at - 1, 0) : at + 2] for piece in other[:20]]
        pieces = _rejoined(row, near)
        lines += [_line(piece, kinds, len(pieces)) for piece in pieces]
    return _with_initials([line for line in lines if line.text])


def _sized(glyphs: list[Glyph], kinds: list[str]) -> list[Glyph]:
    """A bitmap font states no true size, so its letters are measured. Corrects `kinds` too."""
    by_font = defaultdict(list)
    for glyph in glyphs:
        if glyph.size < 0.4 * (glyph.right - glyph.left) or glyph.size < 1.5:
            by_font[glyph.font].append(glyph)
    if 10 * sum(map(len, by_font.values())) < len(glyphs):
        return [glyph for glyph in glyphs if glyph.size >= 1]
    sizes = {}
    for font, own in by_font.items():
        widths = {x.text: x.right - x.left for x in own}
        known = [widths[letter] / _WIDTHS[letter] for letter in widths.keys() & _WIDTHS]
        sizes[font] = statistics.median(known or [1.7 * each for each in widths.values()])
        if widths.get("i", 0) > 0.9 * widths.get("e", 1e9):
            kinds[font], sizes[font] = "fixed", widths["e"] / 0.525
    return [x._replace(size=max(sizes[x.font], 1)) if x.font in sizes else x for x in glyphs]


def _rows(glyphs: list[Glyph]) -> Iterator[list[Glyph]]:
    """Runs of glyphs on one baseline, with their raised and lowered ones."""
    row: list[Glyph] = []
    for glyph in glyphs:
        if not row:
            largest = glyph
        elif abs(glyph.y - largest.y) > 0.65 * min(max(glyph.size, largest.size), 2 * glyph.size):
            yield row
            row, largest = [], glyph
        elif glyph.size > largest.size:
            largest = glyph
        row.append(glyph)
    if row:
        yield row


def _pieces(row: list[Glyph], kinds: list[str]) -> list[list[Glyph]]:
    """Each from left to right."""
    if RIGHT_TO_LEFT.search("".join(glyph.text for glyph in row)):
        row = _as_seen(row)
    pieces = [[row[0]]]
    for last, glyph in pairwise(row):
        gap = (glyph.left - last.right) / max(glyph.size, last.size)
        if (
            gap > WIDE_GAP
            or gap < -4
            or (gap > GAP_AFTER_A_TITLE and _is_title(pieces, glyph, kinds))
        ):
            pieces.append([])
        pieces[-1].append(glyph._replace(spaced=True) if gap > SPACE else glyph)
    return pieces


def _is_title(pieces: list[list[Glyph]], following: Glyph, kinds: list[str]) -> bool:
    """Or the number of a line, in the margin."""
    piece = pieces[-1]
    if len(pieces) > 1 or len(piece) > 80 or piece[0].font != piece[-1].font:
        return False
    if piece[-1].size < 0.8 * following.size:
        return all(glyph.text.isdigit() for glyph in piece)
    return kinds[piece[-1].font] == "bold" != kinds[following.font] and not following.text.islower()


def _as_seen(row: list[Glyph]) -> list[Glyph]:
    """From left to right. Programs draw Hebrew and Arabic in any order."""
    clusters: list[list[int]] = []  # the letters of a ligature, or a letter and its vowels
    for at, glyph in enumerate(row):
        if at and abs(glyph.left - row[at - 1].left) + abs(glyph.right - row[at - 1].right) < 0.01:
            clusters[-1].append(at)
        else:
            clusters.append([at])
    clusters.sort(key=lambda own: row[own[0]].left + row[own[0]].right)
    seen = []
    for before, own in zip([clusters[0], *clusters], clusters, strict=False):
        later = max(before[0], own[0])
        adjacent = own is not before and later - 1 in (before[-1], own[-1])
        text = "".join(row[at].text for at in own)
        seen.append(row[own[0]]._replace(text=text, spaced=adjacent and row[later].spaced))
    return seen


def _rejoined(row: list[list[Glyph]], near: list[list[Glyph]]) -> list[list[Glyph]]:
    """A gap is only a space after a label, or in a loose line, where the next line covers it."""
    joined = [row[0]]
    for piece in row[1:]:
        end, start = joined[-1][-1], piece[0]
        text = "".join(glyph.text for glyph in joined[-1][:20])
        gap = (start.left - end.right) / start.size
        is_label = LABEL.fullmatch(text) or (
            _SECTION_NUMBER.fullmatch(text) and end.font == start.font
        )
        is_covered = WIDE_GAP < gap < 3 and any(
            other[0].left < end.right and other[-1].right > start.left
            and 0 < abs(other[0].y - start.y) < 1.6 * start.size
            for other in near
        ) and end.font == start.font  # fmt: skip
        if (is_label and 0 < gap < 4 and len(joined) == 1) or is_covered:
            joined[-1] = joined[-1] + piece
        else:
            joined.append(piece)
    return joined


def _line(glyphs: list[Glyph], kinds: list[str], cells: int) -> Line:
    sizes = Counter(x.size for x in glyphs if kinds[x.font] != "fixed") or Counter([glyphs[0].size])
    size = max(sizes, key=lambda each: sizes[each] * each**2)
    y = statistics.median_low([x.y for x in glyphs if x.size == size])
    kind = _kind(Counter(kinds[glyph.font] for glyph in glyphs))
    left, right = min(x.left for x in glyphs), max(x.right for x in glyphs)
    if RIGHT_TO_LEFT.search("".join(glyph.text for glyph in glyphs)):
        glyphs = _as_read(glyphs)
    text, marked = "", False
    for is_raised, run in groupby(glyphs, lambda x: x.y < y - 0.2 * size and x.size < 0.9 * size):
        piece = "".join(" " + x.text if x.spaced else x.text for x in run)
        if is_raised:
            piece = prose.raised(text, piece.strip())
            marked = marked or not text
        text += piece
    text = typed(text.strip(" "))
    return Line(text, left, right, y, size, kind, marked, cells, _title(glyphs, kinds, text))


def _kind(counts: Counter[str]) -> str:
    whole = counts.total()
    if counts["fixed"] > counts["math"] and counts["fixed"] + counts["math"] > 0.9 * whole:
        return "fixed"  # TeX takes the braces of code from a font for formulae
    if counts["math"] > 0.35 * whole:
        return "math"
    return "bold" if counts["bold"] > 0.8 * whole else "plain"


def _title(glyphs: list[Glyph], kinds: list[str], text: str) -> str:
    found = _TITLE.match(text)
    count = len(found[0].replace(" ", "")) if found else len(glyphs)
    if not found or count + 2 >= len(glyphs):
        return ""
    letters = [x.font for x in glyphs[: count - 2] if x.text.isalpha() and kinds[x.font] != "fixed"]
    rest = [x.font for x in glyphs[count + 1 :] if x.text.isalpha()]
    return found[0] if letters and rest and max(rest, key=rest.count) not in letters else ""


def _as_read(seen: list[Glyph]) -> list[Glyph]:
    """Undoes the bidirectional algorithm: numbers and Latin words keep their order."""
    cells = [x for glyph in seen for x in (glyph._replace(text=" "),) * glyph.spaced + (glyph,)]
    classes = "".join(_direction(cell.text) for cell in cells)
    is_backwards = 2 * classes.count("R") >= classes.count("L")
    if is_backwards:
        runs = re.finditer(r"L(?:[^R]*L)?(?:[ .,]?1)*|%?1(?:[1.,%]*1)?%?", classes)
    else:
        runs = re.finditer(r"R(?:[^L]*R)?", classes)
    for run in runs:
        cells[run.start() : run.end()] = cells[run.start() : run.end()][::-1]
    if is_backwards:
        cells.reverse()
    return _paired([cell._replace(spaced=False) for cell in cells])


def _direction(text: str) -> str:
    kind = unicodedata.bidirectional(text[0])
    known = {"R": "R", "AL": "R", "NSM": "R", "L": "L", "EN": "1", "AN": "1", "ET": "%", "WS": " "}
    return known.get(kind, "." if kind in ("CS", "ES") else "?")


def _paired(glyphs: list[Glyph]) -> list[Glyph]:
    """Some programs name a bracket by its shape and some by its meaning; its spaces tell which."""
    texts = [" ", *(glyph.text for glyph in glyphs), " "]
    for at, (before, text, after) in enumerate(zip(texts, texts[1:], texts[2:], strict=False)):
        opens, closes = before == " " and after.isalnum(), before.isalnum() and not after.isalnum()
        if (text in ")]}»" and opens) or (text in "([{«" and closes):
            glyphs[at] = glyphs[at]._replace(text=text.translate(_MIRRORED))
    return glyphs


def _with_initials(lines: list[Line]) -> list[Line]:
    """A large first letter goes back to its word."""
    kept: list[Line] = []
    for line in lines:
        last = kept[-1] if kept else line
        is_initial = len(last.text) == 1 and last.text.isupper() and last.size > 1.7 * line.size
        if is_initial and abs(line.left - last.right) < line.size and line.y <= last.y:
            kept[-1] = line._replace(text=last.text + line.text, left=last.left)
        else:
            kept.append(line)
    return kept
