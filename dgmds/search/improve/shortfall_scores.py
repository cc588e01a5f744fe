"""Scores where a row may need several members.

An open row counts for a fixed part of its weight, and for the rest by the share of its need that
is missing. Each row lists its chosen members, which are few, so only they are ever visited.
"""

from typing import NamedTuple

import numpy as np

from dgmds.search.cover import Cover, entries_of
from dgmds.search.improve.walk import Walk, close_row, open_row
from dgmds.support.jit import inlined

FIXED_PART = 0.5  # on random graphs 0 does clearly worse; from here to 0.85 makes little difference
MOST_RIVALS = 64  # from one row

# Scores see coefficients in 32 bits, which is finer than the tolerance. The shortfall stays exact.
AMOUNT = np.dtype(
    [("missing", np.int64), ("per_unit", np.float64), ("largest", np.uint32), ("shift", np.uint32)]
)
CHOSEN_MEMBER = np.dtype([("gives", np.uint32), ("member", np.uint32)])


class Shortfalls(NamedTuple):
    amounts: np.ndarray  # AMOUNT, one a row
    chosen: np.ndarray  # CHOSEN_MEMBER: each row's chosen members, at the start of its entries


def nothing_given(cover: Cover) -> Shortfalls:
    amounts = np.zeros(len(cover.need), AMOUNT)
    amounts["missing"], amounts["per_unit"] = cover.need, 1 / cover.need
    amounts["shift"] = (np.frexp(cover.need)[1] - 32).clip(min=0)
    return Shortfalls(amounts, np.zeros(len(cover.members), CHOSEN_MEMBER))


@inlined
def add(walk: Walk, cover: Cover, short: Shortfalls, candidate: int) -> None:
    loss = 0.0
    for entry in entries_of(cover, candidate):
        index = cover.rows[entry]
        row, amount = walk.rows[index], short.amounts[index]
        _shift(walk, cover, short, index, -cover.gives[entry])
        chosen = short.chosen[cover.row_start[index] + row.count]
        chosen.member, chosen.gives = candidate, cover.gives[entry] >> amount.shift
        amount.largest = max(amount.largest, chosen.gives)
        gives = _widened(amount, chosen.gives)
        loss += row.weight * _removed(amount, amount.missing + gives, gives)
        row.count += 1
    walk.candidates[candidate].loss = loss


@inlined
def remove(walk: Walk, cover: Cover, short: Shortfalls, candidate: int) -> None:
    for entry in entries_of(cover, candidate):
        index = cover.rows[entry]
        walk.rows[index].count -= 1
        last = place = cover.row_start[index] + walk.rows[index].count
        while short.chosen[place].member != candidate:
            place -= 1
        short.chosen[place].member = short.chosen[last].member
        short.chosen[place].gives = short.chosen[last].gives
        _shift(walk, cover, short, index, cover.gives[entry])


@inlined
def weigh(walk: Walk, cover: Cover, short: Shortfalls, candidate: int) -> tuple[float, int]:
    """The gain of adding a candidate, and the length of the list of those that it relieves."""
    gain, count = 0.0, 0
    start, end = cover.candidate_start[candidate], cover.candidate_start[candidate + 1]
    for entry in range(start, end):
        index, offered = cover.rows[entry], cover.gives[entry]
        row, amount = walk.rows[index], short.amounts[index]
        if amount.missing + _widened(amount, amount.largest) <= 0:
            continue
        own_gain = _removed(amount, amount.missing, offered)
        gain += row.weight * own_gain
        first = cover.row_start[index]
        for place in range(first, np.uint32(first + row.count)):
            chosen = short.chosen[place]
            without = amount.missing + _widened(amount, chosen.gives)
            if without > 0:
                relief = _removed(amount, without, offered) - own_gain
                walk.candidates[chosen.member].relief += row.weight * relief
                walk.relieved[np.uint32(count)] = chosen.member
                count += 1
        walk.tally[0].work += row.count
    walk.tally[0].work += end - start
    return gain, count


@inlined
def list_rivals(walk: Walk, cover: Cover, short: Shortfalls, candidate: int) -> int:
    """List in `relieved` the other chosen members of a candidate's rows."""
    count = 0
    for entry in entries_of(cover, candidate):
        row = cover.rows[entry]
        for place in range(min(walk.rows[row].count, MOST_RIVALS)):
            walk.relieved[count] = member = short.chosen[cover.row_start[row] + place].member
            count += member != candidate
    return count


@inlined
def note_heavier(walk: Walk, cover: Cover, short: Shortfalls, index: int) -> None:
    """Bring the losses in an open row up to date, after its weight has grown by one."""
    first, amount = cover.row_start[index], short.amounts[index]
    for place in range(first, np.uint32(first + walk.rows[index].count)):
        chosen = short.chosen[place]
        gives = _widened(amount, chosen.gives)
        walk.candidates[chosen.member].loss += _removed(amount, amount.missing + gives, gives)
    walk.tally[0].work += walk.rows[index].count


@inlined
def _shift(walk: Walk, cover: Cover, short: Shortfalls, index: int, change: int) -> None:
    """Change what a row is missing, and with it the losses of its listed members."""
    row, amount = walk.rows[index], short.amounts[index]
    before, after = amount.missing, amount.missing + change
    amount.missing = after
    if max(before, after) + _widened(amount, amount.largest) <= 0:
        return
    first = cover.row_start[index]
    for place in range(first, np.uint32(first + row.count)):
        gives = _widened(amount, short.chosen[place].gives)
        walk.candidates[short.chosen[place].member].loss += row.weight * (
            _removed(amount, after + gives, gives) - _removed(amount, before + gives, gives)
        )
    walk.tally[0].work += row.count
    if before <= 0 < after:
        open_row(walk, index)
    elif after <= 0 < before:
        close_row(walk, index)


@inlined
def _widened(amount: np.record, gives: int) -> np.int64:
    """A coefficient of 32 bits, on the row's own scale."""
    return np.int64(gives) << np.int64(amount.shift)


@inlined
def _removed(amount: np.record, missing: int, gives: int) -> float:
    """How much of a row's weight a member takes away, if so much is missing without it."""
    share = max(min(missing, gives), 0) * amount.per_unit
    return (1 - FIXED_PART) * share + FIXED_PART * ((missing > 0) & (missing <= gives))
