"""Set cover as J. E. Beasley's OR-Library holds it: the columns are to cover the rows.

A file is a stream of numbers, broken into lines anywhere, that begins with the counts of rows and
columns. By row (scp), the costs follow, and then for each row a count and so many columns. By
column (rail), each column has its cost, a count and so many rows. The layout that fits is read.
"""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.fields import BLANKS, Rows, read_rows, runs, split
from dgmds.files.numbers import floats_in
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.build.set_cover import declare_cover
from dgmds.support.arrays import Floats, Ints

_COMMENTS = b"#%"
_START = re.compile(rb"(?:\s*+[#%].*+)*+\s*(\d{1,10})[ \t]+(\d{1,10})[ \t]*\n")
_SAMPLE = 1 << 18  # bytes
_ENOUGH = 3  # lists that fit, to tell a file that is cut short from a table that begins alike


class _Lists(NamedTuple):
    """As many of one layout's lists as fit the numbers."""

    by_row: bool
    starts: Ints  # where each list's count stands
    end: int  # of the last
    complete: bool


def resembles(text: Text) -> bool:
    if not _START.match(text.head):
        return False
    rows = split(text.head[: text.head.rfind(b"\n", 0, _SAMPLE) + 1], BLANKS).content(_COMMENTS)
    widths = rows.width[1:]
    if not len(widths) or (widths.max() <= 3 and widths.min() > 1):  # edges below their counts
        return False
    try:
        numbers, lines = _numbers([rows], lambda *_: InputError())
    except InputError:
        return False
    all_costs = len(numbers) < 2 + numbers[1] and len(text.head) > _SAMPLE
    if all_costs and len({*widths.tolist()}) == 1:
        return True
    layouts = [_lists(numbers, by_row) for by_row in (True, False)]
    return any(
        (each.complete or (len(each.starts) >= _ENOUGH and _begin_lines(each, lines)))
        and _first_stranger(each, numbers) is None
        for each in layouts
    )


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    numbers, lines = _numbers((rows.content(_COMMENTS) for rows in read_rows(text)), draft.error)
    if len(numbers) < 2 or not all(x >= 0 and x.is_integer() for x in numbers[:2].tolist()):
        raise draft.error(None, "expected the counts of rows and columns at its start")
    m, n = map(int, numbers[:2])
    draft.declare(int(lines[0]), m + n)
    lists = _layout(numbers, lines, draft)
    costs = numbers[2 : 2 + n] if lists.by_row else numbers[lists.starts - 1]
    for column in np.flatnonzero(~(costs >= 0))[:1]:
        raise draft.error(None, f"the cost of column {column + 1} is negative or not a number")
    declare_cover(draft, costs, m)
    draft.format, draft.names, draft.set_word = "orlib", range(1, n + 1), "row"
    counts = numbers[lists.starts].astype(np.int64)
    listed = numbers[runs(lists.starts + 1, counts)].astype(np.int32) - 1
    owner = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    column, row = (listed, owner) if lists.by_row else (owner, listed)
    yield Edges(np.column_stack([column, n + row]))


def _numbers(
    blocks: Iterable[Rows], error: Callable[[int, str], InputError]
) -> tuple[Floats, Ints]:
    """Every number, and its line."""
    numbers, lines = [np.empty(0)], [np.empty(0, np.int32)]
    for rows in blocks:
        cells, _ = rows.cells()
        lines.append(cells.lines.astype(np.int32))
        numbers.append(floats_in(cells, "entry", lambda at, cause: error(lines[-1][at], cause)))
    return np.concatenate(numbers), np.concatenate(lines)


def _lists(numbers: Floats, by_row: bool) -> _Lists:
    m, n = map(int, numbers[:2])
    wanted, most, end, lead = (m, n, 2 + n, 0) if by_row else (n, m, 2, 1)
    values, starts = numbers.data, array("q")
    while len(starts) < wanted and end + lead < len(values):
        count = values[end + lead]
        if not 0 <= count <= min(most, len(values) - end - lead - 1) or count % 1:
            break
        starts.append(end + lead)
        end += lead + 1 + int(count)
    return _Lists(by_row, np.array(starts), end, len(starts) == wanted and end == len(values))


def _begin_lines(lists: _Lists, lines: Ints) -> bool:
    first = lists.starts - (not lists.by_row)
    return bool((lines[first] > lines[first - 1]).all())


def _first_stranger(lists: _Lists, numbers: Floats) -> int | None:
    """Where a list names a row or a column that there is not."""
    places = runs(lists.starts + 1, numbers[lists.starts].astype(np.int64))
    listed = numbers[places]
    wrong = ~((listed >= 1) & (listed <= numbers[int(lists.by_row)]) & (listed == np.rint(listed)))
    return int(places[wrong.argmax()]) if wrong.any() else None


def _layout(numbers: Floats, lines: Ints, draft: Draft) -> _Lists:
    """The one that fits. If none does, the error is that of the one that comes nearest."""
    asked = {"scp": [True], "rail": [False]}.get(draft.format or "", [True, False])
    layouts = [_lists(numbers, by_row) for by_row in asked]
    fitting = [x for x in layouts if x.complete and _first_stranger(x, numbers) is None]
    if len(fitting) > 1:
        fitting = [x for x in fitting if _begin_lines(x, lines)]
        if len(fitting) != 1:
            ways = "--format scp reads it by row, and --format rail by column"
            raise draft.error(None, f"both layouts of OR-Library fit it; {ways}")
    if fitting:
        return fitting[0]
    lists = max(layouts, key=lambda x: (x.complete, len(x.starts) * _begin_lines(x, lines)))
    own, other = ("row", "column") if lists.by_row else ("column", "row")
    wanted, most = (int(numbers[at]) for at in (1 - lists.by_row, int(lists.by_row)))
    if (at := _first_stranger(lists, numbers)) is not None:
        cause = f"{other} {numbers[at]:g} is out of range: this file counts from 1 to {most}"
    elif len(lists.starts) == wanted and lists.end < len(numbers):
        at, cause = lists.end, f"there is more than the {wanted:,} {own}s that it declares"
    else:
        at = min(lists.end, len(numbers) - 1)
        cause = f"it is damaged or cut short after {len(lists.starts):,} of its {wanted:,} {own}s"
    raise draft.error(lines[at], cause)
