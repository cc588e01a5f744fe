"""Simulated annealing, for covers whose rows are all plain.

A row may stay open, and its weight is then paid as a fine. A step proposes to remove a random
candidate, or to add one and remove all whom that makes dearer than their loss. A proposal that
raises cost plus fines is taken by chance, the more seldom the colder it has grown.

Fines start from the rows' prices, which steers the search towards the fractional optimum. In
scheduling problems that is close to the whole one. The fines of rows that stay open rise, and the
others sink back.
"""

from typing import NamedTuple

import numpy as np

from dgmds.search.cover import Cover
from dgmds.search.improve import plain_scores
from dgmds.search.improve.job import Job
from dgmds.search.improve.walk import COST_RANGE, Walk, draw, exponential, keep, note_move, set_out
from dgmds.support.arrays import Floats, Ints
from dgmds.support.jit import borrowing, inlined

STEP_WORK = 6  # what a step costs beside the entries that it visits
SINKING = 0.001  # the share of its rise that a fine loses in a sweep over the candidates
HOPELESS = 12  # temperatures; no chance is drawn for a proposal that loses more


class Annealing(NamedTuple):
    """All amounts are in typical costs."""

    hot: float
    cold: float
    surcharge: float  # on top of each price
    rise: float  # of an open row's fine, in a sweep

    def run(self, job: Job) -> Walk:
        cover, first = job.cover, job.first
        fines = (job.prices / job.typical_cost + self.surcharge).clip(max=COST_RANGE)
        walk = job.walk(fines)
        for done, until in job.slices(walk):
            temperature = self.hot + done * (self.cold - self.hot)
            _advance(walk, cover, first, fines, self.rise, job.margin, temperature, until)
        return walk


@borrowing
def _advance(
    walk: Walk, cover: Cover, first: Ints, fines: Floats, rise: float, margin: float,
    temperature: float, until: int,
) -> None:  # fmt: skip
    tally, n = walk.tally[0], len(cover.cost)
    if tally.step == 0:
        for candidate in first:
            _move(walk, cover, candidate)
        set_out(walk)
    while tally.work < until:
        for _ in range(n):
            _propose(walk, cover, draw(walk, n), temperature)
            if tally.open == 0 and tally.excess <= margin and tally.trail > 0:
                keep(walk)
        tally.step += 1
        tally.work += STEP_WORK * n
        _adjust_fines(walk, fines, rise)


@inlined
def _propose(walk: Walk, cover: Cover, candidate: int, temperature: float) -> None:
    own, leavers = walk.candidates[candidate], 0
    if own.chosen:
        change = own.loss - 1 / own.thrift
    else:
        gain, count = plain_scores.weigh(walk, cover, candidate)
        change = 1 / own.thrift - gain
        for index in range(count):
            other = walk.candidates[walk.relieved[index]]
            saving = 1 / other.thrift - other.loss + other.relief
            if other.relief > 0 and saving > 0:
                change -= saving
                walk.relieved[leavers] = walk.relieved[index]
                leavers += 1
            other.relief = 0.0
    if change <= 0 or (
        change < HOPELESS * temperature and change < temperature * exponential(walk)
    ):
        _move(walk, cover, candidate)
        for index in range(leavers):
            other = walk.candidates[walk.relieved[index]]
            if other.loss * other.thrift < 1:
                _move(walk, cover, walk.relieved[index])


@inlined
def _adjust_fines(walk: Walk, fines: Floats, rise: float) -> None:
    for index in range(len(fines)):
        row = walk.rows[index]
        before = np.float64(row.weight)
        row.weight += rise if row.count == 0 else SINKING * (fines[index] - before)
        if row.count == 1:
            walk.candidates[row.owner].loss += row.weight - before
    walk.tally[0].work += len(fines)


@borrowing
def _move(walk: Walk, cover: Cover, candidate: int) -> None:
    plain_scores.flip(walk, cover, candidate)
    note_move(walk, cover, candidate)
