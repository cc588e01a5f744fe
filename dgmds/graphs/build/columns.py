"""Finds the columns of an edge table by their usual names, or as the user set them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from dgmds.graphs.build.draft import Draft
from dgmds.model.names import shown

_THING = r"(node|vertex|user|station|airport|city|page)?(id|name|label|code|idx|index)?"
_SOURCE = re.compile(rf"(node|vertex|id)?(source|src|from|origin|start|sender)s?{_THING}")
_TARGET = re.compile(
    rf"(node|vertex|id)?(target|tgt|trg|dst|dest|destination|to|end|receiver|recipient|sink)s?{_THING}"
)
_NUMBERED = re.compile(r"(node|vertex|id|nodeid|v)([12ab])(id|name)?")
_LETTERS = (("u", "v"), ("i", "j"), ("s", "t"), ("row", "col"), ("row", "column"), ("tail", "head"))
WEIGHTS = ("weight", "weights", "edgeweight", "w", "wt", "wgt", "value", "strength")
"""The names of a column or an attribute of weights, best first."""
_REVERSE_WEIGHTS = ("reverseweight", "weightreverse")
_ROW_NUMBERS = re.compile(r"|id|edgeid|edge|index|idx|no|unnamed0|indexlevel0")


class Columns(NamedTuple):
    source: int = 0
    target: int = 1
    weight: int | None = None
    reverse: int | None = None
    kind: int | None = None  # Gephi's column Type: Directed or Undirected


def plain(name: object) -> str:
    """A column's name without case, spaces, punctuation or a unit in brackets."""
    return re.sub(r"\s[(\[].*[)\]]\s*$|[\W_]", "", str(name)).casefold()


def position_of(header: Sequence[object], names: Sequence[str]) -> int | None:
    known = [plain(name) for name in header]
    return next((known.index(name) for name in names if name in known), None)


def ends_by_word(header: Sequence[object]) -> tuple[int | None, int | None]:
    """The columns whose names say source and target. The plainest name of several wins."""
    known = [plain(name) for name in header]

    def best(pattern: re.Pattern[str]) -> int | None:
        found = [at for at, name in enumerate(known) if pattern.fullmatch(name)]
        rank = {at: known[at] not in ("source", "target") for at in found}
        times = {at: known[at] in ("start", "end") for at in found}
        return min(found, key=lambda at: (rank[at], times[at]), default=None)

    source, target = best(_SOURCE), best(_TARGET)
    times = [known[at] in ("start", "end") for at in (source, target) if at is not None]
    if any(times) and len(known) > 3 and min(source or 0, target or 0) > 1:
        return None, None  # after two other columns, these are when the edge began and ended
    return source, target


def ends_by_symbol(header: Sequence[object]) -> tuple[int, int] | None:
    """The columns named like u and v, or node1 and node2. Vertices may be named so as well."""
    known = [plain(name) for name in header]
    for left, right in _LETTERS:
        if left in known and right in known:
            return known.index(left), known.index(right)
    found = sorted(
        (match[2], at) for at, n in enumerate(known) if (match := _NUMBERED.fullmatch(n))
    )
    marks = [mark for mark, _ in found]
    return (found[0][1], found[-1][1]) if {*marks} in ({"1", "2"}, {"a", "b"}) else None


def choose(header: Sequence[object], draft: Draft, line: int | None = None) -> Columns:
    """The columns of a table that has a header."""
    options = draft.options
    source, target, weight = (
        asked_for(header, flag, draft, line) for flag in ("source", "target", "weight")
    )
    reverse = position_of(header, _REVERSE_WEIGHTS)
    if weight is None and (options.reads_weights or reverse is not None):
        weight = position_of(header, WEIGHTS)
        weight = None if weight in (source, target) else weight
    if source is None or target is None:
        source, target = _ends(header, source, target, draft, line)
    if source == target:
        raise draft.error(line, "the source and the target are the same column")
    if reverse is not None and weight is None:
        raise draft.error(line, "there is a column of reverse weights, but none of weights")
    columns = Columns(source, target, weight, reverse, position_of(header, ["type"]))
    if weight is not None:
        draft.weights_from = f"column {shown(header[weight])}"
    elif not options.unweighted:
        others = [str(name) for at, name in enumerate(header) if at not in columns and plain(name)]
        if others:
            draft.note(f"no column is called weight; --weight takes one of {_listed(others)}")
    return columns


def asked_for(header: Sequence[object], flag: str, draft: Draft, line: int | None) -> int | None:
    """The column that a flag names, or gives by its position from 1."""
    wanted = getattr(draft.options, flag)
    if wanted is None:
        return None
    if wanted in header:
        return list(header).index(wanted)
    if plain(wanted) and (position := position_of(header, [plain(wanted)])) is not None:
        return position
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(header):
        return int(wanted) - 1
    found = f"the columns are {_listed(header)}" if any(header) else "the table has no header"
    raise draft.error(line, f"there is no column {shown(wanted)} for --{flag}; {found}")


def _ends(
    header: Sequence[object], source: int | None, target: int | None, draft: Draft, line: int | None
) -> tuple[int, int]:
    by_word = ends_by_word(header)
    named = by_word if None not in by_word else ends_by_symbol(header) or by_word
    source, target = named[0] if source is None else source, named[1] if target is None else target
    if source is not None and target is not None:
        return source, target
    taken = (*WEIGHTS, *_REVERSE_WEIGHTS)
    free = [
        at for at, n in enumerate(header) if at not in (source, target) and plain(n) not in taken
    ]
    if len(free) > 2 and _ROW_NUMBERS.fullmatch(plain(header[free[0]])):
        free = free[1:]
    lacking = [source, target].count(None)
    if len(free) < lacking or (lacking == 1 and len(header) > 2):
        cause = f"cannot tell the source and the target among the columns {_listed(header)}"
        raise draft.error(line, f"{cause}; --source and --target name them")
    source = free.pop(0) if source is None else source
    target = free.pop(0) if target is None else target
    if len(header) > 2 and isinstance(header[source], str):
        ends = f"{shown(header[source])} and {shown(header[target])}"
        draft.note(f"the edges join the columns {ends}; --source and --target choose others")
    return source, target


def _listed(names: Sequence[object]) -> str:
    return ", ".join(map(shown, names[:12])) + ", ..." * (len(names) > 12)
