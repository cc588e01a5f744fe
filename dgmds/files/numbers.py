"""Numbers as people write them: 1.5, 15e-1, 1,5 and 1.234,5. One that could mean two is refused."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from dgmds.errors import InputError
from dgmds.model.names import shown, to_numpy
from dgmds.model.precision import widened
from dgmds.support.arrays import Floats

if TYPE_CHECKING:
    import pyarrow as pa

    from dgmds.files.fields import Cells

Complain = Callable[[int, str], InputError]
"""Makes the error for the value at an index, given the cause."""

_PLAIN = re.compile(r"[+-]?(\d++\.?\d*+|\.\d+)(e[+-]?\d+)?|[+-]?(inf|infinity|nan)", re.I)
_WITH_COMMA = re.compile(r"[+-]?(\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d+)?(e[+-]?\d+)?", re.I)
_WITH_POINT = re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d+)?")
_FORTRAN = re.compile(r"(?<=[\d.])[Dd](?=[+-]\d+$)|(?<=\.\d)[Dd](?=\d+$)")  # 1.0D+00


def is_number(text: str) -> bool:
    return _readings(text) != (None, None)


def floats_in(cells: Cells, what: str, complain: Complain, *, semicolons: bool = False) -> Floats:
    values, whole = cells.digits()
    if whole.all():
        return values.astype(np.float64)
    return floats_of(cells.to_arrow(), what, complain, semicolons=semicolons)


def floats_of(
    texts: pa.Array, what: str, complain: Complain, *, semicolons: bool = False
) -> Floats:
    """Read a column of text. Semicolons between the fields speak for a decimal comma."""
    import pyarrow as pa
    import pyarrow.compute as pc

    plain = texts
    if semicolons and not pc.any(pc.match_substring(texts, ".")).as_py():
        plain = pc.replace_substring(texts, ",", ".")
    try:
        return to_numpy(plain, np.float64)
    except pa.ArrowInvalid:
        return _one_by_one(texts.to_pylist(), what, complain, semicolons)


def floats_of_numbers(column: pa.Array) -> Floats:
    """Read a column of any type of number. Nulls become NaN."""
    import pyarrow as pa

    if column.type in (pa.float16(), pa.float32()):
        values = widened(to_numpy(column, np.float32 if column.type.byte_width > 2 else np.float16))
    elif pa.types.is_decimal(column.type):  # a direct cast is off in the last digit
        values = to_numpy(column.cast(pa.large_string()), np.float64)
    else:
        values = to_numpy(column.cast(pa.float64(), safe=False), np.float64)
    return (
        np.where(to_numpy(column.is_null(), np.bool_), np.nan, values)
        if column.null_count
        else values
    )


def _one_by_one(texts: list[str], what: str, complain: Complain, semicolons: bool) -> Floats:
    readings = {text: _readings(text) for text in texts}
    points = any(comma is None and point is not None for point, comma in readings.values())
    commas = any(point is None and comma is not None for point, comma in readings.values())
    values = {}
    for text, (point, comma) in readings.items():
        if point is None and comma is None:
            cause = f"{shown(text)} is not a number" if text else "is missing"
            raise complain(texts.index(text), f"the {what} {cause}")
        if point is None or comma is None or point == comma:
            values[text] = comma if point is None else point
        elif points != commas:
            values[text] = point if points else comma
        elif "." in text and not commas:
            values[text] = point
        elif semicolons and not points:
            values[text] = comma
        else:
            cause = f"the {what} {shown(text)} could be {point:g} or {comma:g}; write it as one"
            raise complain(texts.index(text), f"{cause} of these")
    return np.array([values[text] for text in texts], np.float64)


def _readings(text: str) -> tuple[float | None, float | None]:
    """The value if the decimal mark is a point, and if it is a comma."""
    text = unicodedata.normalize("NFKC", text).strip().replace("\u2212", "-")
    text = _FORTRAN.sub("e", text)
    point = comma = None
    if _PLAIN.fullmatch(text) or _WITH_POINT.fullmatch(text):
        point = float(re.sub("[, ']", "", text))
    if _WITH_COMMA.fullmatch(text):
        comma = float(re.sub("[. ']", "", text).replace(",", "."))
    return point, point if comma is None and text.lstrip("+-").isalpha() else comma
