"""Scores under weights, thresholds and costs.

An open row counts for a fixed part of its weight, and for the rest by the share of its need that
is missing. Each row lists its chosen members, which are few, so only they are ever visited.
"""

import numpy as np

from dgmds.search.cover import Cover
from dgmds.search.improve.walk import Walk, close_row, open_row
from dgmds.support.jit import inlined

FIXED_PART = 0.5  # on random graphs 0 does clearly worse; from here to 0.85 makes little difference


@inlined
def add(walk: Walk, cover: Cover, candidate: int) -> None:
    loss = 0.0
    for entry in range(cover.candidate_start[candidate], cover.candidate_start[candidate + 1]):
        index, gives = cover.rows[entry], cover.candidate_gives[entry]
        row = walk.rows[index]
        loss += row.weight * _removed(walk, index, walk.amounts[index].missing, gives)
        _shift(walk, cover, index, -gives)
        giver = walk.givers[cover.row_start[index] + row.count]
        giver.member, giver.gives = candidate, gives
        row.count += 1
    walk.candidates[candidate].loss = loss


@inlined
def remove(walk: Walk, cover: Cover, candidate: int) -> None:
    for entry in range(cover.candidate_start[candidate], cover.candidate_start[candidate + 1]):
        index = cover.rows[entry]
        walk.rows[index].count -= 1
        last = place = cover.row_start[index] + walk.rows[index].count
        while walk.givers[place].member != candidate:
            place -= 1
        walk.givers[place].member = walk.givers[last].member
        walk.givers[place].gives = walk.givers[last].gives
        _shift(walk, cover, index, cover.candidate_gives[entry])


@inlined
def weigh(walk: Walk, cover: Cover, candidate: int) -> tuple[float, int]:
    """The gain of adding a candidate, and the length of the list of those that it relieves."""
    gain, count = 0.0, 0
    start, end = cover.candidate_start[candidate], cover.candidate_start[candidate + 1]
    for entry in range(start, end):
        index, gives = cover.rows[entry], cover.candidate_gives[entry]
        row, missing = walk.rows[index], walk.amounts[index].missing
        if missing + walk.amounts[index].largest <= 0:
            continue
        own_gain = _removed(walk, index, missing, gives)
        gain += row.weight * own_gain
        first = cover.row_start[index]
        for place in range(first, np.uint32(first + row.count)):
            giver = walk.givers[place]
            if missing + giver.gives > 0:
                relief = _removed(walk, index, missing + giver.gives, gives) - own_gain
                walk.candidates[giver.member].relief += row.weight * relief
                walk.relieved[np.uint32(count)] = giver.member
                count += 1
        walk.tally[0].work += row.count
    walk.tally[0].work += end - start
    return gain, count


@inlined
def note_heavier(walk: Walk, cover: Cover, index: int) -> None:
    """Bring the losses in an open row up to date, after its weight has grown by one."""
    first, missing = cover.row_start[index], walk.amounts[index].missing
    for place in range(first, np.uint32(first + walk.rows[index].count)):
        giver = walk.givers[place]
        walk.candidates[giver.member].loss += _removed(
            walk, index, missing + giver.gives, giver.gives
        )
    walk.tally[0].work += walk.rows[index].count


@inlined
def _shift(walk: Walk, cover: Cover, index: int, change: int) -> None:
    """Change what a row is missing, and with it the losses of its listed members."""
    row, amount = walk.rows[index], walk.amounts[index]
    before, after = amount.missing, amount.missing + change
    amount.missing = after
    if max(before, after) + amount.largest <= 0:
        return
    first = cover.row_start[index]
    for place in range(first, np.uint32(first + row.count)):
        gives = walk.givers[place].gives
        walk.candidates[walk.givers[place].member].loss += row.weight * (
            _removed(walk, index, after + gives, gives)
            - _removed(walk, index, before + gives, gives)
        )
    walk.tally[0].work += row.count
    if before <= 0 < after:
        open_row(walk, index)
    elif after <= 0 < before:
        close_row(walk, index)


@inlined
def _removed(walk: Walk, index: int, missing: int, gives: int) -> float:
    """How much of a row's weight a member takes away, if so much is missing without it."""
    share = max(min(missing, gives), 0) * walk.amounts[index].per_unit
    return (1 - FIXED_PART) * share + FIXED_PART * ((missing > 0) & (missing <= gives))
