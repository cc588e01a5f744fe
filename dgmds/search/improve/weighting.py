"""Row weighting with every score kept up to date, for small covers whose rows are all plain.

swaps.py works out a candidate's gain when it looks at it, which suits sparse graphs. On a dense
cover it is quicker to keep all gains, and to choose what to add and what to remove apart. Scores
count for each unit of cost, and one addition may need several removals or none. This search never
goes back: the weights are its memory (Gao, Yao, Weise and Li, 2015).

Here the `loss` of a candidate that is not chosen is its gain.
"""

from typing import NamedTuple

import numpy as np

from dgmds.search.cover import Cover, entries_of
from dgmds.search.improve import plain_scores
from dgmds.search.improve.job import Job
from dgmds.search.improve.walk import Walk, draw, keep, least_missed, note_move, set_out
from dgmds.support.arrays import Ints
from dgmds.support.jit import borrowing, inlined

STEP_WORK = 20  # what a step costs beside the entries that it visits
TENURE = 3  # a removed candidate stays out for up to so many steps; with less, the search cycles


class Weighting(NamedTuple):
    samples: int  # chosen candidates that are considered for a removal

    def run(self, job: Job) -> Walk:
        walk, first = job.walk(1.0), job.first
        walk.candidates["loss"] = np.diff(job.cover.candidate_start)
        for _, until in job.slices(walk):
            _advance(walk, job.cover, first, self.samples, job.margin, until)
        return walk


@borrowing
def _advance(
    walk: Walk, cover: Cover, first: Ints, samples: int, margin: float, until: int
) -> None:
    tally = walk.tally[0]
    if tally.step == 0:
        for candidate in first:
            _move(walk, cover, candidate)
        set_out(walk)
    while tally.work < until:
        tally.step += 1
        tally.work += STEP_WORK
        if tally.open > 0:
            _move(walk, cover, _best_addition(walk, cover))
        if tally.open == 0 and tally.excess <= margin:
            keep(walk)
        for index in range(tally.open):
            walk.rows[walk.open_rows[index]].weight += 1
            _credit(walk, cover, walk.open_rows[index], 1.0)
        while tally.excess >= -margin and tally.chosen > 0:
            _move(walk, cover, least_missed(walk, samples, tally.step - 1)[0])


@inlined
def _best_addition(walk: Walk, cover: Cover) -> int:
    row = walk.open_rows[draw(walk, walk.tally[0].open)]
    start, end = cover.row_start[row], cover.row_start[row + 1]
    best, best_value = cover.members[start], -1.0
    recent = walk.tally[0].step - 1 - draw(walk, TENURE)
    for slot in range(start, end):
        own = walk.candidates[cover.members[slot]]
        value = 0.0 if own.moved >= recent else own.loss * own.thrift
        if value > best_value or (value == best_value and own.moved < walk.candidates[best].moved):
            best, best_value = cover.members[slot], value
    walk.tally[0].work += end - start
    return best


@borrowing
def _move(walk: Walk, cover: Cover, candidate: int) -> None:
    own = walk.candidates[candidate]
    score, sign = own.loss, 1.0 if own.chosen else -1.0
    for entry in entries_of(cover, candidate):
        row = walk.rows[cover.rows[entry]]
        if row.count == own.chosen:  # the move opens the row, or closes it
            _credit(walk, cover, cover.rows[entry], sign * row.weight)
    plain_scores.flip(walk, cover, candidate)
    own.loss = score
    note_move(walk, cover, candidate)


@inlined
def _credit(walk: Walk, cover: Cover, row: int, amount: float) -> None:
    start, end = cover.row_start[row], cover.row_start[row + 1]
    for slot in range(start, end):
        walk.candidates[cover.members[slot]].loss += amount
    walk.tally[0].work += end - start
