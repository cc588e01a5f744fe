"""Tells a matrix with labels from a table of edges, and reads one from a table with types.

Rows and columns are matched by their labels, so they may come in different orders, and some
vertices may have only a row or only a column, as in a cross table.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgmds.files.dialect import SAMPLE
from dgmds.files.numbers import floats_of_numbers, is_number
from dgmds.graphs.build.column_names import ends_by_word, plain
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.options import GraphOptions
from dgmds.model.names import as_integers, shown
from dgmds.support.arrays import Ints

if TYPE_CHECKING:
    from dgmds.files.table_kinds import Table

FEW = 8
"""A square table of fewer rows may be a list of edges by chance."""
_SUMS = ("total", "totals", "sum", "grand total", "all")


class Labels(NamedTuple):
    column: int | None  # of a table, that labels its rows; None if they go as the columns do


class Axes:
    """The vertices of a matrix: one for each column, and one for each row that is no column."""

    def __init__(
        self, columns: Sequence[Hashable], draft: Draft, *, by_position: bool = False
    ) -> None:
        """If the rows go `by_position`, their labels name the vertices."""
        self._draft, self._names, self._n_columns = draft, list(columns), len(columns)
        self._index = {_key(label): vertex for vertex, label in enumerate(columns)}
        self._rows: set[int] = set()
        self._by_position = by_position
        self._numbered = False  # the rows have only numbers, and the columns name the vertices
        if len(self._index) < len(columns):
            again = next(x for at, x in enumerate(columns) if self._index[_key(x)] != at)
            raise draft.error(None, f"two columns of the matrix have the label {shown(again)}")
        draft.directed, draft.weights_from = None, "the entries"

    def rows(self, labels: Sequence[Hashable]) -> Ints:
        """The vertices of the next rows."""
        if not self._rows:
            apart = not any(_key(label) in self._index for label in labels)
            self._numbered = apart and counts_up(labels)
            self._by_position |= _respelled(self._names, labels) or (
                apart and counts_up(self._names)
            )
        vertices = []
        for label in labels:
            if (self._by_position or self._numbered) and len(self._rows) < self._n_columns:
                vertex = len(self._rows)
                label = label if self._by_position else self._names[vertex]
            else:
                vertex = self._index.setdefault(_key(label), len(self._names))
            if vertex in self._rows or label is None or label == "":
                cause = (
                    "has no label" if label in (None, "") else f"repeats the label {shown(label)}"
                )
                raise self._draft.error(None, f"row {len(self._rows) + 1} of the matrix {cause}")
            self._names[vertex : vertex + 1] = [label]
            self._rows.add(vertex)
            vertices.append(vertex)
        return np.array(vertices, np.int64)

    def finish(self, *, spelled: bool) -> None:
        """`spelled` labels come from text, which cannot tell 7 from "7"."""
        draft, names = self._draft, self._names
        draft.names = as_integers(names) if spelled else names
        draft.n_vertices = len(names)
        if names and str(names[-1]).lower() in _SUMS:
            self._doubt(f"{shown(names[-1])} seems to label sums, which should be deleted")
        if len(names) == self._n_columns == len(self._rows):
            return
        if spelled and len(names) - 1 == self._n_columns == len(self._rows):
            (alone,) = {*range(self._n_columns)} - self._rows
            self._doubt(
                f"the row {shown(names[-1])} has no column, nor {shown(names[alone])} a row"
            )
        draft.warn(
            f"its {len(self._rows):,} rows and {self._n_columns:,} columns do not have the same"
            f" labels; they are read as {len(names):,} vertices"
        )

    def _doubt(self, cause: str) -> None:
        if self._draft.options.format != "matrix":
            raise self._draft.error(None, f"{cause}; if that is as meant, say --format matrix")


def may_be_matrix(header: Sequence[object], options: GraphOptions) -> bool:
    if options.format == "matrix":
        return True
    asked = options.source, options.target, options.weight
    settled = options.format in ("edgelist", "adjlist") or options.set_cover or asked != (None,) * 3
    # Among many labels, some may be words like start and end.
    return not settled and None in ends_by_word(header[:4] if len(header) > 2 * FEW else header)


def agree(columns: Sequence[object], rows: Sequence[object], *, all_rows: bool) -> bool:
    """Whether these are the labels of the same vertices. The rows may be only the first."""
    across, down = [*map(_key, columns)], [*map(_key, rows)]
    if len(across) < 2 or len(down) < 2 or (not all_rows and len(across) < len(down)):
        return False
    shared = {*across} & {*down}
    if not all(label.removeprefix("-").isdecimal() for label in shared):
        return 2 * len({*down}) > len(down) and (len(shared) > 1 or not any(map(is_number, across)))
    if len({*across}) < len(across) or len({*down}) < len(down):
        return False
    if not all_rows:
        return 2 * len(shared) >= len(down) or _respelled(columns, rows)
    if len(across) == len(down) and (len(shared) == len(down) or _respelled(columns, rows)):
        return True
    is_numbered = counts_up(across) and counts_up(down)  # as any table may be
    is_wide = len(across) > 4 and all(map(is_number, across))
    return is_wide and not is_numbered and 2 * len(shared) > max(len(across), len(down))


def counts_up(labels: Sequence[object]) -> bool:
    """Whether they are the numbers from 0 or from 1, as pandas and R give any table."""
    keys = [*map(_key, labels)]
    return any(keys == [str(at + first) for at in range(len(keys))] for first in (0, 1))


def is_plainly_matrix(entries: NDArray[Any]) -> bool:
    """Whether a square of numbers could hardly be edges with their weights."""
    entries = np.nan_to_num(np.asarray(entries, float))
    if len(entries) >= FEW or (entries[:, :2] % 1).any():
        return True
    diagonal = entries.diagonal()
    mirrored = (entries == entries.T).all() and (diagonal == diagonal[0]).all()
    return len(entries) > 2 and bool(
        mirrored or not diagonal.any() or np.isin(entries, (0, 1)).all()
    )


def labels_of_table(table: Table, draft: Draft) -> Labels | None:
    """None if it is a table of edges."""
    from dgmds.files.table_kinds import is_numeric

    header, forced = table.header, draft.options.format == "matrix"
    others = [
        at for at, x in enumerate(table.schema) if not is_numeric(x.type) and x.type != "bool"
    ]
    if not may_be_matrix(header, draft.options) or len(header) < 2:
        return None
    if len(others) > 1:
        if forced:
            raise draft.error(None, "a matrix has at most one column that is not numbers")
        return None
    cells = table.sample()
    count = max(map(len, cells))
    n_rows = count if count < SAMPLE else table.n_rows
    for at in others or (0, len(header) - 1):
        columns = header[:at] + header[at + 1 :]
        square = n_rows in (None, len(columns))
        if agree(columns, cells[at], all_rows=count < SAMPLE) or (forced and others and square):
            entries = cells[:at] + cells[at + 1 :]
            if others or not counts_up(columns) or _is_plain_sample(entries):
                return Labels(at)
    square = n_rows == len(header) or (n_rows is None and len(header) >= SAMPLE)
    if not others and square and (forced or _is_plain_sample(cells)):
        return Labels(None)
    if forced:
        raise draft.error(None, "it is not a square matrix, and its labels do not agree")
    return None


def of_table(table: Table, labels: Labels, draft: Draft) -> Iterator[Edges]:
    places = [at for at in range(len(table.header)) if at != labels.column]
    columns = [table.header[at] for at in places]
    axes, count, draft.place = Axes(columns, draft), 0, "row"
    for batch, numbers in table.numbered():
        rows = columns[count : count + len(batch)]
        if labels.column is not None:
            rows = batch.column(labels.column).to_pylist()
        elif len(rows) < len(batch):
            raise draft.error(
                None, "a graph's matrix is square, and this has more rows than columns"
            )
        vertices, count = axes.rows(rows), count + len(batch)
        for vertex, at in enumerate(places):
            values = floats_of_numbers(batch.column(at))
            kept = np.flatnonzero((values != 0) & ~np.isnan(values))
            ends = np.column_stack([vertices[kept], np.full(len(kept), vertex)])
            yield Edges(ends, values[kept], None, numbers[kept])
    axes.finish(spelled=True)


def _is_plain_sample(columns: list[list[str]]) -> bool:
    if len(columns) >= FEW or any(len(column) != len(columns) for column in columns):
        return len(columns) >= FEW or len({*map(len, columns)}) > 1
    marks = {"True": "1", "False": "0"}
    return is_plainly_matrix(np.array([[marks.get(x, x) for x in xs] for xs in columns], float).T)


def _key(label: object) -> str:
    text = unicodedata.normalize("NFC", str(label))
    return text[:-2] if re.fullmatch(r"-?\d+\.0", text) else text


def _respelled(columns: Sequence[object], rows: Sequence[object]) -> bool:
    """R writes the column of "a b" as a.b, and that of 7 as X7 or V7."""

    def stem(label: object) -> str:
        return re.sub(r"^[xv](?=\d)", "", plain(_key(label)))

    pairs = list(zip(columns, rows, strict=False))
    differ = not {*map(_key, rows)} <= {*map(_key, columns)}
    return differ and all(stem(column) == stem(row) for column, row in pairs)
