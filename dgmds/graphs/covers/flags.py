"""Finds the column that says which pairs of a set and an element count."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dgmds.graphs.build.column_names import FLAG, NOT_LENGTHS, is_length, named_like, plain
from dgmds.graphs.covers.cells import blanks_in
from dgmds.graphs.covers.columns import CoverColumns
from dgmds.support.arrays import Ints, Mask


class Memberships(NamedTuple):
    sets: Ints
    elements: Ints
    rows: Ints  # of the table

    def are_all(self) -> bool:
        """Whether every set is paired with every element."""
        n_sets, n_elements = (int(x.max(initial=0)) + 1 for x in self[:2])
        if min(n_sets, n_elements) < 2 or len(self.sets) < n_sets * n_elements:
            return False
        codes = self.sets.astype(np.int64) * n_elements + self.elements
        return bool(np.bincount(codes, minlength=n_sets * n_elements).all())


def candidates(columns: CoverColumns) -> list[int]:
    """The columns that may be the flag, and so are neither sets, elements nor costs."""
    ends, by_name = [columns.sets, columns.elements], named_like(columns.header, FLAG)
    free = columns.free(*ends)
    by_place = [at for at in free if at not in by_name][: ends.count(None)]
    if columns.table.header is None or len(by_place) < ends.count(None):
        return []

    def may_be_flag(at: int) -> bool:
        if at in by_name:
            return columns.is_numeric(at)
        return columns.marks(at) is not None and not columns.is_key(at)

    return [at for at in free if at not in by_place and may_be_flag(at)]


def is_no_cost(columns: CoverColumns, at: int, pairs: Memberships) -> bool:
    """A set has one cost, so a column such as `weight` with 0 and 1 for one set is a flag."""
    is_said = isinstance(columns.options.cost, str) or columns.options.flag is not None
    if is_said or "cost" in plain(columns.header[at]) or (marks := columns.marks(at)) is None:
        return False
    return not blanks_in(columns.table.columns[at]).any() and _varies(marks[pairs.rows], pairs.sets)


def flag_among(columns: CoverColumns, flags: list[int], pairs: Memberships) -> int | None:
    """By its name, or else because all pairs are listed and it is no attribute of either side."""
    table, draft = columns.table, columns.draft
    found = [at for at in named_like(columns.header, FLAG) if at in flags]
    found = [at for at in found if not blanks_in(table.columns[at]).all()]
    if len(found) == 1:
        return found[0]
    for at in () if found else flags:
        if (marks := columns.marks(at)) is None or marks.all() or not marks.any():
            continue
        if all(_varies(marks[pairs.rows], side) for side in pairs[:2]):
            found.append(at)
        else:
            cause = f"--flag {at + 1} keeps only its rows with 1 or true"
            draft.warn(f"column {table.title(at)} is ignored; {cause}")
    if len(found) > 1 or (found and not pairs.are_all()):
        raise draft.error(
            None,
            f"column {table.title(found[-1])} could say which rows cover; --flag {found[-1] + 1}"
            " reads it so, and --flag none takes every row",
        )
    return next(iter(found), None)


def covering(columns: CoverColumns, flag: int | None) -> Mask:
    """The rows that count."""
    table, least = columns.table, columns.options.min_weight
    if flag is None:
        if least is not None:
            raise columns.draft.error(None, "--min-weight needs a column; --flag names it")
        return np.ones(len(table), bool)
    if (covers := columns.marks(flag)) is None or least is not None:
        if is_length(columns.header[flag]):
            columns.draft.warn(
                f"column {table.title(flag)} seems to hold lengths, but {NOT_LENGTHS}"
            )
        numbers = columns.numbers(flag, "flag")
        covers = numbers > 0 if least is None else numbers >= least
    count = f"{covers.sum():,} of {len(covers):,}"
    columns.draft.note(f"column {table.title(flag)} says that {count} rows cover")
    return covers


def _varies(marks: Mask, groups: Ints) -> bool:
    """Whether some group has both yes and no."""
    yes, size = np.bincount(groups, marks), np.bincount(groups)
    return bool(((yes > 0) & (yes < size)).any())
