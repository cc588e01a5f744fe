"""Finds the columns of an edge table: as the user set them, by their names, or by their place.

A choice by place is checked against the first rows. If it would drop a column that looks like
vertices, or take values for vertices, reading stops and names the flags that settle it.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import combinations
from typing import NamedTuple

from dgmds.graphs.build import column_names as words
from dgmds.graphs.build import column_values as values
from dgmds.graphs.build.column_names import named_like, plain, position_of
from dgmds.graphs.build.column_values import Sample
from dgmds.graphs.build.draft import Draft
from dgmds.graphs.options import GraphOptions
from dgmds.model.names import shown

_NAME_THEM = "--source and --target name the columns of the ends"
_WIDEST_COMPARED = 40  # columns; each pair of them is


class Columns(NamedTuple):
    source: int = 0
    target: int = 1
    weight: int | None = None  # of a set cover, the cost
    reverse: int | None = None
    kind: int | None = None  # Gephi's column Type: Directed or Undirected


def choose(
    header: Sequence[object] | None, sample: Sample, draft: Draft, line: int | None = None, *,
    ends: tuple[int | None, int | None] = (None, None), taken: Collection[int] = (),
) -> Columns:  # fmt: skip
    """Without a header they are source, target and weight, unless the rows say otherwise.

    The caller may know some `ends` already, and have `taken` columns for other uses.
    """
    return _Choice(header, sample, draft, line, taken).columns(*ends)


def column_asked(
    header: Sequence[object] | None, width: int, wanted: object, flag: str, draft: Draft,
    line: int | None = None,
) -> int | None:  # fmt: skip
    """The column that a flag names, or gives by its position from 1."""
    if wanted is None:
        return None
    if header is not None and wanted in header:
        return list(header).index(wanted)
    if plain(wanted) and (position := position_of(header or (), [plain(wanted)])) is not None:
        return position
    if str(wanted).isdecimal() and 1 <= int(str(wanted)) <= width:
        return int(str(wanted)) - 1
    found = "the table has no header"
    if header is not None:
        found = f"the columns are {', '.join(map(shown, header[:12]))}{', ...' * (width > 12)}"
    raise draft.error(line, f"there is no column {shown(wanted)} for --{flag}; {found}")


def names_in(header: Sequence[object], options: GraphOptions) -> Sequence[object] | None:
    """Columns that are only numbered, as pandas, polars and Spark leave them, have no names."""
    asked = [
        x
        for x in (options.source, options.target, options.weight, options.cost)
        if isinstance(x, str | int)
    ]
    bare = all(
        str(name)
        in (str(at), f"column_{at}", f"column_{at + 1}", f"column{at}", f"f{at}", f"_c{at}")
        for at, name in enumerate(header)
    )
    return None if bare and not any(name in header for name in asked) else header


class _Choice:
    def __init__(
        self, header: Sequence[object] | None, sample: Sample, draft: Draft, line: int | None,
        taken: Collection[int],
    ) -> None:  # fmt: skip
        self._named, self._header = header is not None, header or [""] * len(sample.numeric)
        self._sample, self._draft, self._options, self._line = sample, draft, draft.options, line
        self._taken = taken

    def columns(self, source: int | None, target: int | None) -> Columns:
        header, options = self._header, self._options
        source = self._asked_for("source") if source is None else source
        target = self._asked_for("target") if target is None else target
        costs = options.set_cover and isinstance(options.cost, str)
        weight = self._asked_for("cost" if costs else "weight")
        reverse = position_of(header, words.REVERSE_WEIGHTS)
        if weight is None and (options.reads_weights or reverse is not None):
            weight = position_of(header, words.COSTS if options.set_cover else words.WEIGHTS)
            if options.lengths:
                weight = next((at for at, x in enumerate(header) if words.is_length(x)), weight)
            weight = None if weight in (source, target, *self._taken) else weight
        if source is None or target is None:
            source, target = self._ends(source, target, weight)
        if source == target:
            raise self._error("the source and the target are the same column")
        if reverse is not None and weight is None:
            raise self._error("there is a column of reverse weights, but none of weights")
        kind = position_of(header, ["type"])
        columns = Columns(
            source, target, weight, reverse, None if kind in (source, target) else kind
        )
        if weight is None and options.reads_weights:
            find = self._weight_among_others if self._named else self._weight_by_place
            columns = columns._replace(weight=find(columns))
        if columns.weight is not None:
            self._draft.take_weights(
                f"column {self._title(columns.weight)}", header[columns.weight]
            )
        return columns

    def _asked_for(self, flag: str) -> int | None:
        header, wanted = self._header if self._named else None, getattr(self._options, flag)
        return column_asked(header, len(self._header), wanted, flag, self._draft, self._line)

    def _ends(self, source: int | None, target: int | None, weight: int | None) -> tuple[int, int]:
        header, by_word = self._header, words.ends_by_word(self._header)
        for at, asked, word in zip(by_word, (source, target), words.ENDS, strict=True):
            if asked is None and at is not None and None not in by_word:
                self._check_rivals(at, word)
        sure = None not in by_word or source is not None or target is not None
        symbols, paired = words.ends_by_symbol(header), words.ends_by_pairing(header)
        guess = symbols if symbols and {*symbols} != {*(paired or ())} else paired
        named = by_word if None not in by_word else guess or by_word
        source, target = (
            named[0] if source is None else source,
            named[1] if target is None else target,
        )
        by_place, free = None in (source, target), self._free(source, target, weight)
        lacking = [source, target].count(None)
        if len(free) < lacking or (lacking == 1 and len(free) > 1 and self._named):
            raise self._error(
                f"cannot tell the ends of the edges among {self._listed()}; {_NAME_THEM}"
            )
        source = free.pop(0) if source is None else source
        target = free.pop(0) if target is None else target
        if (
            not sure
            and by_place
            and not self._options.set_cover
            and values.are_lists(*(self._sample.columns()[x] for x in (source, target)))
        ):
            raise self._error(
                f"column {self._title(target)} seems to hold lists of neighbours; give each edge a"
                f" row, or if these are names, {_NAME_THEM}"
            )
        if sure or not free:
            return source, target
        return self._checked(source, target, free, by_place)

    def _check_rivals(self, chosen: int, word: re.Pattern[str]) -> None:
        """As origin_city is to origin_airport. Two that name the same things are no rivals."""
        header = self._header
        for at in named_like(header, word):
            if at != chosen and words.plainness(header[at]) == words.plainness(header[chosen]):
                one, other = (self._sample.columns()[x] for x in (chosen, at))
                if not values.determines(one, other) or not values.determines(other, one):
                    titles = f"{self._title(chosen)} and {self._title(at)}"
                    raise self._error(f"the columns {titles} could be the same end; {_NAME_THEM}")

    def _free(self, *taken: int | None) -> list[int]:
        """The columns that could be ends, for all that their names say."""
        header, weights = self._header, (*words.WEIGHTS, *words.REVERSE_WEIGHTS)
        taken = (*taken, *self._taken)
        free = [
            at for at, name in enumerate(header) if at not in taken and plain(name) not in weights
        ]
        needed = taken[:2].count(None)
        if (
            self._named
            and len(free) > needed
            and words.ROW_NUMBERS.fullmatch(plain(header[free[0]]))
        ):
            del free[0]
        measures = [at for at in named_like(header, words.MEASURE) if self._sample.numeric[at]]
        rest = [at for at in free if at not in (*measures, *named_like(header, words.TIME))]
        return rest if len(rest) >= needed else free

    def _checked(
        self, source: int, target: int, others: list[int], by_place: bool
    ) -> tuple[int, int]:
        cells, draft = self._sample.columns(), self._draft
        three = [cells[at] for at in (source, target, others[0])]
        if by_place and not self._options.set_cover and values.is_relation(*three):
            draft.directed = draft.directed or {*cells[target]} <= {"->", "-->", "=>"}
            relation, target, others, by_place = target, others[0], others[1:], False
            is_sure = not self._sample.numeric[target] or all(
                map(values.RELATION_WORD.fullmatch, cells[relation])
            )
            (draft.note if is_sure else draft.warn)(
                f"column {self._title(relation)} is read as the kind of each edge"
            )
        chosen = f"the columns {self._title(source)} and {self._title(target)}"
        if by_place and values.are_entries(
            cells[source], cells[target], [cells[x] for x in others]
        ):
            raise self._error(
                f"{chosen} hold values, as a matrix would, and hardly names; --format matrix reads"
                f" a square matrix, and {_NAME_THEM}"
            )
        numbered, unsure = values.is_numbered_relation(*three), values.may_be_relation(*three)
        if by_place and numbered and not self._named:
            draft.warn(f"the edges join {chosen}; if column 3 is the target, say --target 3")
        if self._named:  # then the names of two columns of text are trusted
            unsure = numbered or (unsure and values.are_numbers(three[2]))
        if by_place and unsure:
            raise self._error(
                f"column {self._title(target)} could be the target or the kind of each edge;"
                f" {_NAME_THEM}"
            )
        if (dropped := self._dropped_vertices(source, target, others)) is not None:
            raise self._error(
                f"{chosen} would be the edges, but column {self._title(dropped)} looks like"
                f" vertices too; {_NAME_THEM}, and --format adjlist or sif reads several targets"
            )
        if (
            by_place
            and self._named
            and not words.are_twins(self._header[source], self._header[target])
        ):
            if (rival := self._other_end(source, target, others)) is not None:
                raise self._error(
                    f"nothing says whether the edges join {chosen}, or one of them and column"
                    f" {self._title(rival)}; {_NAME_THEM}"
                )
            draft.warn(f"the edges join {chosen}; --source and --target choose others")
        return source, target

    def _other_end(self, source: int, target: int, others: list[int]) -> int | None:
        """Two columns that share names are the ends. Of those that do not, any two may be."""
        cells, header = self._sample.columns(), self._header
        if {*cells[source]} & {*cells[target]} and not self._sample.numeric[source]:
            return None
        if all(words.ROLES.fullmatch(plain(header[at])) for at in (source, target)):
            others = [at for at in others if words.ROLES.fullmatch(plain(header[at]))]
        others = [at for at in others if not words.RELATION.fullmatch(plain(header[at]))]
        ends = cells[source], cells[target]
        return next((at for at in others if values.could_be_end(cells[at], *ends)), None)

    def _dropped_vertices(self, source: int, target: int, others: list[int]) -> int | None:
        cells = self._sample.columns()
        if values.list_neighbours([cells[at] for at in (source, target, *others)]):
            return others[0]
        for at in others:
            is_weight = not self._named and self._sample.numeric[at]
            if not is_weight and values.holds_vertices(cells[at], cells[source], cells[target]):
                return at
        pairs = combinations(others[:_WIDEST_COMPARED], 2)
        if self._options.set_cover or {*cells[source]} & {*cells[target]}:
            return None
        return next((a for a, b in pairs if values.are_a_pair(cells[a], cells[b])), None)

    def _weight_among_others(self, columns: Columns) -> int | None:
        """A cut-off needs weights, so then a column of scores is taken for them."""
        header = self._header
        ignored = [
            *columns,
            *self._taken,
            *named_like(header, words.ROW_NUMBERS),
            *named_like(header, words.TIME),
            *named_like(header, words.RELATION),
        ]
        numeric = [
            at for at, is_so in enumerate(self._sample.numeric) if is_so and at not in ignored
        ]
        if cuts_off := self._options.min_weight is not None and not self._options.set_cover:
            combined = position_of(header, ["combinedscore"])  # STRING's, beside its parts
            if combined is not None or len(numeric) == 1:
                return numeric[0] if combined is None else combined
        if numeric:
            flag = "cost" if self._options.set_cover else "weight"
            cause = f"no column is called {flag}; --{flag} takes one of {self._listed(numeric)}"
            if self._options.set_cover:
                cause += " for the sets, and --worth for the elements"
            elif any(words.is_length(header[at]) for at in numeric):
                cause += f"; {words.NOT_LENGTHS}"
            if cuts_off:
                raise self._error(f"--min-weight needs weights, and {cause}")
            self._draft.warn(cause)
        return None

    def _weight_by_place(self, columns: Columns) -> int | None:
        """The third column, if the first two are the ends. Of a triple, the fourth."""
        asked = self._options.source is not None or self._options.target is not None
        at, cells = max(columns[:2]) + 1, self._sample.columns()
        if at >= len(cells) or (asked and at > 2) or at in self._taken:
            return None
        if not any(map(values.is_number, cells[at])) and len(cells[at]) == len(cells[0]) > 1:
            self._draft.warn(f"column {at + 1} ({shown(cells[at][0])}) is not numbers: ignored")
            return None
        if any(self._sample.numeric[at + 1 :]) and not self._draft.extra_columns_known:
            self._draft.warn(
                f"column {at + 1} of {len(cells)} is read as the weight; --weight chooses another"
            )
        return at

    def _title(self, position: int) -> str:
        return shown(self._header[position]) if self._named else str(position + 1)

    def _listed(self, positions: Sequence[int] | None = None) -> str:
        positions = range(len(self._header)) if positions is None else positions
        return ", ".join(map(self._title, positions[:12])) + ", ..." * (len(positions) > 12)

    def _error(self, cause: str) -> Exception:
        return self._draft.error(self._line, cause)
