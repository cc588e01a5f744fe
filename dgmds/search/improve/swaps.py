"""Weighting local search by swaps, which goes back to its last valid choice when it gets lost.

The search holds a choice that is cheaper than the kept one, and so not quite valid. A step picks an
open row at random, and makes the best swap of one of its members for a chosen candidate. Rows that
stay open gain weight, until mending them is worth the harm elsewhere. A candidate that has just
moved stays put, and ties go to whoever has waited longest. This much is row weighting (Gao, Yao,
Weise and Li, 2015).

On a large sparse graph such a search leaves a trail of small damage that it never returns to. So
every valid choice of equal cost is kept on the way, and after `patience` steps without one the
moves are undone and the search starts at another spot. Each gain then stands, whatever happens
elsewhere. Unequal costs leave few ties to drift along; there, slightly dearer choices are kept too,
as in annealing.
"""

from typing import NamedTuple

import numpy as np

from dgmds.search.cover import Cover
from dgmds.search.improve import plain_scores, shortfall_scores
from dgmds.search.improve.walk import Walk, draw, empty_walk, keep, note_move
from dgmds.search.repair import merged, repaired
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock
from dgmds.support.jit import borrowing, inlined

SLICE = 4_000_000  # work between two looks at the clock: some 20 ms
STEP_WORK = 30  # what a step costs beside the entries that it visits
MOST_WEIGHED = 64  # of a longer row, a random stretch is enough
ROUNDING = 1e-9  # costs and losses closer than this share of their unit are equal
TENURE = 1  # steps for which a candidate that has moved stays put; longer does worse
COOLINGS = 32  # the heat falls to zero in at least so many stages
BARRED = 1e30  # the price of a move that is only a last resort


class Style(NamedTuple):
    patience: int  # steps without a valid choice before going back
    samples: int  # chosen candidates from anywhere, tried as the other half of a swap
    weight: float  # of every row at the start; steps add one, so the larger, the slower it learns
    heat: float = 0.0  # how much dearer a kept choice may be at first, in typical candidates


