"""Tables with a row for each vertex, read into Python lists: --vertices, and explained answers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dgmds.errors import InputError
from dgmds.files.formulas import unguarded
from dgmds.files.table_kinds import Table, explained
from dgmds.model.precision import widened


class SmallTable(NamedTuple):
    name: str
    header: list[Any]
    columns: list[list[Any]]
    places: list[str]  # of each row, such as "costs.csv, line 3"
    semicolons: bool = False

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.places[row]}: {cause}")


def of_table(table: Table) -> SmallTable:
    table.comments = True
    small = SmallTable(table.name, table.header, [[] for _ in table.header], [], table.semicolons)
    for batch, numbers in table.numbered():
        with explained(table.name):
            for column, values in zip(small.columns, batch.columns, strict=True):
                column += _listed(unguarded(values) if table.place == "line" else values)
        small.places.extend(
            f"{table.part_name}, {table.place} {number}" for number in numbers.tolist()
        )
    return small


def _listed(column: Any) -> list[Any]:
    if column.type != "float32":
        return list(column.to_pylist())
    narrow = np.array(values := column.to_pylist(), np.float32)
    return [
        x if x is None else wide for x, wide in zip(values, widened(narrow).tolist(), strict=True)
    ]


def of_object(frame: Any, name: str) -> SmallTable:
    """From an Arrow table, a pandas or polars frame, or a mapping of columns."""
    if hasattr(frame, "to_pydict"):
        frame = dict(zip(frame.column_names, map(_listed, frame.columns), strict=True))
    elif hasattr(frame, "reset_index"):
        frame = frame.reset_index(drop=frame.index.name is None)
        frame = frame.apply(lambda x: widened(x.to_numpy()) if x.dtype == "float32" else x)
        frame = frame.astype(object).where(frame.notna(), None).to_dict("list")
    elif hasattr(frame, "get_columns"):
        return of_object(frame.to_arrow(), name)
    try:
        columns = [list(column) for column in frame.values()] if isinstance(frame, Mapping) else []
    except TypeError:
        columns = []
    if len({*map(len, columns)}) != 1:
        raise InputError(
            f"{name}: expected a file, a data frame, or a dict of equally long columns"
        )
    return SmallTable(
        name, list(frame), columns, [f"{name}, row {at + 1}" for at in range(len(columns[0]))]
    )
