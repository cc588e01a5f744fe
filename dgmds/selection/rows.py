"""The items of a table, a row each."""

from __future__ import annotations

from bisect import bisect_right
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.errors import InputError, doubt
from dgmds.files.table_kinds import Numbered, Table
from dgmds.model.names import Names, from_texts, shown, to_numpy
from dgmds.selection.columns import Columns, choose_columns, is_values
from dgmds.selection.items import Items
from dgmds.selection.numbers import numbers_of, vectors_of
from dgmds.selection.request import Request
from dgmds.selection.spaces import Matrix
from dgmds.support.arrays import Ints

ROWS = 8192  # at a time: a row may have thousands of numbers


def items_in(table: Table, request: Request) -> Items:
    batches = table.numbered(rows=ROWS)
    if table.place == "line" and is_values(table.header):  # it has no header
        batches = _with_header_as_row(table, batches)
    if (first := next(batches, None)) is None:
        raise table.error(None, "there are no items")
    try:
        columns = choose_columns(first[0], request)
    except InputError as error:
        raise table.error(None, str(error)) from None
    rows = _Rows(table, columns, [first[0].schema.names[at] for at in columns.values])
    for batch, numbers in chain([first], batches):
        rows.add(batch, numbers)
    return rows.items()


def _with_header_as_row(table: Table, batches: Numbered) -> Numbered:
    names = [str(at + 1) for at in range(len(table.header))]
    top = pa.record_batch([from_texts([field]) for field in table.header], names)
    if second := next(batches, None):  # together, so that both tell what the columns hold
        yield pa.concat_batches([top, second[0].rename_columns(names)]), np.append(1, second[1])
        yield from batches
    else:
        yield top, np.ones(1, np.int64)


class _Rows:
    def __init__(self, table: Table, columns: Columns, header: list[str]) -> None:
        self._table, self._columns, self._header = table, columns, header
        self._values: list[Matrix] = []
        self._texts: list[str] = []
        self._ids: list[pa.Array] = []
        self._firsts = [0]  # of each batch, and of the next
        self._places: list[tuple[str, Ints]] = []

    def add(self, batch: pa.RecordBatch, numbers: Ints) -> None:
        columns, first = self._columns, self._firsts[-1]
        self._firsts.append(first + len(batch))
        self._places.append((self._table.part_name, numbers))
        self._ids.append(None if columns.name is None else batch[columns.name])

        def complain(row: int, cause: str) -> InputError:
            return InputError(f"{self.place(first + row)}: {cause}")

        if columns.text is not None:
            self._texts += ["" if x is None else str(x) for x in batch[columns.text].to_pylist()]
        if columns.kind == "vectors":
            width = self._values[0].shape[1] if self._values else None
            self._values.append(vectors_of(batch[columns.values[0]], width, complain))
        elif columns.kind != "text":
            self._values.append(np.column_stack([
                numbers_of(batch[at], f"{shown(name)} value", complain, self._table.semicolons)
                for at, name in zip(columns.values, self._header, strict=True)
            ]))  # fmt: skip

    def place(self, row: int) -> str:
        batch = bisect_right(self._firsts, row) - 1
        (part, numbers), ids, at = self._places[batch], self._ids[batch], row - self._firsts[batch]
        name = int(row) if ids is None else ids[at].as_py()
        item = f" (item {shown(name)})" * (name not in (None, ""))
        return f"{part}, {self._table.place} {numbers[at]}{item}"

    def items(self) -> Items:
        values = np.concatenate(self._values) if self._values else None
        self._values = []
        texts, on_earth = self._texts or None, self._columns.kind == "places"
        name = self._table.name
        blank = [at for at, text in enumerate(self._texts) if not text.strip()]
        if blank and values is None:
            doubt(f"{self.place(blank[0])}: the text is empty; {len(blank):,} such count as alike")
        return Items(name, self._names(), values, texts, on_earth, self._header, place=self.place)

    def _names(self) -> Names:
        if self._columns.name is None:
            return range(self._firsts[-1])
        ids = _as_names(self._ids)
        absent = ids.is_null() if pa.types.is_integer(ids.type) else pc.equal(ids.fill_null(""), "")
        if (row := pc.index(absent, True).as_py()) >= 0:
            raise InputError(f"{self.place(row)}: the id is missing")
        numbers = to_numpy(ids.dictionary_encode().indices, np.int64)
        for row in np.flatnonzero(numbers != np.arange(len(ids)))[:1]:
            before = self.place(numbers[row]).rpartition(" (item ")[0]
            raise InputError(f"{self.place(row)}: its id is also that of {before}")
        return ids


def _as_names(parts: list[pa.Array]) -> pa.Array:
    """Integers if all are spelled as such, so that 007 stays as it is. Otherwise text."""
    if all(pa.types.is_integer(part.type) and part.type == parts[0].type for part in parts):
        return pa.concat_arrays(parts)
    texts = pa.concat_arrays([_as_text(part) for part in parts])
    whole = pc.all(pc.match_substring_regex(texts, r"^(0|-?[1-9]\d{0,17})$")).as_py()
    return texts.cast(pa.int64()) if whole else texts


def _as_text(ids: pa.Array) -> pa.Array:
    try:
        return ids.cast(pa.large_string())
    except pa.ArrowException:  # such as UUIDs
        return pa.array([None if x is None else str(x) for x in ids.to_pylist()], pa.large_string())
