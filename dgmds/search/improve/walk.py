"""The state of one local search, and the bookkeeping that both ways of scoring share.

Every row has a weight, and a row that falls short is *open*. A chosen candidate's *loss* is the
weighted shortfall that its removal would cause. The last valid choice is *kept*, and a trail lists
who has moved since, so that keeping the present choice or going back costs only what has changed.
"""

from typing import NamedTuple

import numpy as np

from dgmds.search.cover import Cover, is_plain
from dgmds.support.arrays import Ints
from dgmds.support.jit import inlined

ROW = np.dtype(
    [
        ("count", np.int32),  # of chosen members
        ("owner", np.uint32),  # their numbers, XORed: the member itself, if there is one
        ("weight", np.float32),
        ("place", np.uint32),  # in `open_rows`
    ]
)
AMOUNT = np.dtype([("missing", np.int64), ("largest", np.int64), ("per_unit", np.float64)])
GIVER = np.dtype([("gives", np.int64), ("member", np.uint32)], align=True)
CANDIDATE = np.dtype(
    [
        ("loss", np.float64),
        ("relief", np.float64),  # by how much the addition being weighed would lower the loss
        ("moved", np.int64),  # the step of its last move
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
        *((name, np.int64) for name in ("open", "chosen", "trail", "step", "kept_at", "work")),
    ]
)

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's
_HALF = np.uint64(32)


class Walk(NamedTuple):
    plain: bool  # unit set cover, which needs neither `amounts` nor `givers`
    rows: np.ndarray  # ROW
    amounts: np.ndarray  # AMOUNT, one a row
    givers: np.ndarray  # GIVER: each row's chosen members, at the start of its entries
    candidates: np.ndarray  # CANDIDATE
    open_rows: Ints  # uint32, like the lists below
    chosen: Ints
    trail: Ints
    relieved: Ints  # scratch: who has relief, with repeats
    tally: np.ndarray  # one TALLY


def empty_walk(cover: Cover, weight: float, seed: int) -> Walk:
    """Nothing is chosen, and every row is open."""
    n, m, plain = len(cover.cost), len(cover.need), is_plain(cover)
    rows, tally = np.zeros(m, ROW), np.zeros(1, TALLY)
    rows["weight"], rows["place"] = weight, np.arange(m)
    tally["open"], tally["random"] = m, seed
    amounts = np.zeros(0 if plain else m, AMOUNT)
    if not plain:
        amounts["missing"], amounts["per_unit"] = cover.need, 1 / cover.need
        amounts["largest"] = np.maximum.reduceat(cover.row_gives, cover.row_start[:-1])
    return Walk(
        plain,
        rows,
        amounts,
        np.zeros(0 if plain else len(cover.members), GIVER),
        np.zeros(n, CANDIDATE),
        np.arange(m, dtype=np.uint32),
        np.zeros(n, np.uint32),
        np.zeros(n, np.uint32),
        np.zeros(len(cover.members) + 1, np.uint32),
        tally,
    )


@inlined
def draw(walk: Walk, count: int) -> np.uint32:
    """A random number below `count`."""
    tally = walk.tally[0]
    tally.random = tally.random * _MULTIPLIER + _INCREMENT
    return np.uint32(((tally.random >> _HALF) * np.uint64(count)) >> _HALF)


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


@inlined
def keep(walk: Walk) -> None:
    """Make the present choice, which is valid, the one to go back to."""
    tally = walk.tally[0]
    for index in range(tally.trail):
        own = walk.candidates[walk.trail[index]]
        own.kept, own.on_trail = own.chosen, False
    tally.trail, tally.excess, tally.kept_at = 0, 0.0, tally.step
