"""The state of one local search, and the bookkeeping that all kinds of search share.

Every row has a weight, and a row that falls short is *open*. A chosen candidate's *loss* is the
weighted shortfall that its removal would cause. The last valid choice is *kept*, and a trail lists
who has moved since, so that keeping the present choice or going back costs only what has changed.
"""

from typing import NamedTuple

import numpy as np

from dgmds.search.cover import Cover
from dgmds.support.arrays import Floats, Ints
from dgmds.support.jit import borrowing, inlined

ROW = np.dtype(
    [
        ("count", np.int32),  # of chosen members
        ("owner", np.uint32),  # their numbers, XORed: the member itself, if there is one
        ("weight", np.float32),
        ("place", np.uint32),  # in `open_rows`
    ]
)
CANDIDATE = np.dtype(
    [
        ("loss", np.float64),
        ("relief", np.float64),  # by how much the addition being weighed would lower the loss
        ("thrift", np.float32),  # a typical cost, divided by its own
        ("moved", np.uint32),  # the step of its last move
        ("place", np.uint32),  # in `chosen`
        ("chosen", np.bool_),
        ("kept", np.bool_),
        ("on_trail", np.bool_),
    ],
    align=True,
)
TALLY = np.dtype(
    [
        ("random", np.uint64),
        ("excess", np.float64),  # the cost of the present choice, less that of the kept one
        ("saved", np.float64),  # the cost of the first choice, less that of the kept one
        *((name, np.int64) for name in ("open", "chosen", "trail", "step", "kept_at", "work")),
    ]
)

FIRST_STEP = 8  # so that those who were chosen at step 0 may move at once
COST_RANGE = 1e12  # scores need not tell costs apart that are further than this from a typical one

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's
_HALF = np.uint64(32)


class Walk(NamedTuple):
    rows: np.ndarray  # ROW
    candidates: np.ndarray  # CANDIDATE
    open_rows: Ints  # uint32, like the lists below
    chosen: Ints
    trail: Ints
    relieved: Ints  # scratch: who has relief, with repeats
    tally: np.ndarray  # one TALLY


def empty_walk(cover: Cover, weights: Floats | float, typical_cost: float, seed: int) -> Walk:
    """Nothing is chosen, and every row is open."""
    n, m = len(cover.cost), len(cover.need)
    rows, candidates, tally = np.zeros(m, ROW), np.zeros(n, CANDIDATE), np.zeros(1, TALLY)
    rows["weight"], rows["place"] = weights, np.arange(m)
    candidates["thrift"] = 1 / (cover.cost / typical_cost).clip(1 / COST_RANGE, COST_RANGE)
    tally["open"], tally["random"] = m, seed
    chosen, trail = np.zeros(n, np.uint32), np.zeros(n, np.uint32)
    relieved = np.zeros(len(cover.rows) + 1, np.uint32)
    return Walk(rows, candidates, np.arange(m, dtype=np.uint32), chosen, trail, relieved, tally)


@inlined
def draw(walk: Walk, count: int) -> np.uint32:
    """A random number below `count`."""
    tally = walk.tally[0]
    tally.random = tally.random * _MULTIPLIER + _INCREMENT
    return np.uint32(((tally.random >> _HALF) * np.uint64(count)) >> _HALF)


@inlined
def exponential(walk: Walk) -> float:
    return -np.log((draw(walk, 1 << 30) + 1) / (1 << 30))


@inlined
def open_row(walk: Walk, row: int) -> None:
    place = np.uint32(walk.tally[0].open)
    walk.open_rows[place], walk.rows[row].place = row, place
    walk.tally[0].open += 1


@inlined
def close_row(walk: Walk, row: int) -> None:
    walk.tally[0].open -= 1
    last, place = walk.open_rows[np.uint32(walk.tally[0].open)], walk.rows[row].place
    walk.open_rows[place], walk.rows[last].place = last, place


@inlined
def note_move(walk: Walk, cover: Cover, candidate: int) -> None:
    """Book that a candidate has joined the choice, or left it."""
    tally, own = walk.tally[0], walk.candidates[candidate]
    own.chosen, own.moved = not own.chosen, tally.step
    if own.chosen:
        walk.chosen[tally.chosen], own.place = candidate, tally.chosen
        tally.chosen += 1
        tally.excess += cover.cost[candidate]
    else:
        tally.chosen -= 1
        last = walk.chosen[tally.chosen]
        walk.chosen[own.place], walk.candidates[last].place = last, own.place
        tally.excess -= cover.cost[candidate]
    if not own.on_trail:
        walk.trail[tally.trail], own.on_trail = candidate, True
        tally.trail += 1
    tally.work += cover.candidate_start[candidate + 1] - cover.candidate_start[candidate]


@borrowing
def keep(walk: Walk) -> None:
    """Make the present choice, which is valid, the one to go back to."""
    tally = walk.tally[0]
    for index in range(tally.trail):
        own = walk.candidates[walk.trail[index]]
        own.kept, own.on_trail = own.chosen, False
    tally.saved -= tally.excess
    tally.trail, tally.excess, tally.kept_at = 0, 0.0, tally.step


@inlined
def set_out(walk: Walk) -> None:
    """Keep the first choice."""
    tally = walk.tally[0]
    tally.step, tally.excess = FIRST_STEP, 0.0
    keep(walk)


@borrowing
def least_missed(walk: Walk, samples: int, recent: int) -> tuple[int, float]:
    """The least harmful removal among some chosen candidates, and its loss for its cost.

    Those that moved at step `recent` or later stay. If none may go, the loss is infinite.
    """
    tally = walk.tally[0]
    best, best_price = walk.chosen[draw(walk, tally.chosen)], np.inf
    count = min(samples, tally.chosen)
    for index in range(count):
        place = np.uint32(index) if count == tally.chosen else draw(walk, tally.chosen)
        own = walk.candidates[walk.chosen[place]]
        price = own.loss * own.thrift
        if price > best_price or own.moved >= recent:
            continue
        if price < best_price or own.moved < walk.candidates[best].moved:
            best, best_price = walk.chosen[place], price
    tally.work += count
    return best, best_price
