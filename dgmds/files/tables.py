"""Any table as batches of Arrow columns: from a file, a folder of parts, or a data frame.

Parquet is streamed and Arrow is mapped, and only the columns that are asked for are read. The
columns of delimited text and workbooks are text; `numbers.floats_of` reads numbers from them.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import pyarrow as pa

from dgmds.errors import InputError, doubt
from dgmds.files.decoding import Text
from dgmds.files.dialect import has_header
from dgmds.files.locations import Location, public
from dgmds.files.parts import Agreement, Part, find_parts, is_parts
from dgmds.files.table_kinds import (
    BATCH,
    Delimited,
    IsHeader,
    Keyed,
    Mapped,
    Numbered,
    Parquet,
    Streamed,
    Table,
    Wanted,
    explained,
)
from dgmds.files.unpacking import Unpacked, is_file, unpack
from dgmds.files.workbooks import Workbook


@contextmanager
def open_table(
    source: Any, encoding: str | None = None, is_header: IsHeader | None = None
) -> Iterator[Table]:
    """Open a path, "-", a folder, a glob, a URI, an open file, or an object that speaks Arrow."""
    if is_parts(source):
        yield PartedTable(source, partial(table_in, encoding=encoding, is_header=is_header))
    elif is_file(source):
        with unpack(source) as file:
            yield table_in(file, encoding, is_header)
    else:
        yield Streamed(f"the {type(source).__name__}", source)


def table_in(
    file: Unpacked, encoding: str | None = None, is_header: IsHeader | None = None
) -> Table:
    """The header of a text is its first row that `is_header`, or else its first row."""
    if file.kind == "numpy":
        raise InputError(f"{file.name}: it is a matrix, and not a table")
    if file.kind in ("parquet", "arrow"):
        with explained(file.name):
            return Parquet(file) if file.kind == "parquet" else Mapped(file)
    if file.kind == "workbook":
        return Delimited(sheet_of(file, is_header), is_header)
    file.check_is_text()
    if re.match(rb'\s*(\[\s*[\[{]|\{\s*")', file.start):
        raise InputError(f"{file.name}: it is JSON, and not a table; save it as CSV or Parquet")
    return Delimited(Text(file, encoding), is_header)


def sheet_of(file: Unpacked, is_header: IsHeader | None) -> Text:
    sheets = list(Workbook(file).sheets().values())
    fitting = [sheet for sheet in sheets if is_header and has_header(sheet, is_header)] or sheets
    if len(fitting) > 1:
        doubt(f"{fitting[0].name}: it is read, and the workbook's other sheets are not")
    return fitting[0]


class PartedTable(Table):
    """The files of a folder, one after another. A subfolder `key=value` adds a column."""

    def __init__(self, location: Location, read: Callable[[Unpacked], Table]) -> None:
        self._parts, self._read = find_parts(location), read
        with self._opened(self._parts[0]) as first:
            self.place, self.semicolons = first.place, first.semicolons
            self.folder_keys = first.folder_keys
            super().__init__(public(location), first.schema)
        if first.n_rows is not None:
            self.n_rows = sum(map(self._count, self._parts))

    def head(self, rows: int) -> pa.RecordBatch | None:
        for part in self._parts:
            with self._opened(part) as table:
                if (batch := table.head(rows)) is not None:
                    return batch
        return None

    def read(self, columns: Wanted = None) -> pa.Table:
        with explained(self.name):  # a column may be wider in one part than in another
            tables = [pa.table(batch) for batch in self.batches(columns)]
            if not tables:
                return self.schema.empty_table().select(self._positions(columns))
            return pa.concat_tables(tables, promote_options="permissive")

    def numbered(self, columns: Wanted = None, rows: int = BATCH) -> Numbered:
        names, agreement = [self.header[at] for at in self._positions(columns)], Agreement()
        for part in self._parts:
            with self._opened(part) as table:
                self.part_name, table.comments = part.name, self.comments
                if self.place == "record" and columns is None:  # keys may come and go
                    yield from table.numbered(None, rows)
                else:
                    agreement.check_schema(part.name, table.schema)
                    yield from table.numbered(names, rows)

    @contextmanager
    def _opened(self, part: Part) -> Iterator[Table]:
        with part.open() as stream, unpack(stream) as file:
            yield Keyed(self._read(file), part.keys)

    def _count(self, part: Part) -> int:
        with self._opened(part) as table:
            return table.n_rows or 0
