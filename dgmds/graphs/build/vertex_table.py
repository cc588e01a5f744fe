"""The --vertices table: a threshold, a cost or a penalty for each vertex that it names."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.errors import InputError, doubt
from dgmds.files import small_tables
from dgmds.files.numbers import Complain, floats_of, floats_of_numbers
from dgmds.files.table_kinds import is_numeric
from dgmds.files.tables import open_table
from dgmds.files.unpacking import is_file
from dgmds.graphs.build.column_names import position_of
from dgmds.graphs.build.draft import counted
from dgmds.graphs.build.numbering import likeness
from dgmds.graphs.options import Options
from dgmds.model.names import find, from_texts, shown, to_list, to_numpy
from dgmds.model.problem import VALUES, Problem
from dgmds.support.arrays import Floats, Mask

_VERTEX = (
    "vertex", "vertexid", "node", "nodeid", "id", "vertices", "name", "label", "element",
    "set", "column",
)  # fmt: skip
_ALIASES = {
    "threshold": ("threshold", "thresholds"),
    "cost": ("cost", "costs"),
    "penalty": ("penalty",),
}
SUMS = ("total", "totals", "sum", "grand total")


class VertexTable:
    def __init__(self, source: Any, options: Options) -> None:
        self._table = table = _read(source, options)
        vertex, self._positions = columns_of(table.header)
        self._names = table.columns[vertex]
        for row, name in enumerate(self._names):
            if name is None or name == "" or isinstance(name, list | dict):
                raise table.error(row, "the vertex is missing")

    def with_new_vertices(self, problem: Problem, *, allowed: bool) -> Problem:
        """An edge list cannot name an isolated vertex, so the table may. A near miss is a slip."""
        unknown = np.flatnonzero(find(problem.vertex_names(), self._names) < 0).tolist()
        if not unknown:
            return problem
        known = to_list(problem.vertex_names())
        alike = {likeness(str(name)).lstrip("0"): name for name in known}
        numbered = bool(known) and all(isinstance(name, int) for name in known)
        for row in unknown:
            name = self._names[row]
            key = likeness(str(name))
            foreign = key in SUMS or (numbered and not str(name).isdecimal())
            other = alike.get(key.lstrip("0"))
            if not allowed or foreign or other is not None or len(unknown) == len(self._names):
                hint = "" if other is None else f", but it has {shown(other)}"
                raise self._table.error(row, f"the graph has no vertex {shown(name)}{hint}")
        new = list(dict.fromkeys((int if numbered else _same)(self._names[row]) for row in unknown))
        doubt(
            f"{self._table.name}: added {counted(len(new), 'vertex', 'vertices')} that the graph"
            f" does not name, as isolated: {', '.join(map(shown, new[:5]))}"
        )
        offsets = np.concatenate([problem.offsets, np.full(len(new), problem.offsets[-1])])
        one, infinity = np.array(1.0), np.array(np.inf)
        return replace(
            problem, offsets=offsets, names=known + new, threshold=one, cost=one, penalty=infinity
        )

    def values(self, problem: Problem) -> dict[str, Floats]:
        """For every vertex of the problem; NaN where the table is silent."""
        vertices, found = problem.indices_of(self._names), {}
        for what, position in self._positions.items():
            cells, table = self._table.columns[position], self._table
            texts = from_texts("" if cell is None else str(cell) for cell in cells)
            values, shares = numbers_of(texts, what, table.error, table.semicolons)
            if shares.any():
                values = np.where(shares, values / 100 * problem.incoming()[vertices], values)
            rows = np.flatnonzero(~np.isnan(values))
            found[what] = np.full(problem.n_vertices, np.nan)
            found[what][vertices[rows[::-1]]] = values[rows[::-1]]
            for row in rows[found[what][vertices[rows]] != values[rows]][:1]:
                cause = f"{shown(self._names[row])} comes again with another {what}"
                raise self._table.error(row, cause)
        return found


def columns_of(header: Sequence[Any]) -> tuple[int, dict[str, int]]:
    """The column of the vertices, and that of each of their values that the table gives."""
    found = {what: position_of(header, _ALIASES[what]) for what in VALUES}
    return position_of(header, _VERTEX) or 0, {k: at for k, at in found.items() if at is not None}


def numbers_of(
    column: pa.Array, what: str, complain: Complain, semicolons: bool = False
) -> tuple[Floats, Mask]:
    """A column's numbers, with NaN where it is blank, and which of them are percentages."""
    shares = np.zeros(len(column), np.bool_)
    if is_numeric(column.type):
        values = floats_of_numbers(column)
        rows = np.flatnonzero(~np.isnan(values))
    else:
        column, values = column.cast(pa.large_string()), np.full(len(column), np.nan)
        given = pc.and_kleene(column.is_valid(), pc.binary_length(column).cast(pa.bool_()))
        rows = np.flatnonzero(to_numpy(given, np.bool_))
        texts = column.filter(given)
        if what == "threshold":
            shares[rows] = to_numpy(pc.ends_with(texts, "%"), np.bool_)
            texts = pc.replace_substring_regex(texts, r"\s*%$", "") if shares.any() else texts
        values[rows] = floats_of(
            texts, what, lambda at, cause: complain(rows[at], cause), semicolons=semicolons
        )
    most = np.where(shares, 100, np.finfo(float).max if what == "threshold" else math.inf)
    for row in rows[~((values >= 0) & (values <= most))[rows]][:1]:
        rule = "finite, or a share up to 100%, and " * (what == "threshold") + "not negative"
        raise complain(row, f"a {what} must be a number, {rule}: {shown(column[row].as_py())}")
    return values, shares


def _same(name: Any) -> Any:
    return name


def is_header(fields: list[Any]) -> bool:
    has_values = any(position_of(fields, names) is not None for names in _ALIASES.values())
    first_is_value = any(position_of(fields[:1], names) is not None for names in _ALIASES.values())
    return (
        len(fields) > 1
        and has_values
        and (position_of(fields, _VERTEX) is not None or not first_is_value)
    )


def _read(source: Any, options: Options) -> small_tables.SmallTable:
    if is_file(source):
        with open_table(source, options.encoding, is_header) as opened:
            check_header(opened.name, opened.header)
            return small_tables.of_table(opened)
    table = small_tables.of_object(source, "the table of vertices")
    check_header(table.name, table.header)
    return table


def check_header(name: str, header: list[Any]) -> None:
    if not is_header(header):
        raise InputError(f"{name}: expected a header with vertex, and threshold, cost or penalty")
