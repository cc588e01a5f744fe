"""JSON records or the lines of a text, as a table. A bare value is a row of one column."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.endings import ending_of
from dgmds.files.table_kinds import BATCH, Numbered, Table, Wanted
from dgmds.files.unpacking import Unpacked
from dgmds.model.names import from_texts
from dgmds.text.read.records import read_json

SAMPLE = 1000  # records, whose keys are the columns


def is_records(file: Unpacked) -> bool:
    named = ending_of(file.inner_name) in (".json", ".jsonl", ".ndjson")
    return named or re.match(rb'\s*(\[\s*)?\{\s*"', file.start) is not None


class Records(Table):
    def __init__(self, name: str, place: str, records: Iterator[tuple[int, Any]]) -> None:
        first = list(islice(records, SAMPLE))
        keys = dict.fromkeys(key for _, record in first for key in _fields(record))
        super().__init__(name, pa.schema([(key, pa.null()) for key in keys]))
        self.place, self._records = place, chain(first, records)

    @classmethod
    def of_json(cls, text: Text) -> Records:
        def records() -> Iterator[tuple[int, Any]]:
            try:
                yield from read_json(text)
            except InputError as error:
                raise InputError(f"{text.name}: {error}") from None

        return cls(text.name, "record", records())

    def numbered(self, columns: Wanted = None, rows: int = BATCH) -> Numbered:
        names = [self.header[at] for at in self._positions(columns)]
        while batch := list(islice(self._records, rows)):
            arrays = [_column([_fields(each).get(name) for _, each in batch]) for name in names]
            yield pa.record_batch(arrays, names), np.array([number for number, _ in batch])


def _fields(record: Any) -> dict[str, Any]:
    return record if isinstance(record, dict) else {"item": record}


def _column(values: list[Any]) -> pa.Array:
    """Values of mixed kinds become text, so that the one that is wrong can be named."""
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError, UnicodeError):
        return from_texts("" if value is None else str(value) for value in values)
