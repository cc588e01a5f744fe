"""A table in parts that can be sent to other processes, and opened there."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import pyarrow as pa

from dgmds.files.parts import Agreement, Part
from dgmds.files.table_kinds import Keyed, Parquet, Table
from dgmds.files.unpacking import unpack
from dgmds.items.opening import ItemTable, rows_in
from dgmds.items.roles import ColumnSurvey

PART_BYTES = 16 << 20
"""Row groups of a Parquet file go together until they hold this much, unpacked."""


@dataclass(frozen=True)
class TablePart:
    """A file of a table, or some row groups of one."""

    file: Part
    encoding: str | None
    asked: Sequence[str]
    size: int  # bytes, roughly
    n_rows: int | None = None  # if it is known before they are read
    groups: range | None = None
    like: tuple[str, pa.Schema] | None = None  # the first part, with which it must agree

    @contextmanager
    def open(self) -> Iterator[Table]:
        with self._rows() as rows:
            if self.groups is not None:
                assert isinstance(rows.inner, Parquet)
                rows.inner.groups, rows.n_above = self.groups, rows.n_above * (not self.groups[0])
            table = Keyed(rows, self.file.keys) if self.file.keys else rows
            if self.like and rows.place != "record":  # whose keys may come and go
                agreement = Agreement()
                agreement.check_schema(*self.like)
                agreement.check_schema(self.file.name, table.schema)
            yield table

    def by_row_groups(self) -> list[TablePart]:
        if not self.file.name.lower().endswith((".parquet", ".pq")):
            return [self]
        with self._rows() as rows:
            groups = rows.inner.group_sizes() if isinstance(rows.inner, Parquet) else []
        parts, first, size, n_rows = [], 0, 0, -rows.n_above
        for end, (own_rows, own_size) in enumerate(groups, 1):
            size, n_rows = size + own_size, n_rows + own_rows
            if size >= PART_BYTES or end == len(groups):
                parts.append(replace(self, size=size, n_rows=n_rows, groups=range(first, end)))
                first, size, n_rows = end, 0, 0
        return parts or [self]

    @contextmanager
    def _rows(self) -> Iterator[ItemTable]:
        with self.file.open() as stream, unpack(stream) as file:
            yield rows_in(file, self.encoding, self.asked)


def table_parts(
    files: Sequence[Part], encoding: str | None, asked: Sequence[str]
) -> list[TablePart]:
    """The files of one table. One whose columns differ from the first's is refused when opened."""
    parts = [TablePart(file, encoding, asked, file.size) for file in files]
    with parts[0].open() as first:
        like = files[0].name, first.schema.remove_metadata()
    return [replace(part, like=like) for part in parts]


def survey_of(parts: Sequence[TablePart], rows: int) -> ColumnSurvey | None:
    """Of the first part that has rows, if any has."""
    for part in parts:
        with part.open() as table:
            if survey := ColumnSurvey.of(table, rows):
                return survey
    return None
