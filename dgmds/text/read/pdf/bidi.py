"""Hebrew and Arabic: from the order in which a row is seen to that in which it is read."""

import re
import unicodedata

from dgmds.text.read.pdf.rows import Glyph

_MIRRORED = str.maketrans("()[]{}«»<>", ")(][}{»«><")


def as_read(seen: list[Glyph]) -> list[Glyph]:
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
