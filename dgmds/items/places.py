"""Points from a column of geometry: WKT, WKB (raw or in hexadecimal), GeoJSON or a record.

All of these put x first, and on the earth x is the longitude.
"""

from __future__ import annotations

import json
import math
import re
import struct
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.files.column_types import plain
from dgmds.files.numbers import Complain
from dgmds.items.spellings import LATITUDE, LONGITUDE, words_of
from dgmds.model.names import shown
from dgmds.support.arrays import Floats

_SHAPES = (
    "point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon",
    "geometrycollection",
)  # fmt: skip
_WKT = re.compile(
    rf"(?i)(?:SRID=(\d{{1,9}});\s*)?({'|'.join(_SHAPES)})\s*(?:ZM|Z|M)?\s*(?=EMPTY$|\([\s(]*[-+.\dP])"
)
_WKT_POINT = re.compile(r"\([\s(]*+([^\s(),]+)\s+([^\s(),]+)(?:\s+[^\s(),]+){0,2}[\s)]*\)")
_HEX = re.compile(  # a byte order, a type of shape in that order, and at least two numbers
    r"(?i)(?:\\x|0x)?((?:01[0-9a-f]{4}00[02468ace]0|00[02468ace]000[0-9a-f]{4})"
    r"(?:[0-9a-f]{2}){16,})"
)
_GEOJSON = re.compile(
    rf"""(?is)\{{.*["'](?:coordinates["']:\s*\[|type["']:\s*["'](?:{"|".join(_SHAPES)})["'])"""
)
_HAS_SRID = 0x20000000  # in the type of PostGIS's extended WKB


class _NoPointError(Exception):
    """Its argument completes "the geometry"."""


def is_geometry(value: Any) -> bool:
    """Of any shape, so that polygons are refused and not passed over. Text may be cut off."""
    if isinstance(value, str):
        return any(sign.match(value) for sign in (_WKT, _HEX, _GEOJSON))
    if isinstance(value, bytes):
        return len(value) >= 21 and _HEX.match(value[:21].hex()) is not None
    if isinstance(value, dict):
        return str(value.get("type")).lower() in _SHAPES or _axes_of(tuple(value)) is not None
    return False


def points_of(column: pa.Array, complain: Complain) -> Floats:
    """The x and y of each cell. A height is left out."""
    points = np.empty((len(column), 2))
    for row, value in enumerate(plain(column).to_pylist()):
        try:
            points[row] = _point(value)
        except _NoPointError as error:
            raise complain(row, f"the geometry {error}") from None
    return points


def is_projected(values: Sequence[Any], described: Mapping[str, Any]) -> bool:
    """Whether the first values of a column are no degrees. `described` is its GeoParquet entry."""
    system = described.get("crs")
    while isinstance(system, dict) and system.get("type") in ("BoundCRS", "CompoundCRS"):
        system = system.get("source_crs") or next(iter(system.get("components") or ()), None)
    if isinstance(system, dict) and "type" in system:
        return system["type"] not in ("GeographicCRS", "GeodeticCRS")
    if isinstance(system, str):  # as GeoParquet had it before 1.0
        return system.lstrip().upper().startswith("PROJ")
    if "crs" not in described and described:
        return False
    if (
        values
        and isinstance(values[0], dict)
        and _axes_of(tuple(values[0])) not in (None, ("x", "y"))
    ):
        return False
    beyond = []
    for value in values:
        with suppress(_NoPointError):
            x, y = _point(value)
            beyond.append(abs(x) > 360 or abs(y) > 360 or _is_projection(_srid(value)))
    return 2 * sum(beyond) > len(beyond)


def _is_projection(srid: int) -> bool:
    """By the ranges in which the EPSG register has nearly all of them."""
    return 2000 <= srid < 3800 or 3832 <= srid < 3889 or 20000 <= srid < 33000


def _srid(value: Any) -> int:
    if isinstance(value, str) and (found := _WKT.match(value)):
        return int(found[1] or 0)
    if isinstance(value, str) and (found := _HEX.match(value)):
        value = bytes.fromhex(found[1])
    if isinstance(value, bytes):
        kind, srid = struct.unpack_from("<II" if value[0] else ">II", value, 1)
        return int(srid) if kind & _HAS_SRID else 0
    return 0


def _point(value: Any) -> tuple[float, float]:
    if value is None or value == "":
        raise _NoPointError("is missing")
    try:
        if isinstance(value, str):
            x, y = _of_text(value.strip())
        else:
            x, y = _of_wkb(value) if isinstance(value, bytes) else _of_record(value)
        x, y = float(x), float(y)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError, struct.error):
        raise _NoPointError(f"{shown(value)} is not a point") from None
    if math.isnan(x) or math.isnan(y):  # as WKB has an empty point
        raise _NoPointError("is empty")
    return x, y


def _of_text(text: str) -> Sequence[Any]:
    if found := _WKT.match(text):
        if text[found.end() :].upper() == "EMPTY":
            raise _NoPointError("is empty")
        point = _WKT_POINT.fullmatch(text, found.end())
        _check_shape(found[2], is_single=point is not None)
        return list(point.groups()) if point else []
    if found := _HEX.fullmatch(text):
        return _of_wkb(bytes.fromhex(found[1]))
    return _of_record(json.loads(text.replace("'", '"')))  # pandas writes a dict as Python does


def _of_wkb(data: bytes, at: int = 0) -> Sequence[Any]:
    order = (">", "<")[data[at]]
    (kind,) = struct.unpack_from(f"{order}I", data, at + 1)
    shape = dict(enumerate(_SHAPES, 1))[(kind & 0xFFFF) % 1000]
    body = at + (9 if kind & _HAS_SRID else 5)
    if shape == "point":
        return struct.unpack_from(f"{order}dd", data, body)
    _check_shape(shape, is_single=at == 0 and struct.unpack_from(f"{order}I", data, body) == (1,))
    return _of_wkb(data, body + 4)


def _of_record(record: Any) -> Sequence[Any]:
    if isinstance(record, list) and len(record) <= 4:  # as GeoArrow may have it
        return record[:2]
    if not isinstance(record, dict):
        raise TypeError
    if (shape := str(record.get("type")).lower()) not in _SHAPES:
        axes = _axes_of(tuple(record))
        return [record[name] for name in axes] if axes else []
    position = record.get("coordinates") or []
    _check_shape(shape, is_single=len(position) == 1)
    return list(position if shape == "point" else position[0])[:2]


@lru_cache(maxsize=64)
def _axes_of(names: tuple[str, ...]) -> tuple[str, str] | None:
    """The fields of a record such as {"lat": 52.1, "lng": 5.1} that are x and y."""
    if {"x", "y"} <= set(names) <= {"x", "y", "z", "m"}:
        return "x", "y"
    east, north = (
        [name for name in names if re.fullmatch(pattern, words_of(name))]
        for pattern in (LONGITUDE, LATITUDE)
    )
    return (east[0], north[0]) if len(east) == len(north) == 1 else None


def _check_shape(shape: str, is_single: bool) -> None:
    if shape.lower() != "point" and not (shape.lower() == "multipoint" and is_single):
        raise _NoPointError(f"is a {shape.lower()}, and not a point; save the centroids")
