"""Runs as a process of its own, and gives the characters of a PDF with their places and fonts.

PDFium is not safe for threads, and a small file can make it take any time and memory. Apart, it can
be held to limits. So that it starts at once, this file imports nothing of dgmds.

    python glyphs.py BYTES_OF_MEMORY SECONDS_A_PAGE [FILE]     (or the PDF on standard input)

It writes marshalled dicts, each after its length:
 {"pages": N} or {"error": ...}, and then one for each page.
"""

from __future__ import annotations

import ctypes
import marshal
import math
import re
import signal
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import pypdfium2 as pdfium
import pypdfium2.raw as raw

_BOLD = re.compile(r"(?i)bold|black|demi|-medi|cmbx|sfbx|cmb\d|[a-z]TB$")
_MATH = re.compile(r"(?i)math|cm(?:mi|sy|ex|bsy)|ms[ab]m|[tp]x(?:mi|sy|ex)|mt(?:mi|sy|ex)|eu[frs]m")
_FIXED = re.compile(
    r"(?i)mono(?!type)|courier|consol|typewriter|(?:cm|sf|tx|ec)(?:sl|i)?tt|nimbusmon"
)
_WHITE = 250  # of 255, in each colour
_MOST_OBJECTS = 5000  # of a page, to look for rules among: more are a drawing
_FEWEST_GLYPHS = 40  # a scan may bear a stamp or a page number


class Style(NamedTuple):
    """What the characters of one text object share."""

    font: int
    size: float
    turn: int  # quarter turns against the clock, or -1 if it is slanted
    painted: bool


class Fonts:
    """Numbers the fonts of a page, and says which are bold, of fixed width, or for formulae."""

    def __init__(self) -> None:
        self.kinds: list[str] = []
        self.bare_codes: dict[int, list[int]] = defaultdict(list)  # drawn, but given no letter
        self._names: list[str] = []
        self._numbers: dict[int | None, int] = {}

    def number(self, font: Any) -> int:
        key = ctypes.cast(font, ctypes.c_void_p).value
        if key not in self._numbers:
            self._numbers[key] = self._add(font)
        return self._numbers[key]

    def unknown(self) -> set[tuple[int, str]]:
        """Bare codes are those of ASCII in a bitmap font, or if they have a text's vowels."""
        return {
            (font, chr(code))
            for font, codes in self.bare_codes.items()
            if self._names[font] and 4 * sum(map(codes.count, b"aeiou")) < len(codes)
            for code in codes
            if code <= sys.maxunicode
        }

    def _add(self, font: Any) -> int:
        buffer = ctypes.create_string_buffer(200)
        raw.FPDFFont_GetBaseFontName(font, buffer, len(buffer))
        name = buffer.value.decode("latin-1").rpartition("+")[2]
        widths = {_width(font, letter) for letter in "ilteamn"} - {0.0}
        is_fixed = _FIXED.search(name) or (len(widths) == 1 and _has_all(font, "iem"))
        kind = "math" if _MATH.search(name) else "fixed" if is_fixed else ""
        kind = kind or ("bold" if _BOLD.search(name) else "plain")
        self.kinds.append(kind)
        self._names.append(name)
        return len(self.kinds) - 1


def _width(font: Any, letter: str) -> float:
    width = ctypes.c_float()
    raw.FPDFFont_GetGlyphWidth(font, ord(letter), 1000.0, width)
    return round(width.value)


def _has_all(font: Any, letters: str) -> bool:
    """A font also gives one width for all the letters that it lacks, but not a typewriter's."""
    return all(480 <= _width(font, letter) <= 620 for letter in letters)


def glyphs(page: Any, fonts: Fonts) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """The way that each character runs, and the fields of a `lines.Glyph`."""
    text = page.get_textpage()
    handle, box, x, y = text.raw, raw.FS_RECTF(), ctypes.c_double(), ctypes.c_double()
    left, bottom, right, top = page.get_bbox()  # get_cropbox misses an inherited box
    styles: dict[int, Style] = {}
    spaced = False
    backdrops: list[tuple[float, ...]] | None = None
    for index in range(text.count_chars()):
        code = raw.FPDFText_GetUnicode(handle, index)
        if code in (9, 32, 160) or (code in (10, 13) and raw.FPDFText_IsGenerated(handle, index)):
            spaced = spaced or code not in (10, 13)
            continue
        owner = raw.FPDFText_GetTextObject(handle, index)
        if (key := ctypes.cast(owner, ctypes.c_void_p).value) is None:
            continue
        if key not in styles:
            styles[key] = _style(handle, index, owner, fonts)
        style = styles[key]
        raw.FPDFText_GetLooseCharBox(handle, index, box)
        raw.FPDFText_GetCharOrigin(handle, index, x, y)
        if style.turn < 0 or not (left <= x.value <= right and bottom <= y.value <= top):
            continue
        if not style.painted:  # white on a dark shape, or the recognised text of a scan
            backdrops = list(_backdrops(page)) if backdrops is None else backdrops
            if not any(a <= x.value <= c and b <= y.value <= d for a, b, c, d in backdrops):
                continue
        if code == 2 and raw.FPDFText_IsHyphen(handle, index):
            code = ord("-")
        if raw.FPDFText_HasUnicodeMapError(handle, index) > 0:
            fonts.bare_codes[style.font].append(code)
        character = chr(code) if 0 < code <= sys.maxunicode else "\ufffd"
        place = _along(style.turn, box, x.value, y.value)
        if math.isfinite(sum(place)):
            yield style.turn, (character, *place, style.font, style.size, spaced)
        spaced = False


