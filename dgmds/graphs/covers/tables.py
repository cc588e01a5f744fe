"""From a table to a set cover. A row has a set and an element, a list of them, or their marks.

Flags decide what a column is for, then its name, then its values. If that leaves two readings that
give different covers, reading stops and names the flag.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.graphs.build.column_names import ELEMENT, plain
from dgmds.graphs.build.columns import choose, names_in
from dgmds.graphs.build.cover_table import CoverTable
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.build.set_cover import declare_memberships
from dgmds.graphs.covers import cells, flags, incidence
from dgmds.graphs.covers.columns import NONE, CoverColumns
from dgmds.model.names import from_texts, shown, to_numpy
from dgmds.support.arrays import Ints

_NAME_THEM = "--source names the column of the sets, and --target that of the elements"


class _Mentions(NamedTuple):
    names: pa.Array
    rows: Ints
    are_lists: bool = False
    spelled: bool = False


def read(table: CoverTable, draft: Draft) -> Iterator[Edges]:
    if names_in(table.header or [], draft.options) is None:
        table.header = None
    columns = CoverColumns(table, draft)
    arcs = incidence.read(columns) if incidence.resembles(columns) else _of_rows(columns)
    draft.options = replace(draft.options, min_weight=None)  # it has done its work
    return iter([Edges(arcs)])


def _of_rows(columns: CoverColumns) -> Ints:
    may_be_flags = flags.candidates(columns)
    source, target, cost = _chosen(columns, may_be_flags)
    of_sets = _mentions(columns, source, target, "set")
    of_elements = _mentions(columns, target, source, "element")
    if of_sets.are_lists and of_elements.are_lists:
        raise columns.draft.error(None, f"both columns hold lists; {_NAME_THEM}")
    sets = columns.side(of_sets.names, "set", of_sets.rows, {}, spelled=of_sets.spelled)
    elements = columns.side(
        of_elements.names, "element", of_elements.rows, columns.of_elements,
        spelled=of_elements.spelled,
    )  # fmt: skip
    if of_sets.are_lists:
        pairs = flags.Memberships(sets.numbers, elements.numbers[of_sets.rows], of_sets.rows)
    else:
        pairs = flags.Memberships(
            sets.numbers[of_elements.rows], elements.numbers, of_elements.rows
        )
    flag = columns.flag
    if cost is not None and flags.is_no_cost(columns, cost, pairs):
        flag, cost = cost, None
    elif columns.options.flag is None:
        flag = flags.flag_among(columns, may_be_flags, pairs)
    if cost is not None:
        sets = sets._replace(values={"cost": columns.numbers(cost, "cost")[of_sets.rows]})
    unused = [at for at in columns.free(source, target, cost) if not columns.is_key(at)]
    if flag is None and columns.options.flag != NONE and unused and pairs.are_all():
        raise columns.draft.error(
            None,
            "it pairs every set with every element, so another column must say which cover; --flag"
            " names it, --flag none takes every row, and `dgmds select --distances` reads"
            " distances",
        )
    kept = flags.covering(columns, flag)[pairs.rows]
    return declare_memberships(
        sets, elements, pairs.sets[kept], pairs.elements[kept], columns.draft
    )


def _chosen(columns: CoverColumns, may_be_flags: list[int]) -> tuple[int, int, int | None]:
    """The columns of the sets, the elements and the costs."""
    table, ends = columns.table, _with_lists(columns, may_be_flags)
    taken = [
        x for x in (*may_be_flags, columns.flag, *columns.of_elements.values()) if x is not None
    ]
    source, target, cost, *_ = choose(
        table.header, table.sample(), columns.draft, ends=ends, taken=taken
    )
    if ends == (None, None) and ELEMENT.fullmatch(plain(columns.header[source])):
        cause = f"column {table.title(source)} could hold the sets or the elements"
        raise columns.draft.error(None, f"{cause}; {_NAME_THEM}")
    return source, target, cost


def _with_lists(columns: CoverColumns, taken: list[int]) -> tuple[int | None, int | None]:
    """A column of lists holds the elements, and the first other one the sets."""
    sets, elements = columns.sets, columns.elements
    free = columns.free(sets, elements, *taken)
    if sets is None and elements is None and len(free) > 1:
        first, second = (columns.lists(*x).evidence for x in (free[:2], free[1::-1]))
        is_plural = cells.is_plural(columns.header[free[0]])
        if first > max(second, cells.SURE - is_plural) and (is_plural or first > cells.SURE + 1):
            elements = free.pop(0)
    label = next(iter(free), None) if sets is None else sets
    if elements is None:
        evidence = {at: columns.lists(at, label).evidence for at in free if at != label}
        most = max([cells.SURE, *evidence.values()])
        if len(best := [at for at in evidence if evidence[at] == most]) > 1:
            titles = " and ".join(map(columns.table.title, best[:2]))
            raise columns.draft.error(None, f"the columns {titles} hold lists; {_NAME_THEM}")
        elements = next(iter(best), None)
    if elements is None or label is None:
        return sets, elements
    is_only_one_before = [at for at in free if at < elements] == [label]
    has_lists = columns.lists(elements, label).evidence >= cells.SURE
    is_sure = is_only_one_before or (has_lists and columns.is_distinct(label))
    return label if is_sure else sets, elements


def _mentions(columns: CoverColumns, at: int, other: int, word: str) -> _Mentions:
    """The names in a column, each with its row."""
    column = columns.table.columns[at]
    if cells.is_list(column):
        return _Mentions(*cells.flattened(column), are_lists=True)
    if (separator := _separator(columns, at, other, word)) is None:
        return _Mentions(column, np.arange(len(column)))
    names, rows = cells.split(column, separator)
    for cut in np.flatnonzero(to_numpy(pc.equal(names, from_texts(["..."])[0]), np.bool_))[:1]:
        raise columns.error(rows[cut], "the list was cut short with ... when it was printed")
    if columns.options.separator is None and (unsplit := cells.unsplit_among(names)):
        columns.draft.warn(f"{shown(unsplit)} is read as one {word}: lists split at {separator!r}")
    return _Mentions(names, rows, are_lists=True, spelled=True)


def _separator(columns: CoverColumns, at: int, other: int, word: str) -> str | None:
    """None if each cell is one name."""
    (evidence, separator), asked = columns.lists(at, other), columns.options.separator
    may_be_lists = at == columns.sets and cells.is_plural(columns.header[at])
    if word == "set" and (evidence < cells.SURE or not may_be_lists):
        return None
    if asked is not None:
        return None if asked == NONE else asked
    if evidence == cells.DOUBTFUL:
        column = columns.table.columns[at]
        row = int(to_numpy(pc.match_substring(column, separator), np.bool_).argmax())
        raise columns.error(
            row,
            f"{shown(column[row].as_py())} could be one {word} or a list of them; say --separator"
            f" none, or --separator {separator!r}",
        )
    if evidence < cells.SURE:
        return None
    title = columns.table.title(at)
    columns.draft.note(f"column {title} is read as lists; --separator none reads names")
    return separator
