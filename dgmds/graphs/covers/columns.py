"""The columns of a set cover's table: what the flags and their names say, and what they hold."""

from __future__ import annotations

from functools import cache

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.numbers import is_number
from dgmds.graphs.build import column_names as words
from dgmds.graphs.build.column_names import named_like, plain, position_of
from dgmds.graphs.build.column_values import mark_of
from dgmds.graphs.build.columns import column_asked
from dgmds.graphs.build.cover_table import CoverTable
from dgmds.graphs.build.draft import Draft
from dgmds.graphs.build.set_cover import Side
from dgmds.graphs.build.vertex_table import numbers_of
from dgmds.graphs.covers import cells
from dgmds.graphs.covers.names import side_of
from dgmds.model.names import from_numpy
from dgmds.support.arrays import Floats, Ints

NONE = "none"  # as the value of --flag or --separator
_FEW = 20  # cells, which tell numbers from text


class CoverColumns:
    """Each role is the position of a column, or None if no flag and no name gives it."""

    def __init__(self, table: CoverTable, draft: Draft) -> None:
        self.table, self.draft, self.options = table, draft, draft.options
        self.header = table.header or [""] * len(table.columns)
        self.marks = cache(lambda at: cells.marks_in(table.columns[at]))
        self.is_distinct = cache(lambda at: cells.is_mostly_distinct(table.columns[at]))
        self.lists = cache(self._lists)
        self.flag = None if self.options.flag == NONE else self._asked("flag")
        names = self._names_of_roles()
        self.cost = self._asked("cost" if isinstance(self.options.cost, str) else "weight")
        self.cost = position_of(names, words.COSTS) if self.cost is None else self.cost
        found = {"penalty": self._worth(names), "threshold": position_of(names, ["threshold"])}
        ends = self._asked("source"), self._asked("target")
        self.of_elements = {k: at for k, at in found.items() if at is not None and at not in ends}
        self.sets, self.elements = self._ends(names, *ends)

    def free(self, *taken: int | None) -> list[int]:
        """The columns that have no role yet, without a saved index."""
        taken = (*taken, self.flag, self.cost, *self.of_elements.values())
        free = [at for at in range(len(self.header)) if at not in taken]
        unnamed = named_like(self.header, words.SAVED_INDEX) if self.table.header else []
        return [at for at in free if at not in unnamed or len(free) < 3 or not self._is_index(at)]

    def is_key(self, at: int) -> bool:
        return self.header[at] in self.table.keys

    def is_numeric(self, at: int) -> bool:
        """Whether most of its cells are numbers or marks."""
        if self.marks(at) is not None:
            return True
        column = self.table.columns[at]
        filled = np.flatnonzero(~cells.blanks_in(column))[:_FEW]
        texts = [*map(str, column.take(from_numpy(filled)).to_pylist())]
        return 2 * sum(is_number(x) or mark_of(x) is not None for x in texts) > len(texts)

    def numbers(self, at: int, what: str) -> Floats:
        """NaN where a cell is empty."""
        column, word = self.table.columns[at], what.replace("penalty", "worth")
        if pa.types.is_nested(column.type):
            raise self.draft.error(None, f"column {self.table.title(at)} holds no numbers")
        values, shares = numbers_of(column, word, self.error, self.table.semicolons)
        for row in np.flatnonzero(shares)[:1]:
            raise self.error(row, "a threshold that is a share goes in --threshold or --vertices")
        return values

    def side(
        self, names: pa.Array, word: str, rows: Ints, values: dict[str, int], *,
        spelled: bool = False,
    ) -> Side:  # fmt: skip
        """Names that stand in these rows, with the `values` that other columns give them."""
        side = side_of(
            names, word, self.table.lines[rows], lambda at, cause: self.error(rows[at], cause),
            self.draft, spelled=spelled or self.table.spelled,
        )  # fmt: skip
        return side._replace(values={k: self.numbers(at, k)[rows] for k, at in values.items()})

    def error(self, row: int, cause: str) -> InputError:
        return self.table.error(row, cause, self.draft)

    def _asked(self, flag: str) -> int | None:
        wanted = getattr(self.options, flag)
        return column_asked(self.table.header, len(self.header), wanted, flag, self.draft)

    def _names_of_roles(self) -> list[object]:
        """The header without the elements of a 0/1 table, which may be called price or item."""
        marked = {at for at in range(len(self.header)) if self.marks(at) is not None}
        is_narrow = len(marked) < 3  # then they may be a cost, and two sets called 0 and 1
        labels = [0, *named_like(self.header, words.SAVED_INDEX)]
        others = {*(labels if is_narrow else range(len(self.header)))} - marked
        if len(marked) < 2 or not any(map(self.is_distinct, others)):
            return list(self.header)
        if (cost := position_of(self.header, ["cost"])) in marked and np.all(self.marks(cost)):
            marked -= {cost}
        return ["" if at in marked else title for at, title in enumerate(self.header)]

    def _worth(self, names: list[object]) -> int | None:
        asked = self.options.worth
        if asked is None:
            return position_of(names, words.WORTHS)
        is_here = self.options.vertices is None or plain(asked) in map(plain, self.header)
        return self._asked("worth") if is_here else None

    def _ends(
        self, names: list[object], source: int | None, target: int | None
    ) -> tuple[int | None, int | None]:
        """`source` and `target` are those that the flags name."""
        sets, elements = words.ends_by_word(names)
        if None in (sets, elements):
            sets, elements = (
                next((at for at in named_like(names, x) if at < 2 or self.marks(at) is None), None)
                for x in (words.SET, words.ELEMENT)
            )
        if sets is None and elements in self.free()[:1] and not words.is_element(names[elements]):
            elements = None  # items and members are as often the things to choose
        if source is not None:
            sets, elements = source, None if elements == source else elements
        if target is not None:
            sets, elements = None if sets == target else sets, target
        return sets, elements

    def _is_index(self, at: int) -> bool:
        """Whether an unnamed column is empty, or numbers rows that another column names."""
        column = self.table.columns[at]
        if cells.blanks_in(column).all():
            return True
        numbered = all(str(x).isdecimal() for x in column[:_FEW].to_pylist())
        return numbered and self.marks(1 if at == 0 else 0) is None

    def _lists(self, at: int, other: int | None) -> cells.ListEvidence:
        """The evidence for lists in one column, if the `other` is the other side."""
        is_single = other is not None and self.is_distinct(other)
        return cells.lists_in(self.table.columns[at], self.header[at], one_row_each=is_single)