def _along(turn: int, box: Any, x: float, y: float) -> tuple[float, float, float]:
    """The baseline is counted downwards."""
    if turn % 2 == 0:
        return (box.left, box.right, -y) if turn == 0 else (-box.right, -box.left, y)
    return (box.bottom, box.top, x) if turn == 1 else (-box.top, -box.bottom, -x)


def _style(text: Any, index: int, owner: Any, fonts: Fonts) -> Style:
    font, matrix = raw.FPDFTextObj_GetFont(owner), raw.FS_MATRIX()
    raw.FPDFText_GetMatrix(text, index, matrix)
    scale = abs(matrix.a * matrix.d - matrix.b * matrix.c) / (math.hypot(matrix.a, matrix.b) or 1)
    size = abs(raw.FPDFText_GetFontSize(text, index)) * scale
    turns = math.atan2(matrix.b, matrix.a) / (math.pi / 2)
    if not (math.isfinite(size) and abs(turns - round(turns)) < 0.05):
        return Style(fonts.number(font), 0.0, -1, False)
    colour = [ctypes.c_uint() for _ in "rgba"]
    is_white = raw.FPDFText_GetFillColor(text, index, *colour) and (
        min(part.value for part in colour[:3]) >= _WHITE or not colour[3].value
    )
    mode = raw.FPDFTextObj_GetTextRenderMode(owner)
    unpainted = mode == raw.FPDF_TEXTRENDERMODE_INVISIBLE or (is_white and mode == 0)
    return Style(fonts.number(font), round(size, 2), round(turns) % 4, not unpainted)


def _backdrops(page: Any) -> Iterator[tuple[float, ...]]:
    """The bounds of pictures, and of shapes that are not white."""
    colour = [ctypes.c_uint() for _ in "rgba"]
    for thing in page.get_objects(max_depth=1):
        if thing.type == raw.FPDF_PAGEOBJ_PATH:
            raw.FPDFPageObj_GetFillColor(thing.raw, *colour)
            if min(part.value for part in colour[:3]) >= _WHITE:
                continue
        if thing.type != raw.FPDF_PAGEOBJ_TEXT:
            with suppress(pdfium.PdfiumError):
                yield thing.get_bounds()


def describe(page: Any) -> dict[str, Any]:
    """Only the characters that run the page's main way: the others are stamps and labels."""
    fonts = Fonts()
    found = list(glyphs(page, fonts))
    turns = Counter(turn for turn, _ in found)
    usual = max(turns, key=turns.__getitem__, default=0)
    kept, unknown = [glyph for turn, glyph in found if turn == usual], fonts.unknown()
    return {
        "glyphs": [("\ufffd", *x[1:]) if (x[4], x[0]) in unknown else x for x in kept],
        "fonts": fonts.kinds,
        "rules": list(_short_rules(page)) if usual == 0 else [],
        "scanned": len(found) < _FEWEST_GLYPHS and _is_a_picture(page),
    }


def _short_rules(page: Any) -> Iterator[tuple[float, float]]:
    """Their middles. TeX draws an underscore as one."""
    for index in range(min(raw.FPDFPage_CountObjects(page.raw), _MOST_OBJECTS)):
        thing = raw.FPDFPage_GetObject(page.raw, index)
        if raw.FPDFPageObj_GetType(thing) == raw.FPDF_PAGEOBJ_PATH:
            bounds = [ctypes.c_float() for _ in range(4)]
            raw.FPDFPageObj_GetBounds(thing, *bounds)
            left, bottom, right, top = (each.value for each in bounds)
            if 2 < right - left < 8 and top - bottom < 1.5:
                yield (left + right) / 2, -(bottom + top) / 2


def _is_a_picture(page: Any) -> bool:
    width, height = page.get_size()
    bounds = (each.get_bounds() for each in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]))
    area = sum((right - left) * (top - bottom) for left, bottom, right, top in bounds)
    return bool(area > width * height / 2 or (area and not page.get_textpage().count_chars()))


def _send(message: dict[str, Any]) -> None:
    data = marshal.dumps(message)
    sys.stdout.buffer.write(len(data).to_bytes(8) + data)
    sys.stdout.buffer.flush()


def main(memory: int, seconds: float, path: str | None) -> None:
    def allow_time() -> None:
        with suppress(AttributeError):  # Windows has neither limit
            signal.setitimer(signal.ITIMER_PROF, seconds)

    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    allow_time()
    data = b"" if path else sys.stdin.buffer.read()
    try:
        document = pdfium.PdfDocument(path or data)
    except pdfium.PdfiumError as error:
        _send({"error": "password" if "password" in str(error) else "damaged"})
        return
    is_locked = raw.FPDF_GetSecurityHandlerRevision(document.raw) != -1
    _send(
        {
            "pages": len(document),
            "locked": is_locked,
            "mended": not raw.FPDF_DocumentHasValidCrossReferenceTable(document.raw),
        }
    )
    for number in range(len(document)):
        allow_time()
        try:
            page = document[number]
            _send(describe(page))
            page.close()
        except pdfium.PdfiumError:
            _send({"error": "damaged"})


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]), sys.argv[3] if sys.argv[3:] else None)
