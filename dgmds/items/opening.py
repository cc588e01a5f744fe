"""A table of items from any file or object, with the columns and rows that the user sees."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.column_types import UNTYPED, without_views
from dgmds.files.decoding import Text
from dgmds.files.endings import ending_of
from dgmds.files.parts import is_parts
from dgmds.files.table_kinds import BATCH, Delimited, Mapped, Numbered, Streamed, Table, Wanted
from dgmds.files.tables import PartedTable, sheet_of, table_in
from dgmds.files.unpacking import Unpacked, is_file, unpack
from dgmds.items.cells import column_of, table_of
from dgmds.items.headers import count_header_rows, find_header, is_header, is_table
from dgmds.items.records import Records, is_records
from dgmds.items.word_vectors import WordVectors
from dgmds.model.names import from_numpy


class ItemTable(Table):
    """A table without further rows of headers, and with a name of its own for each column.

    An index that pandas stored only as a range in the metadata is a column again.
    """

    def __init__(self, table: Table) -> None:
        self.inner, self._ranges = table, _named_ranges(table)
        own = zip(_distinct(table.header), table.schema.types, strict=True)
        added = ((name, pa.int64()) for name in self._ranges)
        super().__init__(table.name, pa.schema([*own, *added], table.metadata))
        self.place, self.semicolons = table.place, table.semicolons
        top = table.head(2)
        self.n_above = 0 if top is None else count_header_rows(top)
        self.n_rows = None if table.n_rows is None else table.n_rows - self.n_above

    def head(self, rows: int) -> pa.RecordBatch | None:
        if (batch := self.inner.head(rows + self.n_above)) is None:
            return None
        batch = self._completed(batch, np.arange(1, len(batch) + 1), self.header)
        return batch.slice(self.n_above) if len(batch) > self.n_above else None

    def numbered(self, columns: Wanted = None, rows: int = BATCH) -> Numbered:
        positions, n_own = self._positions(columns), len(self.inner.header)
        own = [at for at in positions if at < n_own] or [0]
        names, above = [self.header[at] for at in positions], self.n_above
        self.inner.comments = self.comments
        for batch, numbers in self.inner.numbered(None if columns is None else own, rows):
            order = [self.header[at] for at in own] + batch.schema.names[len(own) :]
            batch = self._completed(batch, numbers, order)
            skip, above = min(above, len(batch)), max(above - len(batch), 0)
            if skip < len(batch):
                yield (batch if columns is None else batch.select(names))[skip:], numbers[skip:]

    def _completed(self, batch: pa.RecordBatch, numbers: Any, names: list[str]) -> pa.RecordBatch:
        columns = dict(zip(names, map(without_views, batch.columns), strict=False))
        for name, (start, step) in self._ranges.items():
            columns[name] = from_numpy(start + step * (numbers - 1))
        mark = UNTYPED if isinstance(self.inner, Delimited) else None
        fields = [pa.field(name, column.type, metadata=mark) for name, column in columns.items()]
        return pa.record_batch(list(columns.values()), schema=pa.schema(fields))


@contextmanager
def open_rows(
    source: Any, encoding: str | None = None, asked: Sequence[str] = ()
) -> Iterator[Table]:
    """Open a path, "-", a folder, a glob, a URI, a data frame, a dict of columns or a list of rows.

    `asked` are columns that the user named, by which the header is told from titles above it.
    """
    if is_parts(source):
        yield PartedTable(source, partial(rows_in, encoding=encoding, asked=asked))
    elif is_file(source):
        with unpack(source) as file:
            yield rows_in(file, encoding, asked)
    else:
        yield rows_of(source)


def rows_in(file: Unpacked, encoding: str | None = None, asked: Sequence[str] = ()) -> ItemTable:
    if file.kind == "workbook":
        return rows_in_text(sheet_of(file, partial(is_header, asked)), asked)
    if file.kind:
        return ItemTable(table_in(file))
    if is_records(file):
        return ItemTable(Records.of_json(Text(file, encoding)))
    file.check_is_text()
    text, ending = Text(file, encoding), ending_of(file.inner_name)
    if text.head.lstrip().startswith((b"<?xml", b"<kml", b"<gpx")):
        raise InputError(f"{file.name}: it is XML; save it as CSV, or places as GeoJSON")
    if ending not in (".csv", ".tsv") and (vectors := WordVectors.of(text)):
        return ItemTable(vectors)
    if ending == ".txt" and not asked and not is_table(text, asked):
        return ItemTable(Records(text.name, "line", text.lines()))  # a text or a vector on each
    return rows_in_text(text, asked)


def rows_in_text(text: Text, asked: Sequence[str] = ()) -> ItemTable:
    return ItemTable(Delimited(text, find_header(text, asked)))


def is_frame(source: Any) -> bool:
    """Whether it is a table of pandas, polars, Arrow or the like, or a list of records."""
    if isinstance(source, list | tuple):
        return bool(source) and all(isinstance(row, Mapping) for row in source)
    return hasattr(source, "columns") or isinstance(source, pa.RecordBatchReader)


def rows_of(source: Any, name: str | None = None) -> ItemTable:
    name = name or f"the {type(source).__name__}"
    try:
        if isinstance(source, Mapping):
            source = pa.table({str(key): _as_column(values) for key, values in source.items()})
        elif isinstance(source, list | tuple):
            source = table_of(source)
        elif hasattr(source, "reset_index"):
            source = _of_pandas(source)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(f"{name}: it is not a table ({error})") from error
    table = Streamed(name, source)
    table.n_rows = len(source) if isinstance(source, pa.Table) else None
    return ItemTable(table)


def _of_pandas(frame: Any) -> pa.Table:
    """Its index is a column if it has a name or holds labels."""
    if hasattr(frame, "to_wkb"):  # of GeoPandas
        frame = frame.to_wkb()
    is_kept = any(frame.index.names) or frame.index.inferred_type == "string"
    with suppress(pa.ArrowException, ValueError):
        return pa.Table.from_pandas(frame, preserve_index=is_kept)
    frame = frame.reset_index(drop=not is_kept)  # a column has values of several types
    columns = [_of_series(series) for _, series in frame.items()]
    return pa.table(columns, list(map(str, frame.columns)))


def _of_series(series: Any) -> pa.Array:
    with suppress(pa.ArrowException):
        return pa.array(series)
    return column_of(series.astype(object).where(series.notna(), None).tolist())


def _as_column(values: Any) -> Any:
    if isinstance(values, str):
        raise TypeError("each of its values must be a column")
    return list(values) if getattr(values, "ndim", 1) == 2 else values


def _distinct(names: list[str]) -> list[str]:
    """A second `a` is `a.1`, as in pandas."""
    taken, found, counts = set(names), [], dict[str, int]()
    for name in names:
        own = name
        while name in counts and own in taken:
            counts[name] += 1
            own = f"{name}.{counts[name]}"
        counts.setdefault(name, 0)
        taken.add(own)
        found.append(own)
    return found


def _named_ranges(table: Table) -> dict[str, tuple[int, int]]:
    """The start and step of each. After a filter, the metadata is no longer that of the rows."""
    with suppress(ValueError, LookupError, TypeError, OverflowError, RecursionError):
        levels = json.loads(table.metadata[b"pandas"])["index_columns"]
        return {
            level["name"]: (level["start"], level["step"])
            for level in levels
            if isinstance(level, dict)
            and isinstance(level["name"], str)
            and level["name"] not in table.header
            and len(range(level["start"], level["stop"], level["step"])) == _count(table)
        }
    return {}


def _count(table: Table) -> int | None:
    return len(table.whole()) if isinstance(table, Mapped) else table.n_rows
