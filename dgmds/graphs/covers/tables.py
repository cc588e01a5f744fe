"""From a table to a set cover. A row has a set and an element, a list of them, or their marks.

Flags decide what a column is for, then its name, then its values. If that leaves two readings that
give different covers, reading stops and names the flag.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.errors import InputError
from dgmds.files.numbers import is_number
from dgmds.graphs.build import column_names as words
from dgmds.graphs.build.column_names import named_like, plain, position_of
from dgmds.graphs.build.columns import choose, column_asked, names_in
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.build.set_cover import Side, declare_memberships
from dgmds.graphs.build.vertex_table import numbers_of
from dgmds.graphs.build.whole_table import WholeTable
from dgmds.graphs.covers import cells
from dgmds.graphs.covers.names import side_of
from dgmds.model.names import from_numpy, from_texts, shown, to_numpy
from dgmds.support.arrays import Floats, Ints, Mask

_NONE = "none"  # as the value of --flag or --separator
_NAME_THEM = "--source names the column of the sets, and --target that of the elements"


def read(table: WholeTable, draft: Draft) -> Iterator[Edges]:
    table.header = table.header and names_in(table.header, draft.options)  # type: ignore[assignment]
    ends = _Roles(table, draft).memberships()
    draft.options = replace(draft.options, min_weight=None)
    return iter([Edges(ends)])


class _Roles:
    def __init__(self, table: WholeTable, draft: Draft) -> None:
        self._table, self._draft, self._options = table, draft, draft.options
        self._header = header = table.header or [""] * len(table.columns)
        self._marks = cache(lambda at: cells.marks_in(table.columns[at]))
        self._lists = cache(self._lists_in)
        self._source, self._target = self._asked("source"), self._asked("target")
        self._flag = None if self._options.flag == _NONE else self._asked("flag")
        worth = position_of(header, words.WORTHS)
        if (asked := self._options.worth) is not None:  # or else it is a column of --vertices
            is_here = self._options.vertices is None or plain(asked) in map(plain, header)
            worth = self._asked("worth") if is_here else None
        found = {"penalty": worth, "threshold": position_of(header, ["threshold"])}
        ends = None, self._source, self._target
        self._of_elements = {what: at for what, at in found.items() if at not in ends}

    def memberships(self) -> Ints:
        entries = self._entry_columns()
        source, target = self._named_ends(entries)
        cost = self._asked("cost" if isinstance(self._options.cost, str) else "weight")
        if cost is None:
            cost = position_of(self._without(entries), words.COSTS)
        label = target if source is None else source
        if None in (source, target) and self._is_matrix(label, self._free(cost)):
            if self._options.worth is None:
                self._of_elements = {
                    k: at for k, at in self._of_elements.items() if at not in entries
                }
            return self._of_matrix(label, self._free(cost), cost, by_element=target is not None)
        return self._of_rows(source, target)

    def _entry_columns(self) -> set[int]:
        """Those that look like a 0/1 table's. An element may be called price, start or item."""
        marked = {at for at in range(len(self._header)) if self._marks(at) is not None}
        others = (column for at, column in enumerate(self._table.columns) if at not in marked)
        if len(marked) < 2 or not any(map(cells.is_mostly_distinct, others)):
            return set()
        cost = position_of(self._header, ["cost"])
        return marked - {cost} if cost in marked and np.all(self._marks(cost)) else marked

    def _without(self, columns: set[int]) -> list[object]:
        return ["" if at in columns else title for at, title in enumerate(self._header)]

    def _asked(self, flag: str) -> int | None:
        wanted = getattr(self._options, flag)
        return column_asked(self._table.header, len(self._header), wanted, flag, self._draft)

    def _free(self, *taken: int | None) -> list[int]:
        """The columns that have no use yet, without a saved index."""
        taken = (*taken, self._flag, *self._of_elements.values())
        free = [at for at in range(len(self._header)) if at not in taken]
        unnamed = named_like(self._header, words.SAVED_INDEX) if self._table.header else []
        return [at for at in free if at not in unnamed or len(free) < 3 or not self._is_index(at)]

    def _is_index(self, at: int) -> bool:
        """Whether an unnamed column is empty, or numbers rows that another column names."""
        column = self._table.columns[at]
        if cells.blanks_in(column).all():
            return True
        numbered = all(str(x).isdecimal() for x in column[:20].to_pylist())
        return numbered and self._marks(1 if at == 0 else 0) is None

    def _named_ends(self, entries: set[int]) -> tuple[int | None, int | None]:
        header = self._without(entries)
        source, target = words.ends_by_word(header)
        if None in (source, target):
            sets, elements = (
                [at for at in named_like(header, word) if at < 2 or self._marks(at) is None]
                for word in (words.SET, words.ELEMENT)
            )
            source, target = next(iter(sets), None), next(iter(elements), None)
        if source is None and target in self._free()[:1] and not words.is_element(header[target]):
            target = None  # items and members are as often the things to choose
        if self._source is not None:
            source, target = self._source, None if target == self._source else target
        if self._target is not None:
            source, target = None if source == self._target else source, self._target
        return source, target

    def _is_matrix(self, label: int | None, others: list[int]) -> bool:
        if self._options.format == "matrix":
            return True
        if self._table.header is None or len(others) < 3 or self._flag is not None:
            return False
        label = self._label(others) if label is None else label
        rest = [at for at in others if at != label]
        if label is None or not cells.is_mostly_distinct(self._table.columns[label]):
            return False
        marked = sum(self._marks(at) is not None for at in rest)
        if marked == len(rest):
            return True
        if any(self._lists(at, label).evidence > cells.SURE for at in rest):
            return False
        entries = sum(self._marks(at) is not None or self._is_numeric(at) for at in rest)
        return entries > max(2, len(rest) - entries)

    def _is_numeric(self, at: int) -> bool:
        texts = [str(x) for x in self._table.columns[at][:20].to_pylist() if x not in (None, "")]
        return 2 * sum(is_number(x) or x.casefold() == "x" for x in texts) > len(texts)

    def _label(self, among: list[int]) -> int | None:
        """The first column that could name the rows."""
        found = [at for at in among if self._marks(at) is None]
        unnamed = among[:1] if self._table.header and self._options.format != "matrix" else []
        texts = [at for at in found if at == among[0] or not self._is_numeric(at)]
        return next(iter(texts + unnamed), None)

    def _of_matrix(
        self, label: int | None, others: list[int], cost: int | None, *, by_element: bool
    ) -> Ints:
        table, draft = self._table, self._draft
        label = self._label(others) if label is None else label
        rest = [at for at in others if at != label]
        entries = [at for at in rest if self._marks(at) is not None or self._is_numeric(at)]
        if ignored := [table.title(at) for at in sorted({*rest} - {*entries})]:
            draft.warn(f"left out the columns that hold no 0 and 1: {', '.join(ignored[:5])}")
        own, other = ("element", "set") if by_element else ("set", "element")
        rows = np.arange(len(table))
        down = self._side(from_numpy(rows) if label is None else table.columns[label], own, rows)
        titles = (self._header[at] if table.header else n for n, at in enumerate(entries))
        across = side_of(
            from_texts(map(str, titles)), other, np.zeros(len(entries), np.int64),
            lambda at, cause: draft.error(None, f"{cause} above column {entries[at] + 1}"),
            draft, spelled=True,
        )  # fmt: skip
        found = [np.flatnonzero(self._entries(at)) for at in entries]
        marked = np.concatenate([rows[:0], *found])
        pairs = down.numbers[marked], np.repeat(across.numbers, [*map(len, found)])
        of_sets = {} if cost is None or not self._options.reads_weights else {"cost": cost}
        for at in (of_sets if by_element else self._of_elements).values():
            raise draft.error(
                None,
                f"each row is one {own}, and column {table.title(at)} would be of the {other}s;"
                " give such values with --vertices",
            )
        if self._source is None and self._target is None and label is not None:
            flag = "source" if by_element else "target"
            draft.note(
                f"each row is read as one {own}, and each column as one {other};"
                f" --{flag} {label + 1} reads them the other way round"
            )
        down = down._replace(values=self._values(self._of_elements | of_sets, rows))
        if by_element:
            return declare_memberships(across, down, pairs[1], pairs[0], draft)
        return declare_memberships(down, across, *pairs, draft)

    def _entries(self, at: int) -> Mask:
        marks, least = self._marks(at), self._options.min_weight
        if marks is not None and (least is None or 0 < least <= 1):
            return marks
        if least is not None:
            return self._numbers(at, "entry") >= least
        column = self._table.columns[at]
        row = next(n for n in range(len(column)) if cells.marks_in(column[n : n + 1]) is None)
        raise self._error(
            row,
            f"column {self._table.title(at)} holds {shown(column[row].as_py())}, and not 0 or 1;"
            " --cost names a column of costs, --min-weight 1 reads counts, and totals must go",
        )

    def _of_rows(self, source: int | None, target: int | None) -> Ints:
        table, draft = self._table, self._draft
        flags = self._possible_flags(source, target)
        source, target = self._with_lists(source, target, self._free(*flags))
        taken = [at for at in (*flags, self._flag, *self._of_elements.values()) if at is not None]
        is_guess = source is None and target is None
        source, target, cost, *_ = choose(
            table.header, table.sample(), draft, ends=(source, target), taken=taken
        )
        if is_guess and words.ELEMENT.fullmatch(plain(self._header[source])):
            cause = f"column {table.title(source)} could hold the sets or the elements"
            raise draft.error(None, f"{cause}; {_NAME_THEM}")
        elements, element_rows = self._names_in(target, source, "element")
        sets, set_rows = self._names_in(source, target, "set")
        if set_rows is not None and element_rows is not None:
            raise draft.error(None, f"both columns hold lists; {_NAME_THEM}")
        every = np.arange(len(table))
        rows = next((x for x in (element_rows, set_rows) if x is not None), every)
        set_of = sets.numbers if set_rows is not None else sets.numbers[rows]
        element_of = elements.numbers if element_rows is not None else elements.numbers[rows]
        if cost is not None and self._is_flag_after_all(cost, set_of, rows):
            self._flag, cost = cost, None
        covers = self._covers(flags, set_of, element_of, rows)[rows]
        if self._flag is None:
            self._check_not_all_pairs(set_of, element_of, [source, target, cost])
        of_sets = {} if cost is None else {"cost": cost}
        sets = sets._replace(values=self._values(of_sets, every if set_rows is None else rows))
        own = every if element_rows is None else rows
        elements = elements._replace(values=self._values(self._of_elements, own))
        return declare_memberships(sets, elements, set_of[covers], element_of[covers], draft)

    def _possible_flags(self, source: int | None, target: int | None) -> list[int]:
        if self._table.header is None:
            return []
        by_name = named_like(self._header, words.FLAG)
        costs = self._asked("weight"), position_of(self._header, words.COSTS)
        if isinstance(self._options.cost, str):
            costs = (self._asked("cost"), None)
        free = self._free(source, target, *costs)
        by_place = [at for at in free if at not in by_name][: [source, target].count(None)]
        if len(by_place) < [source, target].count(None):
            return []
        return [
            at
            for at in free
            if at not in by_place
            and (at in by_name or self._header[at] not in self._table.keys)
            and (self._marks(at) is not None or (at in by_name and self._is_numeric(at)))
        ]

    def _with_lists(
        self, source: int | None, target: int | None, free: list[int]
    ) -> tuple[int | None, int | None]:
        """A column of lists holds the elements, and one whose names do not repeat the sets."""
        columns = self._table.columns
        free = [at for at in free if at not in (source, target)]
        labels = [at for at in free if cells.is_mostly_distinct(columns[at])]
        label = next(iter(labels), None) if source is None else source
        if target is None:
            evidence = {at: self._lists(at, label).evidence for at in free if at != label}
            best = [at for at, x in evidence.items() if x == max(cells.SURE, *evidence.values())]
            if len(best) > 1:
                titles = " and ".join(map(self._table.title, best[:2]))
                raise self._draft.error(None, f"the columns {titles} hold lists; {_NAME_THEM}")
            target = next(iter(best), None)
        has_lists = target is not None and self._lists(target, label).evidence >= cells.SURE
        return label if has_lists else source, target

    def _lists_in(self, at: int, other: int | None) -> cells.Lists:
        columns = self._table.columns
        is_single = other is not None and cells.is_mostly_distinct(columns[other])
        return cells.lists_in(columns[at], self._header[at], one_row_each=is_single)

    def _names_in(self, at: int, other: int, word: str) -> tuple[Side, Ints | None]:
        """The names in a column and, if it holds lists, the row of each."""
        column, title = self._table.columns[at], self._table.title(at)
        evidence, separator = self._lists(at, other)
        if not cells.is_list(column):
            asked, has_no_lists = self._options.separator, not cells.is_plural(self._header[at])
            if word == "set" and (has_no_lists or evidence < cells.SURE):
                evidence = 0
            elif asked is not None:
                evidence, separator = cells.SURE * (asked != _NONE), asked
            elif evidence >= cells.SURE:
                self._draft.note(f"column {title} is read as lists; --separator none reads names")
        if evidence == cells.DOUBTFUL:
            row = int(to_numpy(pc.match_substring(column, separator), np.bool_).argmax())
            raise self._error(
                row,
                f"{shown(column[row].as_py())} could be one {word} or a list of them; say"
                f" --separator none, or --separator {separator!r}",
            )
        if evidence < cells.SURE:
            return self._side(column, word, np.arange(len(column))), None
        names, rows = cells.flattened(column, separator)
        if not cells.is_list(column):
            for cut in np.flatnonzero(to_numpy(pc.equal(names, from_texts(["..."])[0]), np.bool_)):
                raise self._error(rows[cut], "the list was cut short with ... when it was printed")
        return self._side(names, word, rows, spelled=not cells.is_list(column)), rows

    def _side(self, names: pa.Array, word: str, rows: Ints, *, spelled: bool = False) -> Side:
        return side_of(
            names, word, self._table.lines[rows], lambda at, cause: self._error(rows[at], cause),
            self._draft, spelled=spelled or self._table.spelled,
        )  # fmt: skip

    def _is_flag_after_all(self, cost: int, set_of: Ints, rows: Ints) -> bool:
        """A set has one cost, so a column called weight with both 0 and 1 for one set is none."""
        is_said = isinstance(self._options.cost, str) or self._options.flag is not None
        if is_said or "cost" in plain(self._header[cost]) or (marks := self._marks(cost)) is None:
            return False
        is_full = not cells.blanks_in(self._table.columns[cost]).any()
        return is_full and _varies(marks[rows], set_of)

    def _covers(self, flags: list[int], set_of: Ints, element_of: Ints, rows: Ints) -> Mask:
        """Which rows count."""
        least = self._options.min_weight
        if self._flag is None and self._options.flag is None:
            self._flag = self._flag_among(flags, set_of, element_of, rows)
        if self._flag is None:
            if least is not None:
                raise self._draft.error(None, "--min-weight needs a column; --flag names it")
            return np.ones(len(self._table), bool)
        if (covers := self._marks(self._flag)) is None or least is not None:
            numbers = self._numbers(self._flag, "flag")
            covers = numbers > 0 if least is None else numbers >= least
        title, count = self._table.title(self._flag), f"{covers.sum():,} of {len(covers):,}"
        self._draft.note(f"column {title} says that {count} rows cover")
        return covers

    def _flag_among(
        self, flags: list[int], set_of: Ints, element_of: Ints, rows: Ints
    ) -> int | None:
        table, found = self._table, [x for x in named_like(self._header, words.FLAG) if x in flags]
        found = [at for at in found if not cells.blanks_in(table.columns[at]).all()]
        if len(found) == 1:
            return found[0]
        for at in flags if not found else ():
            marks = self._marks(at)
            if (
                marks is not None
                and _varies(marks[rows], set_of)
                and _varies(marks[rows], element_of)
            ):
                found.append(at)
            elif marks is not None and marks.any() and not marks.all():
                self._draft.warn(
                    f"column {table.title(at)} is ignored; --flag {at + 1} keeps only its rows with"
                    " 1 or true"
                )
        if len(found) == 1 and _are_all_pairs(set_of, element_of):
            return found[0]
        if found:
            raise self._draft.error(
                None,
                f"column {table.title(found[-1])} could say which rows cover; --flag"
                f" {found[-1] + 1} reads it so, and --flag none takes every row",
            )
        return None

    def _check_not_all_pairs(self, set_of: Ints, element_of: Ints, used: list[int | None]) -> None:
        others = [at for at in self._free(*used) if self._header[at] not in self._table.keys]
        if others and self._options.flag is None and _are_all_pairs(set_of, element_of):
            raise self._draft.error(
                None,
                "it pairs every set with every element, so another column must say which cover;"
                " --flag names it, --flag none takes every row, and `dgmds select --distances`"
                " reads distances",
            )

    def _values(self, positions: dict[str, int], rows: Ints) -> dict[str, Floats]:
        return {what: self._numbers(at, what)[rows] for what, at in positions.items()}

    def _numbers(self, at: int, what: str) -> Floats:
        column, table = self._table.columns[at], self._table
        if pa.types.is_nested(column.type):
            raise self._draft.error(None, f"column {table.title(at)} holds no numbers")
        word = "worth" if what == "penalty" else what
        values, shares = numbers_of(column, word, self._error, table.semicolons)
        for row in np.flatnonzero(shares)[:1]:
            raise self._error(row, "a threshold that is a share goes in --threshold or --vertices")
        return values

    def _error(self, row: int, cause: str) -> InputError:
        return self._table.error(row, cause, self._draft)


def _varies(marks: Mask, groups: Ints) -> bool:
    """Whether some group has both yes and no."""
    yes, size = np.bincount(groups, marks), np.bincount(groups)
    return bool(((yes > 0) & (yes < size)).any())


def _are_all_pairs(set_of: Ints, element_of: Ints) -> bool:
    n_sets, n_elements = (int(x.max(initial=0)) + 1 for x in (set_of, element_of))
    if min(n_sets, n_elements) < 2 or len(set_of) < n_sets * n_elements:
        return False
    return bool(np.bincount(set_of.astype(np.int64) * n_elements + element_of).all())
