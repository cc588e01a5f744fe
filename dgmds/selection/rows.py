"""The items of one or more tables, a row each."""

from __future__ import annotations

import logging
import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from dgmds.errors import InputError, doubt
from dgmds.files.column_types import plain
from dgmds.files.numbers import Complain, floats_of_numbers
from dgmds.files.table_kinds import Table, is_numeric, is_text
from dgmds.items.cells import joined, paragraphs, without_errors
from dgmds.items.keys import as_names, first_fault
from dgmds.items.places import points_of
from dgmds.items.roles import find_column
from dgmds.items.vectors import numbers_of, require_all, vectors_of
from dgmds.model.names import Names, from_numpy, shown
from dgmds.selection.columns import ItemColumns
from dgmds.selection.items import Items
from dgmds.support.arrays import Floats, Ints

logger = logging.getLogger(__name__)

ROWS = 8192  # at a time: a row may have thousands of numbers
MOST_HELD = 64 << 20
"""Bytes of a table's own cells that stay in memory. A larger file is read again for them."""
_LASTING = (b"geo",)  # metadata that is as true of some rows as of all
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|totaal|totale|итого|合计|合計):?")

Tables = Callable[[], Iterable[Table]]


@dataclass
class _Origins:
    """Where each row stands in its file."""

    first: int  # the number of the first row
    starts: list[int] = field(default_factory=lambda: [0])  # of each batch, and of the next
    places: list[tuple[str, Ints, pa.Array | None]] = field(default_factory=list)

    def add(self, table: Table, numbers: Ints, ids: pa.Array | None) -> None:
        self.starts.append(self.starts[-1] + len(numbers))
        self.places.append((f"{table.part_name}, {table.place}", numbers, ids))

    def line(self, row: int) -> str:
        batch = bisect_right(self.starts, row) - 1
        return f"{self.places[batch][0]} {self.places[batch][1][row - self.starts[batch]]}"

    def __call__(self, row: int) -> str:
        batch = bisect_right(self.starts, row) - 1
        ids = self.places[batch][2]
        name = self.first + int(row) if ids is None else ids[row - self.starts[batch]].as_py()
        return self.line(row) + f" (item {shown(name)})" * (name not in (None, ""))


