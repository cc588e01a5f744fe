"""A table in memory, whose columns are read as names or amounts. An error names its line."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.errors import InputError, doubt
from dgmds.files.numbers import is_number
from dgmds.files.table_kinds import Table, is_numeric, is_text
from dgmds.items.keys import as_names
from dgmds.items.opening import open_rows
from dgmds.items.roles import find_column, listed
from dgmds.items.vectors import numbers_of
from dgmds.model.names import from_numpy, shown, take, to_numpy
from dgmds.selection.items import Items
from dgmds.support.arrays import Floats, Ints

SAMPLE = 50  # cells that tell what a column holds
_GROUPED = r"^[1-9]\d{0,2}\.\d{3}$"  # beside semicolons, such a point may mark thousands
_OUT_OF_REACH = r"(?i)^\s*(|na|n/a|#n/a|nan|null|none|-|—|\+?inf(inity)?|∞)\s*$"


class WholeTable:
    def __init__(self, table: Table) -> None:
        self.name, self.header, self._semicolons = table.name, table.header, table.semicolons
        self._batches, self._lines, self._files, self._unit = [], [], [], table.place
        # One batch for each file: a matrix has so many columns that small ones would cost most.
        for file, some in groupby(table.numbered(), lambda each: (table.part_name, each[0].schema)):
            batches, lines = zip(*some, strict=True)
            self._batches.append(pa.concat_batches(batches))
            self._lines.append(np.concatenate(lines))
            self._files.append(file[0])
        if not self._batches:
            raise InputError(f"{self.name}: it has no rows")
        self._ends = np.cumsum([len(batch) for batch in self._batches])
        self.n_rows = int(self._ends[-1])

    @staticmethod
    def of(source: Any, encoding: str | None, asked: list[str]) -> WholeTable:
        with open_rows(source, encoding, asked) as table:
            return WholeTable(table)

    def rows(self, positions: Ints) -> pa.Table:
        tables = map(pa.table, self._batches)
        return pa.concat_tables(tables, promote_options="permissive").take(from_numpy(positions))

    def named(self, name: str | None) -> str | None:
        if name is not None and find_column(self.header, name) is None:
            cause = f"there is no column {shown(name)}; there are {listed(self.header)}"
            raise InputError(f"{self.name}: {cause}")
        return name and find_column(self.header, name)

    def is_numeric(self, name: str) -> bool:
        """Judged by most of its first cells, so that a bad one is reported and not a reason."""
        column = self._batches[0][name][:SAMPLE]
        if not is_text(column.type):
            return is_numeric(column.type) or pa.types.is_null(column.type)
        with suppress(pa.ArrowInvalid):
            return len(column.cast(pa.float64())) > 0
        cells = [cell or "" for cell in column.to_pylist()]
        return 2 * sum(is_number(x) or bool(re.match(_OUT_OF_REACH, x)) for x in cells) > len(cells)

    def values(self, *names: str) -> pa.Array:
        return as_names([batch[name] for name in names for batch in self._batches])

    def where(self, row: int) -> str:
        at = int(np.searchsorted(self._ends, row, "right"))
        return f"{self._files[at]}, {self._unit} {self._lines[at][row - self._ends[at]]}"

    def names(self, name: str, *more: str) -> tuple[Items, Ints]:
        """The distinct ones, and which of them each row has, column after column."""
        values = self.values(name, *more)
        is_absent = to_numpy(values.is_null(), np.bool_)
        if is_text(values.type):
            is_absent = is_absent | (to_numpy(pc.binary_length(values), np.int64) == 0)
        for row in np.flatnonzero(is_absent)[:1]:
            raise InputError(f"{self.where(row)}: the name in {shown(name)} is missing")
        coded = values.dictionary_encode()
        return Items(self.name, coded.dictionary, None, key=name), to_numpy(coded.indices, np.int64)

    def distinct_names(self, name: str) -> tuple[Items, Ints]:
        items, code = self.names(name)
        for row in np.flatnonzero(code != np.arange(len(code)))[:1]:
            raise InputError(f"{self.where(row)}: its name is also that of {self.where(code[row])}")
        return replace(items, place=self.where), code

    def numbers(self, name: str, what: str, *, may_lack: bool = False) -> Floats:
        """From 0 up. Where they `may_lack`, a gap is infinite."""
        batches = zip(self._batches, self._ends, strict=True)
        numbers = np.concatenate(
            [self._numbers(batch[name], end - len(batch), what, may_lack) for batch, end in batches]
        )
        for row in np.flatnonzero(~(numbers >= 0) | (np.isinf(numbers) & (not may_lack)))[:1]:
            hint = "; leave it empty if it is out of reach" * may_lack
            cause = f"the {what} must be a number from 0 up, not {numbers[row]:g}{hint}"
            raise InputError(f"{self.where(row)}: {cause}")
        return numbers

    def _numbers(self, column: pa.Array, first: int, what: str, may_lack: bool) -> Floats:
        def complain(at: int, cause: str) -> InputError:
            return InputError(f"{self.where(first + rows[at])}: {cause}")

        is_gap = to_numpy(pc.is_null(column, nan_is_null=True), np.bool_)
        if may_lack and is_text(column.type) and pc.any(_may_be_gaps(column)).as_py():
            gaps = pc.match_substring_regex(column.cast(pa.large_string()), _OUT_OF_REACH)
            is_gap = to_numpy(pc.or_kleene(gaps, from_numpy(is_gap)), np.bool_)
        rows, numbers = np.flatnonzero(~(is_gap & may_lack)), np.full(len(column), np.inf)
        if self._semicolons and is_text(column.type):
            for cell in column.filter(pc.match_substring_regex(column, _GROUPED))[:1].to_pylist():
                doubt(f"{self.name}: the {what} {shown(cell)} is read with a decimal point")
        if len(rows):
            filled = column if len(rows) == len(column) else column.take(from_numpy(rows))
            numbers[rows] = numbers_of(filled, what, complain, self._semicolons)
        return numbers

    def with_numbers(self, items: Items, code: Ints, name: str | None, key: str | None) -> Items:
        """A column that has one value for each of the items, in however many rows."""
        if name is None or key is None:
            return items
        numbers = self.numbers(name, shown(name))
        first = np.unique(code, return_index=True)[1]
        for row in np.flatnonzero(numbers != numbers[first][code])[:1]:
            before, (own,) = first[code[row]], take(items.names, code[row : row + 1])
            raise InputError(
                f"{self.where(row)}: {shown(own)} has {numbers[row]:.10g} in {shown(name)}, but"
                f" {numbers[before]:.10g} at {self.where(before)}; are --site and --item right?"
            )
        return replace(items, extra={key: numbers[first]})

    def tells(self, name: str, other: str) -> bool:
        """Whether equal values in one column go with equal values in the other."""
        code, told = self.names(name)[1], self.numbers(other, shown(other))
        return bool((told == told[np.unique(code, return_index=True)[1]][code]).all())


def _may_be_gaps(column: pa.Array) -> pa.Array:
    """The cells that do not end in a digit, which is quicker to see than what they are."""
    last = pc.utf8_slice_codeunits(column.cast(pa.large_string()), -1)
    return pc.invert(pc.ascii_is_decimal(last))