def search(cover: Cover, start: Mask, style: Style, work: int, seed: int, clock: Clock) -> Mask:
    """A valid choice that costs no more than the valid `start`."""
    if not start.any() or len(cover.need) == 0:
        return np.zeros_like(start)
    walk = empty_walk(cover, style.weight, seed)
    _choose_all(walk, cover, start)
    margin = ROUNDING * cover.cost.min()
    typical = cover.cost[start].mean()
    while (done := int(walk.tally["work"][0])) < work and not clock.expired:
        heat = style.heat * typical * (1 - done / work)
        until = min(done + min(SLICE, work // COOLINGS + 1), work)
        _advance(walk, cover, style, margin, heat, until)
    kept = merged(cover, start, repaired(cover, walk.candidates["kept"]))
    return merged(cover, repaired(cover, walk.candidates["chosen"]), kept)


@borrowing
def _choose_all(walk: Walk, cover: Cover, start: Mask) -> None:
    for candidate in range(len(start)):
        if start[candidate]:
            _move(walk, cover, np.uint32(candidate))
    keep(walk)
    walk.tally[0].step = walk.tally[0].kept_at = 2 * TENURE + 1  # so that all may move at once


@borrowing
def _advance(
    walk: Walk, cover: Cover, style: Style, margin: float, heat: float, until: int
) -> None:
    tally = walk.tally[0]
    while tally.work < until:
        tally.step += 1
        tally.work += STEP_WORK
        if tally.step - tally.kept_at > style.patience:
            _go_back(walk, cover)
        while tally.open == 0:
            keep(walk)
            _move(walk, cover, _sample(walk, cover, style)[0])
        added, removed = _best_swap(walk, cover, style)
        _move(walk, cover, added)
        if tally.open == 0 and tally.excess <= margin + heat * _exponential(walk):
            keep(walk)
        while tally.excess >= -margin and tally.chosen > 0:
            if not walk.candidates[removed].chosen:
                removed = _next_removal(walk, cover, style, added)
            _move(walk, cover, removed)
        _raise_weights(walk, cover)


@inlined
def _best_swap(walk: Walk, cover: Cover, style: Style) -> tuple[int, int]:
    """A member of a random open row to add, and the candidate to remove for it."""
    row = walk.open_rows[draw(walk, walk.tally[0].open)]
    first, end = cover.row_start[row], cover.row_start[row + 1]
    far, far_price = _sample(walk, cover, style)
    recent = walk.tally[0].step - TENURE - draw(walk, 2)
    best, best_value, best_age = (far, far), -np.inf, 0
    entry, weighed = first + draw(walk, end - first), 0
    for _ in range(end - first):
        entry = entry + 1 if entry + 1 < end else first
        member = cover.members[np.uint32(entry)]
        own = walk.candidates[member]
        if own.chosen or (own.moved >= recent and weighed > 0):
            continue
        gain, count = _weigh(walk, cover, member)
        partner, price = _cheapest(walk, cover, count, far, far_price)
        value = -BARRED * 2 if own.moved >= recent else _per_cost(walk, cover, member, gain) - price
        age = own.moved + walk.candidates[partner].moved
        if value > best_value or (value == best_value and age < best_age):
            best, best_value, best_age = (member, partner), value, age
        weighed += 1
        if weighed == MOST_WEIGHED:
            break
    return best


@inlined
def _cheapest(
    walk: Walk, cover: Cover, count: int, best: int, best_price: float
) -> tuple[int, float]:
    """Whose removal would harm least: one of the relieved, or else `best`. Clears the relief."""
    recent = walk.tally[0].step - TENURE
    for index in range(count):
        candidate = walk.relieved[index]
        own = walk.candidates[candidate]
        price = _per_cost(walk, cover, candidate, own.loss - own.relief)
        own.relief = 0.0
        if price > best_price or (own.moved >= recent and price > 0):
            continue
        if price < best_price or own.moved < walk.candidates[best].moved:
            best, best_price = candidate, price
    return best, best_price


@inlined
def _sample(walk: Walk, cover: Cover, style: Style) -> tuple[int, float]:
    """The least harmful removal among a few. With no samples it is only a last resort."""
    tally = walk.tally[0]
    best, best_price = walk.chosen[draw(walk, tally.chosen)], BARRED
    for _ in range(style.samples):
        candidate = walk.chosen[draw(walk, tally.chosen)]
        own = walk.candidates[candidate]
        price = _per_cost(walk, cover, candidate, own.loss)
        if price > best_price or own.moved >= tally.step - TENURE:
            continue
        if price < best_price or own.moved < walk.candidates[best].moved:
            best, best_price = candidate, price
    tally.work += style.samples
    return best, best_price


@borrowing
def _next_removal(walk: Walk, cover: Cover, style: Style, added: int) -> int:
    """A further candidate to remove near `added`, when one has not paid for it."""
    far, far_price = _sample(walk, cover, style)
    count = 0
    for entry in range(cover.candidate_start[added], cover.candidate_start[added + 1]):
        row = cover.rows[entry]
        for place in range(0 if walk.plain else min(walk.rows[row].count, MOST_WEIGHED)):
            walk.relieved[count] = member = walk.givers[cover.row_start[row] + place].member
            count += member != added
    walk.tally[0].work += count
    return _cheapest(walk, cover, count, far, far_price)[0]


@borrowing
def _go_back(walk: Walk, cover: Cover) -> None:
    for index in range(walk.tally[0].trail):
        own = walk.candidates[walk.trail[index]]
        if own.chosen != own.kept:
            _move(walk, cover, walk.trail[index])


@inlined
def _raise_weights(walk: Walk, cover: Cover) -> None:
    for index in range(walk.tally[0].open):
        row = walk.open_rows[index]
        walk.rows[row].weight += 1
        if not walk.plain:
            shortfall_scores.note_heavier(walk, cover, row)
    walk.tally[0].work += walk.tally[0].open


@inlined
def _move(walk: Walk, cover: Cover, candidate: int) -> None:
    if walk.candidates[candidate].chosen:
        if walk.plain:
            plain_scores.remove(walk, cover, candidate)
        else:
            shortfall_scores.remove(walk, cover, candidate)
    elif walk.plain:
        plain_scores.add(walk, cover, candidate)
    else:
        shortfall_scores.add(walk, cover, candidate)
    note_move(walk, cover, candidate)


@inlined
def _weigh(walk: Walk, cover: Cover, candidate: int) -> tuple[float, int]:
    if walk.plain:
        return plain_scores.weigh(walk, cover, candidate)
    return shortfall_scores.weigh(walk, cover, candidate)


@inlined
def _exponential(walk: Walk) -> float:
    return -np.log((draw(walk, 1 << 30) + 1) / (1 << 30))


@inlined
def _per_cost(walk: Walk, cover: Cover, candidate: int, score: float) -> float:
    return score if walk.plain else score / cover.cost[candidate]
