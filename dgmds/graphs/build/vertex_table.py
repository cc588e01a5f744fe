"""The --vertices table: a threshold, a cost or a penalty for each vertex that it names."""

from __future__ import annotations

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np

from dgmds.errors import InputError
from dgmds.files import small_tables
from dgmds.files.numbers import floats_of
from dgmds.files.tables import open_table
from dgmds.files.unpacking import is_file
from dgmds.graphs.build.columns import position_of
from dgmds.graphs.build.draft import counted
from dgmds.graphs.build.numbering import likeness
from dgmds.graphs.options import Options
from dgmds.model.names import find, from_texts, shown, to_list
from dgmds.model.problem import VALUES, Problem
from dgmds.support.arrays import Floats

logger = logging.getLogger(__name__)

_VERTEX = ("vertex", "vertexid", "node", "nodeid", "id", "vertices", "name", "label", "element")
_ALIASES = {
    "threshold": ("threshold", "thresholds"),
    "cost": ("cost", "costs"),
    "penalty": ("penalty",),
}
_SUMS = ("total", "totals", "sum", "grand total")


class VertexTable:
    def __init__(self, source: Any, options: Options) -> None:
        self._table = table = _read(source, options)
        self._names = table.columns[position_of(table.header, _VERTEX) or 0]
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
            foreign = key in _SUMS or (numbered and not str(name).isdecimal())
            other = alike.get(key.lstrip("0"))
            if not allowed or foreign or other is not None or len(unknown) == len(self._names):
                hint = "" if other is None else f", but it has {shown(other)}"
                raise self._table.error(row, f"the graph has no vertex {shown(name)}{hint}")
        new = list(dict.fromkeys((int if numbered else _same)(self._names[row]) for row in unknown))
        logger.warning(
            "%s: added %s that the graph does not name, as isolated: %s", self._table.name,
            counted(len(new), "vertex", "vertices"), ", ".join(map(shown, new[:5])),
        )  # fmt: skip
        offsets = np.concatenate([problem.offsets, np.full(len(new), problem.offsets[-1])])
        one, infinity = np.array(1.0), np.array(np.inf)
        return replace(
            problem, offsets=offsets, names=known + new, threshold=one, cost=one, penalty=infinity
        )

    def values(self, problem: Problem) -> dict[str, Floats]:
        """For every vertex of the problem; NaN where the table is silent."""
        vertices, found = problem.indices_of(self._names), {}
        for what in VALUES:
            if (position := position_of(self._table.header, _ALIASES[what])) is None:
                continue
            values, shares = self._numbers(self._table.columns[position], what)
            if shares.any():
                values = np.where(shares, values / 100 * problem.incoming()[vertices], values)
            rows = np.flatnonzero(~np.isnan(values))
            found[what] = np.full(problem.n_vertices, np.nan)
            found[what][vertices[rows[::-1]]] = values[rows[::-1]]
            for row in rows[found[what][vertices[rows]] != values[rows]][:1]:
                cause = f"{shown(self._names[row])} comes again with another {what}"
                raise self._table.error(row, cause)
        if not found:
            columns = ", ".join(map(shown, self._table.header))
            raise InputError(
                f"{self._table.name}: no column is threshold, cost or penalty: {columns}"
            )
        return found

    def _numbers(self, cells: list[Any], what: str) -> tuple[Floats, Any]:
        """The column's numbers, and which of them are percentages."""
        table = self._table
        rows = [row for row, cell in enumerate(cells) if cell is not None and cell != ""]
        texts = [str(cells[row]) for row in rows]
        shares, values = np.zeros(len(cells), np.bool_), np.full(len(cells), np.nan)
        if what == "threshold":
            shares[rows] = [text.endswith("%") for text in texts]
            texts = [text.removesuffix("%").strip() for text in texts]
        values[rows] = floats_of(
            from_texts(texts), what, lambda at, cause: table.error(rows[at], cause),
            semicolons=table.semicolons,
        )  # fmt: skip
        most = np.where(shares, 100, np.finfo(float).max if what == "threshold" else math.inf)
        for at in np.flatnonzero(~((values >= 0) & (values <= most))[rows])[:1]:
            rule = "finite, or a share up to 100%, and " * (what == "threshold") + "not negative"
            raise table.error(
                rows[at], f"a {what} must be a number, {rule}: {shown(cells[rows[at]])}"
            )
        return values, shares


def _same(name: Any) -> Any:
    return name


def _is_header(fields: list[Any]) -> bool:
    has_values = any(position_of(fields, names) is not None for names in _ALIASES.values())
    first_is_value = any(position_of(fields[:1], names) is not None for names in _ALIASES.values())
    return (
        len(fields) > 1
        and has_values
        and (position_of(fields, _VERTEX) is not None or not first_is_value)
    )


def _read(source: Any, options: Options) -> small_tables.SmallTable:
    if is_file(source):
        with open_table(source, options.encoding, _is_header) as opened:
            _check_header(opened.name, opened.header)
            return small_tables.of_table(opened)
    table = small_tables.of_object(source, "the table of vertices")
    _check_header(table.name, table.header)
    return table


def _check_header(name: str, header: list[Any]) -> None:
    if not _is_header(header):
        raise InputError(f"{name}: expected a header with vertex, and threshold, cost or penalty")
