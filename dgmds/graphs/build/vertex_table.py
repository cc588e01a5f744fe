"""The --vertices table: a threshold, a cost or a penalty for each vertex that it names."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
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
from dgmds.graphs.build.column_names import ELEMENT, SET, WORTHS, named_like, plain, position_of
from dgmds.graphs.build.draft import counted
from dgmds.graphs.build.numbering import likeness
from dgmds.graphs.options import GraphOptions
from dgmds.model.names import Names, find, from_texts, shown, to_list, to_numpy
from dgmds.model.problem import VALUES, Problem
from dgmds.support.arrays import Floats, Mask

_VERTEX = (
    "vertex", "vertexid", "node", "nodeid", "id", "vertices", "name", "label", "element",
    "set", "column",
)  # fmt: skip
_ALIASES: dict[str, Sequence[str]] = {
    "threshold": ("threshold", "thresholds"),
    "cost": ("cost", "costs"),
    "penalty": WORTHS,
}
SUMS = ("total", "totals", "sum", "grand total")


class VertexTable:
    """In a set cover, a cost is that of a set, and a threshold or a worth that of an element."""

    def __init__(self, source: Any, options: GraphOptions) -> None:
        self._table = table = _read(source, options)
        self._vertex, self._positions = columns_of(table.header, options.worth)

    def with_new_vertices(self, problem: Problem, *, allowed: bool) -> Problem:
        """An edge list cannot name an isolated vertex, so the table may. A near miss is a slip."""
        if not _is_cover(problem):
            every = range(len(self._table.places))
            known = problem.vertex_names()
            new = self._new(known, self._vertex, every, "vertex", allowed=allowed)
            return _extended(problem, new) if new else problem
        for what in self._positions:
            names, column, rows, word = self._subject(problem, what)
            if new := self._new(names, column, rows, word, allowed=word == "element"):
                problem = _with_elements(problem, new)
        return problem

    @property
    def has_worths(self) -> bool:
        return "penalty" in self._positions

    def values(self, problem: Problem) -> dict[str, Floats]:
        """For every vertex of the problem; NaN where the table is silent."""
        table, found = self._table, {}
        for what, position in self._positions.items():
            known, column, _, word = self._subject(problem, what)
            names, first = table.columns[column], 0
            if word in ("element", "row"):
                first = problem.n_vertices - problem.n_sets
            vertices = first + find(known, names)
            texts = from_texts("" if x is None else str(x) for x in table.columns[position])
            values, shares = numbers_of(texts, what, table.error, table.semicolons)
            if shares.any():
                values = np.where(shares, values / 100 * problem.incoming()[vertices], values)
            rows = np.flatnonzero(~np.isnan(values))
            found[what] = np.full(problem.n_vertices, np.nan)
            found[what][vertices[rows[::-1]]] = values[rows[::-1]]
            for row in rows[found[what][vertices[rows]] != values[rows]][:1]:
                raise table.error(row, f"{shown(names[row])} comes again with another {what}")
        return found

    def _subject(self, problem: Problem, what: str) -> tuple[Names, int, list[int], str]:
        """The names that a value goes by, their column, the rows that give it, and their kind."""
        cells = self._table.columns[self._positions[what]]
        rows = [row for row, cell in enumerate(cells) if cell not in (None, "")]
        if not _is_cover(problem):
            return problem.vertex_names(), self._vertex, rows, "vertex"
        own = named_like(self._table.header, SET if what == "cost" else ELEMENT)
        column = [*own, self._vertex][0]
        if what == "cost":
            return problem.vertex_names(), column, rows, problem.member_word
        numbers = range(1, problem.n_sets + 1)
        names = numbers if problem.set_names is None else problem.set_names
        return names, column, rows, problem.set_word

    def _new(
        self, known: Names, column: int, rows: Sequence[int], word: str, *, allowed: bool
    ) -> list[Any]:
        """The names in these rows that the graph lacks."""
        table, names = self._table, self._table.columns[column]
        for row in rows:
            if names[row] is None or names[row] == "" or isinstance(names[row], list | dict):
                raise table.error(row, f"the {word} is missing")
        found = find(known, [names[row] for row in rows])
        if not (unknown := [rows[at] for at in np.flatnonzero(found < 0).tolist()]):
            return []
        known = to_list(known)
        alike = {likeness(str(name)).lstrip("0"): name for name in known}
        numbered = bool(known) and all(isinstance(name, int) for name in known)
        for row in unknown:
            key = likeness(str(name := names[row]))
            foreign = key in SUMS or (numbered and not str(name).isdecimal())
            other = alike.get(key.lstrip("0"))
            if not allowed or foreign or other is not None or len(unknown) == len(rows):
                hint = "" if other is None else f", but it has {shown(other)}"
                raise table.error(row, f"the graph has no {word} {shown(name)}{hint}")
        new = list(dict.fromkeys((int if numbered else _same)(names[row]) for row in unknown))
        added = f"{counted(len(new), 'element')} that no set holds"
        if word == "vertex":
            added = (
                f"{counted(len(new), word, 'vertices')} that the graph does not name, as isolated"
            )
        doubt(f"{table.name}: added {added}: {', '.join(map(shown, new[:5]))}")
        return new


def _is_cover(problem: Problem) -> bool:
    return problem.set_word != "set"


def _extended(problem: Problem, new: list[Any]) -> Problem:
    one, infinity = np.array(1.0), np.array(np.inf)
    return replace(
        problem, offsets=np.pad(problem.offsets, (0, len(new)), "edge"), threshold=one, cost=one,
        penalty=infinity, names=to_list(problem.vertex_names()) + new,
    )  # fmt: skip


def _with_elements(problem: Problem, new: list[Any]) -> Problem:
    def padded(values: Floats, value: float) -> Floats:
        return np.append(values, np.full(len(new), value))

    return replace(
        problem, offsets=np.pad(problem.offsets, (0, len(new)), "edge"),
        threshold=padded(problem.threshold, 1), cost=padded(problem.cost, np.inf),
        penalty=padded(problem.penalty, np.inf), n_sets=problem.n_sets + len(new),
        set_names=to_list([] if problem.set_names is None else problem.set_names) + new,
    )  # fmt: skip


def columns_of(header: Sequence[Any], worth: object = None) -> tuple[int, dict[str, int]]:
    """The column of the vertices, and that of each of their values that the table gives."""
    aliases = _ALIASES if worth is None else _ALIASES | {"penalty": (plain(worth),)}
    found = {what: position_of(header, aliases[what]) for what in VALUES}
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


def is_header(fields: list[Any], worth: object = None) -> bool:
    places = columns_of(fields, worth)[1].values()
    is_named = position_of(fields, _VERTEX) is not None
    return len(fields) > 1 and bool(places) and (is_named or 0 not in places)


def _read(source: Any, options: GraphOptions) -> small_tables.SmallTable:
    if is_file(source):
        with open_table(
            source, options.encoding, partial(is_header, worth=options.worth)
        ) as opened:
            check_header(opened.name, opened.header, options)
            return small_tables.of_table(opened)
    table = small_tables.of_object(source, "the table of vertices")
    check_header(table.name, table.header, options)
    return table


def check_header(name: str, header: list[Any], options: GraphOptions | None = None) -> None:
    if not is_header(header, options and options.worth):
        expected = "vertex, and threshold, cost or penalty"
        if options and options.set_cover:
            expected = "set and cost, or element and worth; --worth names another column"
        raise InputError(f"{name}: expected a header with {expected}")
