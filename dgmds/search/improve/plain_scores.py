"""Scores where all rows are plain. A row matters only while it has one chosen member or none.

The XOR of a row's chosen members names the one without a search, so a move takes time in proportion
to the candidate's own rows.
"""

import numpy as np

from dgmds.search.cover import Cover, entries_of
from dgmds.search.improve.walk import Walk, close_row, open_row
from dgmds.support.jit import inlined


@inlined
def flip(walk: Walk, cover: Cover, candidate: int) -> None:
    if walk.candidates[candidate].chosen:
        _remove(walk, cover, candidate)
    else:
        _add(walk, cover, candidate)


@inlined
def weigh(walk: Walk, cover: Cover, candidate: int) -> tuple[float, int]:
    """The gain of adding a candidate, and the length of the list of those that it relieves."""
    gain, count = 0.0, 0
    start, end = cover.candidate_start[candidate], cover.candidate_start[candidate + 1]
    for entry in range(start, end):
        row = walk.rows[cover.rows[entry]]
        if row.count == 0:
            gain += row.weight
        elif row.count == 1:
            walk.candidates[row.owner].relief += row.weight
            walk.relieved[np.uint32(count)] = row.owner
            count += 1
    walk.tally[0].work += end - start
    return gain, count


@inlined
def list_rivals(walk: Walk, cover: Cover, candidate: int) -> int:
    """List in `relieved` those who share a row with a chosen candidate and nobody else."""
    count = 0
    for entry in entries_of(cover, candidate):
        row = walk.rows[cover.rows[entry]]
        walk.relieved[count] = row.owner ^ candidate
        count += row.count == 2
    return count


@inlined
def _add(walk: Walk, cover: Cover, candidate: int) -> None:
    loss = 0.0
    for entry in entries_of(cover, candidate):
        row = walk.rows[cover.rows[entry]]
        if row.count == 0:
            loss += row.weight
            close_row(walk, cover.rows[entry])
        elif row.count == 1:
            walk.candidates[row.owner].loss -= row.weight
        row.count += 1
        row.owner ^= candidate
    walk.candidates[candidate].loss = loss


@inlined
def _remove(walk: Walk, cover: Cover, candidate: int) -> None:
    for entry in entries_of(cover, candidate):
        row = walk.rows[cover.rows[entry]]
        row.count -= 1
        row.owner ^= candidate
        if row.count == 0:
            open_row(walk, cover.rows[entry])
        elif row.count == 1:
            walk.candidates[row.owner].loss += row.weight