class RowCollector:
    """Gathers items from tables. `again` opens those a second time, if that can be done."""

    def __init__(self, columns: ItemColumns, again: Tables | None = None, first: int = 0) -> None:
        self._columns, self._again, self._origins = columns, again, _Origins(first)
        self._values: list[Any] = []
        self._texts: list[str] = []
        keys = columns.keys if columns.id is None else [columns.id]
        self._ids: dict[str, list[pa.Array]] = {key: [] for key in keys}
        self._extra: dict[str, list[Floats]] = {asked: [] for asked in columns.extra}
        self._held: list[pa.RecordBatch] | None = []
        self._n_bytes = 0
        self._last_is_total = False  # by a word in it
        self._described: dict[bytes, bytes] = {}

    def add(self, table: Table) -> None:
        columns = self._columns
        needed = [*columns.compared.names, *columns.extra.values(), *filter(None, [columns.id])]
        for name in needed if table.place != "record" else ():
            if find_column(table.header, name) is None:
                raise table.error(None, f"there is no column {shown(name)}, as in the first file")
        self._described |= {key: table.metadata[key] for key in _LASTING if key in table.metadata}
        for batch, numbers in table.numbered(rows=ROWS):
            self._add(table, batch, numbers)
            self._n_bytes += batch.nbytes
            if self._held is None or (self._again and self._n_bytes > MOST_HELD):
                self._held = None
            else:
                self._held.append(batch)

    def items(self, source: str) -> Items:
        compared, origins = self._columns.compared, self._origins
        values = None
        if self._values:
            stack = sparse.vstack if sparse.issparse(self._values[0]) else np.concatenate
            values, self._values = stack(self._values), []
        if self._last_is_total and _ends_in_sums(values):
            raise InputError(
                f"{origins.line(origins.starts[-1] - 1)}: it is a row of totals; delete it"
            )
        blank = [at for at, text in enumerate(self._texts) if not text.strip()]
        if blank and values is None:
            doubt(f"{origins(blank[0])}: the text is empty; {len(blank):,} such count as alike")
        key, names = self._names(source)
        batches = (
            partial(_read_again, self._again, len(names)) if self._held is None else self._held.copy
        )
        extra = {asked: np.concatenate([np.empty(0), *own]) for asked, own in self._extra.items()}
        return Items(
            source, names, values, self._texts or None, compared.on_earth, compared.names,
            place=origins, key=key, own_rows=partial(_taken, batches, self._described), extra=extra,
        )  # fmt: skip

    def _add(self, table: Table, batch: pa.RecordBatch, numbers: Ints) -> None:
        columns, first = self._columns, self._origins.starts[-1]
        present = dict(zip(batch.schema.names, batch.columns, strict=True))

        def cells(name: str) -> pa.Array:
            own = find_column(present, name)
            return pa.nulls(len(batch)) if own is None else present[own]

        def complain(row: int, cause: str) -> InputError:
            return InputError(f"{self._origins(first + row)}: {cause}")

        words = (str(column[-1]) for column in batch.columns[:2] if is_text(column.type))
        self._last_is_total = any(map(_TOTAL.fullmatch, words))
        for key, own in self._ids.items():
            own.append(without_errors(cells(key)))
        self._origins.add(table, numbers, next((own[-1] for own in self._ids.values()), None))
        if columns.shown:
            texts = paragraphs([without_errors(cells(name)) for name in columns.shown]).to_pylist()
            self._texts += [text or "" for text in texts]
        for asked, name in columns.extra.items():
            self._extra[asked].append(_amounts(cells(name), name, complain, table.semicolons))
        if columns.compared.kind != "text":
            arrays = list(map(cells, columns.compared.names))
            self._values.append(self._matrix(arrays, complain, table.semicolons))

    def _matrix(self, arrays: list[pa.Array], complain: Complain, semicolons: bool) -> Any:
        kind, names, _, longitude_first = self._columns.compared
        if kind == "numbers":
            return np.column_stack([
                numbers_of(column, f"{shown(name)} value", complain, semicolons)
                for column, name in zip(arrays, names, strict=True)
            ])  # fmt: skip
        if kind == "geometry":
            matrix = points_of(arrays[0], complain)
        else:
            width = self._values[0].shape[1] if self._values else None
            matrix = vectors_of(arrays[0], width, complain)
        return matrix[:, ::-1] if longitude_first else matrix

    def _names(self, source: str) -> tuple[str | None, Names]:
        """An evident key that fails further down is given up, but one named id is an error."""
        origins = self._origins
        for key, parts in self._ids.items() if origins.places else ():
            ids = as_names(parts)
            if (fault := first_fault(ids, parts, origins.line)) is None:
                if self._columns.id is None:
                    logger.info("%s: the items are named by the column %s", source, shown(key))
                return key, ids
            if self._columns.id is not None:
                raise InputError(f"{origins(fault[0])}: {fault[1]}")
            doubt(f"{origins.line(fault[0])}: {fault[1]}, so {shown(key)} does not name the items")
        origins.places = [(part, numbers, None) for part, numbers, _ in origins.places]
        return None, range(origins.first, origins.first + origins.starts[-1])


def _ends_in_sums(values: Any) -> bool:
    if not isinstance(values, np.ndarray) or len(values) < 3:
        return False
    return bool((np.isclose(values[:-1].sum(axis=0), values[-1], 1e-3) & (values[-1] != 0)).any())


def _amounts(column: pa.Array, name: str, complain: Complain, semicolons: bool) -> Floats:
    """A float32 0.1 is 0.1 here, as it is in a graph's weights."""
    if not is_numeric(column.type):
        return np.asarray(numbers_of(column, f"{shown(name)} value", complain, semicolons))
    require_all(column, f"the {shown(name)} value", complain)
    return floats_of_numbers(plain(column))


def _read_again(tables: Any, n_rows: int) -> Iterator[pa.RecordBatch]:
    count, name = 0, "the table"
    for table in tables():
        for batch in table.batches(rows=ROWS):
            count, name = count + len(batch), table.name
            yield batch
    if count != n_rows:
        raise InputError(f"{name}: it has changed since it was read")


def _taken(
    batches: Callable[[], Iterable[pa.RecordBatch]], metadata: dict[bytes, bytes], rows: Ints
) -> pa.Table:
    rising, order = np.unique(rows, return_inverse=True)
    found, start = [], 0
    for batch in batches():
        low, high = np.searchsorted(rising, [start, start + len(batch)])
        found.append(pa.table(batch.take(from_numpy(rising[low:high] - start))))
        start += len(batch)
    return joined(found).take(from_numpy(order)).replace_schema_metadata(metadata or None)
