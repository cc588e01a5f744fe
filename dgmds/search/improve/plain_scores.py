"""Scores for unit set cover. A row matters only while it has one chosen member or none.

The XOR of a row's chosen members names the one without a search, so a move takes time in proportion
to the candidate's own rows.
"""

import numpy as np

from dgmds.search.cover import Cover
from dgmds.search.improve.walk import Walk, close_row, open_row
from dgmds.support.jit import inlined


@inlined
def add(walk: Walk, cover: Cover, candidate: int) -> None:
    loss = 0.0
    for entry in range(cover.candidate_start[candidate], cover.candidate_start[candidate + 1]):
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
def remove(walk: Walk, cover: Cover, candidate: int) -> None:
    for entry in range(cover.candidate_start[candidate], cover.candidate_start[candidate + 1]):
        row = walk.rows[cover.rows[entry]]
        row.count -= 1
        row.owner ^= candidate
        if row.count == 0:
            open_row(walk, cover.rows[entry])
        elif row.count == 1:
            walk.candidates[row.owner].loss += row.weight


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
