"""From the characters of a page to rows, and their pieces: a wide gap parts columns or cells."""

from __future__ import annotations

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from dgmds.text.read.pdf.letters import RIGHT_TO_LEFT

# Lengths are in ems: multiples of the size of the type.
SPACE = 0.22
WIDE_GAP = 1.4
GAP_AFTER_A_TITLE = 0.7  # that runs into its paragraph

LABEL = re.compile(r"[•◦▪▸►‣●○■□∗*·–—-]|\(?(?:\d{1,2}|[a-z]|[ivx]{1,4})[.)]|\[[\w+]{1,12}\]")
_SECTION_NUMBER = re.compile(r"(?:\d{1,2}|[A-Z]|[IVX]+)(?:\.\d+)*\.?")
_LAM_ALEF = re.compile("\u0644[\u0622\u0623\u0625\u0627]")
_WIDTHS = {"e": 0.444, "a": 0.48, "o": 0.5, "n": 0.53, "u": 0.53, "d": 0.53, "i": 0.278, "t": 0.35}


class Glyph(NamedTuple):
    text: str
    left: float
    right: float
    y: float  # of its baseline, downwards
    font: int
    size: float
    spaced: bool  # a space comes before it


Piece = list[Glyph]


def rows_of(glyphs: list[Glyph], kinds: list[str]) -> Iterator[list[Piece]]:
    """In the order in which they are drawn. `kinds` are those of the fonts."""
    _check_fixed(glyphs, kinds)
    rows = [_pieces(row, kinds) for row in _rows(_sized(glyphs, kinds))]
    for at, row in enumerate(rows):
        near = [piece for other in rows[max(at - 1, 0) : at + 2] for piece in other[:20]]
        yield _rejoined(row, near)


def with_underscores(glyphs: list[Glyph], rules: list[tuple[float, float]]) -> list[Glyph]:
    """TeX draws them as rules, between the glyphs."""
    if not rules:
        return glyphs
    by_height = defaultdict(list)
    for x, y in rules:
        by_height[round(y)].append(x)
    filled = glyphs[:1]
    for last, glyph in pairwise(glyphs):
        near = (x for step in (-1, 0, 1) for x in by_height.get(round(glyph.y) + step, ()))
        if 2 < glyph.left - last.right < 9 and any(last.right < x < glyph.left for x in near):
            filled.append(glyph._replace(text="_", left=last.right, right=glyph.left, spaced=False))
            glyph = glyph._replace(spaced=False)
        filled.append(glyph)
    return filled


def _check_fixed(glyphs: list[Glyph], kinds: list[str]) -> None:
    """A font that gives no widths seems to have one for all. Its letters may show otherwise."""
    widths = {(x.font, x.text): x.right - x.left for x in glyphs if x.text in "ilen"}
    for font in range(len(kinds)):
        narrow = min(widths.get((font, letter), math.inf) for letter in "il")
        wide = max(widths.get((font, letter), 0) for letter in "en")
        if kinds[font] == "fixed" and narrow < 0.68 * wide:
            kinds[font] = "plain"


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
    sized = [x._replace(size=max(sizes[x.font], 1)) if x.font in sizes else x for x in glyphs]
    # PDFium, misled by the size, takes kerning for spaces.
    return sized[:1] + [
        x._replace(spaced=False) if 0 < x.left - last.right < 0.85 * SPACE * x.size else x
        for last, x in pairwise(sized)
    ]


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


def _pieces(row: list[Glyph], kinds: list[str]) -> list[Piece]:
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


def _is_title(pieces: list[Piece], following: Glyph, kinds: list[str]) -> bool:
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
        text = _ligature("".join(row[at].text for at in own))
        seen.append(row[own[0]]._replace(text=text, spaced=adjacent and row[later].spaced))
    return seen


def _ligature(letters: str) -> str:
    """PDFium turns its letters round with the rest of the word."""
    is_turned = letters.isalpha() and RIGHT_TO_LEFT.match(letters)
    return letters[::-1] if is_turned and not _LAM_ALEF.fullmatch(letters) else letters


def _rejoined(row: list[Piece], near: list[Piece]) -> list[Piece]:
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
