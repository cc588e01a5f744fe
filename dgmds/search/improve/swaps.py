"""Weighting local search by swaps, which goes back to its last valid choice when it gets lost.

The search holds a choice that is cheaper than the kept one, and so not quite valid. A step picks an
open row at random, and makes the best swap of one of its members for a chosen candidate. Rows that
stay open gain weight, until repairing them is worth the harm elsewhere. A candidate that has just
moved stays put, and ties go to whoever has waited longest. This much is row weighting (Gao, Yao,
Weise and Li, 2015).

On a large sparse graph such a search leaves a trail of small damage that it never returns to. So
every valid choice of equal cost is kept on the way, and after `patience` steps without one the
moves are undone and the search starts at another spot. Each gain then stands, whatever happens
elsewhere. Unequal costs leave few ties to drift along; there, slightly dearer choices are kept too,
as in annealing.

`short` is None where all rows are plain. Numba then compiles only the scores for those.
"""

from typing import NamedTuple

import numpy as np

from dgmds.search.cover import Cover, is_plain
from dgmds.search.improve import plain_scores, shortfall_scores
from dgmds.search.improve.job import Job
from dgmds.search.improve.shortfall_scores import Shortfalls
from dgmds.search.improve.walk import (
    Walk,
    draw,
    exponential,
    keep,
    least_missed,
    note_move,
    set_out,
)
from dgmds.support.arrays import Ints
from dgmds.support.jit import borrowing, inlined

STEP_WORK = 30  # what a step costs beside the entries that it visits
MOST_WEIGHED = 64  # of a longer row, a random stretch is enough
TENURE = 1  # steps for which a candidate that has moved stays put; longer does worse
BARRED = 1e30  # the price of a move that is only a last resort
NEVER = 2**62


class Swaps(NamedTuple):
    patience: int  # steps without a valid choice before going back
    samples: int  # chosen candidates from anywhere, tried as the other half of a swap
    weight: float  # of every row at the start; steps add one, so the larger, the slower it learns
    temperature: float = 0.0  # how much dearer a kept choice may be at first, in typical candidates
    priced: float = 0.0  # the further weight of a row of average price

    def run(self, job: Job) -> Walk:
        cover, weights = job.cover, self.weight
        if self.priced and job.prices.any():
            weights = weights + np.rint(job.prices / job.prices.mean() * self.priced)
        walk, first = job.walk(weights), job.first
        short = None if is_plain(cover) else shortfall_scores.nothing_given(cover)
        for done, until in job.slices(walk):
            temperature = self.temperature * job.typical_cost * (1 - done)
            _advance(
                walk,
                cover,
                short,
                first,
                self.patience,
                self.samples,
                job.margin,
                temperature,
                until,
            )
        return walk


@borrowing
def _advance(
    walk: Walk, cover: Cover, short: Shortfalls | None, first: Ints, patience: int, samples: int,
    margin: float, temperature: float, until: int,
) -> None:  # fmt: skip
    tally = walk.tally[0]
    if tally.step == 0:
        for candidate in first:
            _move(walk, cover, short, candidate)
        set_out(walk)
    while tally.work < until:
        tally.step += 1
        tally.work += STEP_WORK
        for index in range(tally.trail if tally.step - tally.kept_at > patience else 0):
            own = walk.candidates[walk.trail[index]]
            if own.chosen != own.kept:
                _move(walk, cover, short, walk.trail[index])
        while tally.open == 0:
            keep(walk)
            _move(walk, cover, short, least_missed(walk, samples, tally.step - TENURE)[0])
        added, removed = _best_swap(walk, cover, short, samples)
        _move(walk, cover, short, added)
        if tally.open == 0 and tally.excess <= margin + temperature * exponential(walk):
            keep(walk)
        while tally.excess >= -margin and tally.chosen > 0:
            if not walk.candidates[removed].chosen:
                removed = _next_removal(walk, cover, short, samples, added)
            _move(walk, cover, short, removed)
        for index in range(tally.open):
            walk.rows[walk.open_rows[index]].weight += 1
            if short is not None:
                shortfall_scores.note_heavier(walk, cover, short, walk.open_rows[index])
        tally.work += tally.open


@inlined
def _best_swap(walk: Walk, cover: Cover, short: Shortfalls | None, samples: int) -> tuple[int, int]:
    """A member of a random open row to add, and the candidate to remove for it."""
    tally = walk.tally[0]
    row = walk.open_rows[draw(walk, tally.open)]
    first, end = cover.row_start[row], cover.row_start[row + 1]
    far, far_price = least_missed(walk, samples, tally.step - TENURE)
    recent = tally.step - TENURE - draw(walk, 2)
    best, best_value, best_age = (far, far), -np.inf, 0
    entry, weighed = first + draw(walk, end - first), 0
    for _ in range(end - first):
        entry = entry + 1 if entry + 1 < end else first
        member = cover.members[np.uint32(entry)]
        own = walk.candidates[member]
        if own.chosen or (own.moved >= recent and weighed > 0):
            continue
        if short is None:
            gain, count = plain_scores.weigh(walk, cover, member)
        else:
            gain, count = shortfall_scores.weigh(walk, cover, short, member)
        partner, price = _cheapest(walk, count, far, min(far_price, BARRED))
        value = -BARRED * 2 if own.moved >= recent else gain * own.thrift - price
        age = np.int64(own.moved) + walk.candidates[partner].moved
        if value > best_value or (value == best_value and age < best_age):
            best, best_value, best_age = (member, partner), value, age
        weighed += 1
        if weighed == MOST_WEIGHED:
            break
    return best


@inlined
def _cheapest(walk: Walk, count: int, best: int, best_price: float) -> tuple[int, float]:
    """Whose removal would harm least: one of the relieved, or else `best`. Clears the relief."""
    recent = walk.tally[0].step - TENURE
    for index in range(count):
        candidate = walk.relieved[index]
        own = walk.candidates[candidate]
        price = (own.loss - own.relief) * own.thrift
        own.relief = 0.0
        if price > best_price or (own.moved >= recent and price > 0):
            continue
        if price < best_price or own.moved < walk.candidates[best].moved:
            best, best_price = candidate, price
    return best, best_price


@borrowing
def _next_removal(
    walk: Walk, cover: Cover, short: Shortfalls | None, samples: int, added: int
) -> int:
    """A further candidate to remove near `added`, when one has not paid for it."""
    far, far_price = least_missed(walk, samples, walk.tally[0].step - TENURE)
    if not walk.candidates[added].chosen:
        return far
    if short is None:
        count = plain_scores.list_rivals(walk, cover, added)
    else:
        count = shortfall_scores.list_rivals(walk, cover, short, added)
    walk.tally[0].work += count
    return _cheapest(walk, count, far, far_price)[0]


@borrowing
def _move(walk: Walk, cover: Cover, short: Shortfalls | None, candidate: int) -> None:
    if short is None:
        plain_scores.flip(walk, cover, candidate)
    elif walk.candidates[candidate].chosen:
        shortfall_scores.remove(walk, cover, short, candidate)
    else:
        shortfall_scores.add(walk, cover, short, candidate)
    note_move(walk, cover, candidate)
