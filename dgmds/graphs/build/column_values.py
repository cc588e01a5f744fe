"""What the first values of a table's columns say of them, where their names do not.

Two columns of vertices tend to hold some of the same names. A column of relations holds a few
words that no other column has.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from dgmds.files.numbers import is_number

RELATION_WORD = re.compile(
    r"(?i)p[pdr]|rc|cr|gl|pm|mp|<?-+>?|=>|interacts?([-_ ]with)?|binds|activates|inhibits"
    r"|regulates|knows|follows|likes|cites|controls-.*|in-complex-with"
)
"""Cytoscape's kinds of interaction, arrows, and the commonest verbs."""
_MARKS = {
    **dict.fromkeys(["true", "t", "yes", "y", "x", "✓", "✔", "×", "wahr", "vrai", "ja"], True),
    **dict.fromkeys(["false", "f", "no", "n", "falsch", "faux", "nein"], False),
    **dict.fromkeys(["", "-", "–", "na", "nan", "n/a"], False),
}
_WHEN = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b.*|\d\d?:\d\d.*")
_WHOLE = re.compile(r"[+-]?\d+(\.0*)?")

Values = Sequence[str]


class Sample(NamedTuple):
    """The first rows of a table. They are fetched only if the names of the columns leave doubt."""

    numeric: list[bool]  # of each column
    columns: Callable[[], list[list[str]]]  # as text, without the empty cells


def sample_of(rows: Sequence[Sequence[str]], width: int) -> Sample:
    columns = [[row[at] for row in rows if at < len(row) and row[at]] for at in range(width)]
    numeric = [2 * sum(map(is_number, column)) > len(column) for column in columns]
    return Sample(numeric, lambda: columns)


def mark_of(cell: str) -> bool | None:
    """What a cell of a 0/1 table says, or None if it is no mark."""
    if (word := cell.strip().casefold()) in _MARKS:
        return _MARKS[word]
    if re.match(r"0\d", word):  # 001 is a name
        return None
    try:
        return {0.0: False, 1.0: True}.get(float(re.sub(r",(?=00?$)", ".", word)))
    except ValueError:
        return None


def are_numbers(values: Values) -> bool:
    return bool(values) and all(map(is_number, values))


def is_relation(left: Values, middle: Values, right: Values) -> bool:
    """Whether three columns are subject, relation and object."""
    words = {*middle}
    if not right or any(map(is_number, words)) or words & {*left, *right} or not _are_names(right):
        return False
    if all(map(RELATION_WORD.fullmatch, words)):
        return True
    if are_numbers(right):  # it could be a count, which is a name of the left column by chance
        return 2 * len(words) <= len({*left, *right}) and _likeness(left, right) >= 0.2
    return bool({*left} & {*right}) and len(words) < len({*left, *right})


def may_be_relation(left: Values, middle: Values, right: Values) -> bool:
    """As it is where subjects and objects are of two kinds, or are many."""
    words = {*middle}
    if not right or any(map(is_number, words)) or words & {*left} or not _are_names(right):
        return False
    if are_numbers(right) and not are_numbers(left):
        return False
    if are_numbers(right):
        return len(words) <= len({*right}) and len(right) > 1
    return len(words) < len({*right}) and 4 * len(words) <= 3 * len(middle)


def is_numbered_relation(left: Values, middle: Values, right: Values) -> bool:
    """Whether a third column of integers is more like the first than the few of the second are."""
    few = len(middle) > 5 and 2 * len({*middle}) <= len({*right})
    return (
        few and are_numbers(right) and _likeness(left, right) >= max(0.5, _likeness(left, middle))
    )


def are_lists(source: Values, target: Values) -> bool:
    """Whether the cells of the target hold several of the source's names each."""
    names = {*source}
    lists = [re.split(r"\s*[,;|]\s*|\s+", cell.strip("[]{}() ")) for cell in {*target} - names]
    known = [sum(item.strip("'\"") in names for item in each) > 1 for each in lists]
    return 2 * sum(known) >= len(known) > 0


def holds_vertices(values: Values, source: Values, target: Values) -> bool:
    """Whether a further column holds the same kind of names as the two that were chosen."""
    names, ends = {*values}, {*source, *target}
    if not names or not _are_names(values):
        return False
    if not are_numbers(values):
        return 2 * len(names & ends) >= min(len(names), len({*target})) > 0
    # Small counts are among any numbered vertices, so it must fit better than the chosen ones do.
    apart = len(values) > 3 and not {*source} & {*target}
    return apart and max(_likeness(values, source), _likeness(values, target)) >= 0.5


def determines(left: Values, right: Values) -> bool:
    """Whether each value on the left always comes with the same on the right."""
    return len({*zip(left, right, strict=False)}) == len({*left})


def could_be_end(values: Values, source: Values, target: Values) -> bool:
    """Whether a further column of text is no mere attribute of the source, target or row."""
    if len(values) != len(source) or any(map(is_number, values)) or not _are_names(values):
        return False
    if determines(source, values) or determines(target, values):
        return False
    return len({*values}) < len(values) or determines(source, target)


def are_a_pair(left: Values, right: Values) -> bool:
    """Whether two columns of text hold much the same names."""
    are_text = _are_names(left) and not any(map(is_number, left))
    return are_text and len({*left}) > 3 and _likeness(left, right) >= 0.3


def list_neighbours(columns: Sequence[Values]) -> bool:
    """Whether each row is a vertex and the same number of its neighbours, all numbered."""
    if len(columns) < 4 or not all(x.isdecimal() and len(x) < 19 for xs in columns for x in xs):
        return False
    first, *others = ([*map(int, column)] for column in columns)
    if len(first) < 4 or len({*first}) < len(first) or not all(others):
        return False
    tops = [max(column) for column in others]
    repeats = sum(len({*row}) < len(row) for row in zip(first, *others, strict=False))
    alike = max(tops) <= 4 * min(tops) and all(3 * len({*x}) >= len(x) for x in others)
    return alike and not repeats


def are_entries(source: Values, target: Values, others: Sequence[Values]) -> bool:
    """Whether what would be the ends of edges is more like the entries of a matrix."""
    if any(are_numbers(end) and not _are_names(end) for end in (source, target)):
        return len(others) > 1 or not {*source} & {*target}
    entries = [target, *filter(are_numbers, others), *[source] * are_numbers(source)]
    if (
        len(entries) < 3
        or len(target) < 2 + are_numbers(source)
        or not all(map(are_numbers, entries))
    ):
        return False
    zeros = [sum(not x.strip("0.e+") for x in column) / len(column) for column in entries]
    distinct = {x.removesuffix(".0") for column in entries for x in column}
    return distinct <= {"0", "1"} or (len(entries) > 4 and sorted(zeros)[len(zeros) // 4] >= 0.3)


def _are_names(values: Values) -> bool:
    """Fractions and dates name no vertices."""
    if are_numbers(values):
        return all(_WHOLE.fullmatch(x) or re.fullmatch(r"\d\.\d+e\+\d+", x) for x in values)
    return not all(map(_WHEN.fullmatch, values))


def _likeness(left: Values, right: Values) -> float:
    return len({*left} & {*right}) / max(len({*left, *right}), 1)
