"""JSON records, or the lines of a text, as a table. A bare value is a row of one column."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.column_types import clean
from dgmds.files.decoding import Text
from dgmds.files.endings import ending_of
from dgmds.files.table_kinds import BATCH, Numbered, Table, Wanted
from dgmds.files.unpacking import Unpacked
from dgmds.items.cells import column_of, table_of
from dgmds.items.roles import TEXT_NAMES, first_column

LARGEST_JSON = 256 << 20
"""Bytes of a file that is one value, and so cannot be streamed."""
SAMPLE = 1000  # records, whose keys are the header

_ENDINGS = (".json", ".jsonl", ".ndjson", ".geojson", ".geojsonl", ".geojsons")
_ONE_VALUE = re.compile(rb'\s*(\[\s*\{|\{\s*\n|\{[^\n]{0,2000}"FeatureCollection")')


class Records(Table):
    """Keys that first appear after the header's are columns of the batches that have them."""

    def __init__(self, name: str, place: str, records: Iterator[tuple[int, Any]]) -> None:
        self._first = [(number, _fields(record)) for number, record in islice(records, SAMPLE)]
        self._rest = ((number, _fields(record)) for number, record in records)
        self._keys = list(dict.fromkeys(key for _, record in self._first for key in record))
        super().__init__(name, pa.schema([(clean(key), pa.null()) for key in self._keys]))
        self.place = place

    @classmethod
    def of_json(cls, text: Text) -> Records:
        def records() -> Iterator[tuple[int, Any]]:
            try:
                yield from read_json(text)
            except InputError as error:
                raise InputError(f"{text.name}: {error}") from None

        return cls(text.name, "record", records())

    def head(self, rows: int) -> pa.RecordBatch | None:
        batches = table_of([record for _, record in self._first]).to_batches()
        return batches[0].slice(0, rows) if batches else None

    def numbered(self, columns: Wanted = None, rows: int = BATCH) -> Numbered:
        keys = [self._keys[at] for at in self._positions(columns)]
        records = chain(self._first, self._rest)
        while batch := list(islice(records, rows)):
            later = () if columns is not None else (key for _, record in batch for key in record)
            own = list(dict.fromkeys(chain(keys, later)))
            arrays = [column_of([record.get(key) for _, record in batch]) for key in own]
            numbers = np.array([number for number, _ in batch])
            yield pa.record_batch(arrays, list(map(clean, own))), numbers


def is_records(file: Unpacked) -> bool:
    named = ending_of(file.inner_name) in _ENDINGS
    return named or re.match(rb'(\xef\xbb\xbf)?[\s\x1e]*(\[\s*)?\{\s*"', file.start) is not None


def read_json(
    text: Text, unwrap: Callable[[Any], Iterable[Any]] | None = None
) -> Iterator[tuple[int, Any]]:
    """Records with their numbers: the lines of JSON Lines, streamed, or the items of an array.

    `unwrap` finds them in a file that is one value, in place of `records_in`.
    """
    lines: Iterable[str] = (
        line for block in text.blocks() for line in block.decode().split("\n")[:-1]
    )
    if ending_of(text.inner_name) in (".json", ".geojson") or _ONE_VALUE.match(text.head):
        whole = _whole(text)
        try:
            value = json.loads(whole, strict=False)
        except (ValueError, RecursionError) as error:
            if getattr(error, "msg", "") != "Extra data":
                raise InputError(f"this is not valid JSON ({error})") from error
            lines = whole.split("\n")
        else:
            yield from enumerate(map(_flat, (unwrap or records_in)(value)), 1)
            return
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():  # the records of a JSON text sequence begin with a separator
                yield number, _flat(json.loads(line.lstrip("\x1e"), strict=False))
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", error)
            raise InputError(f"line {number} is not a JSON value ({cause})") from error


def _whole(text: Text) -> str:
    data = bytearray()
    for piece in text.pieces():
        data += piece
        if len(data) > LARGEST_JSON:
            raise InputError(
                f"it is larger than the limit of {LARGEST_JSON >> 20} MiB for one JSON value;"
                " save it as JSON Lines, with the ending .jsonl"
            )
    return data.decode()


def records_in(value: Any) -> list[Any]:
    """An export may wrap them, as in {"count": 2, "results": [...]}."""
    if not isinstance(value, dict):
        return value if isinstance(value, list) else [value]
    if value.get("type") == "FeatureCollection" and isinstance(value.get("features"), list):
        return list(value["features"])
    lists = [x for x in value.values() if isinstance(x, list) and x and isinstance(x[0], dict)]
    return lists[0] if len(lists) == 1 and first_column(value, TEXT_NAMES) is None else [value]


def _flat(record: Any) -> Any:
    """A GeoJSON feature as GIS programs show it: its properties, and then its geometry."""
    if not (isinstance(record, dict) and record.get("type") == "Feature" and "geometry" in record):
        return record
    named = {} if record.get("id") is None else {"id": record["id"]}
    properties = record.get("properties")
    own = properties if isinstance(properties, dict) else {}
    return named | own | {"geometry": record["geometry"]}


def _fields(record: Any) -> dict[str, Any]:
    return record if isinstance(record, dict) else {"item": record}
