"""A choice under a goal, with what every single change to it would gain or lose.

A candidate's *stake* is the worth that it would add, or, if it is chosen, the worth that would go
with it. `flip` keeps all stakes exact. Two tournament trees rank them for their cost: the best
candidate to add, among those that fit a budget, and the best to drop. Most flips are undone at
once, so the trees learn of changes only when they are asked.
"""

from typing import NamedTuple

import numpy as np

from dgmds.goals.coverage import Coverage
from dgmds.goals.swaps.tournament import set_key, tree_size, winner
from dgmds.search.cover import Cover, entries_of, gift_at, row_coefficients
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.jit import borrowing, inlined

OUT, IN, MOVED, STRAYED = np.arange(4)  # as plain numbers, each would compile `put` anew
"""Piles of candidates: those of whom either tree has news to learn, those that the present move has
flipped and the trees therefore pass over, and those that may differ from the best choice so far."""

ROW = np.dtype(
    [
        ("missing", np.int64),
        ("largest", np.int64),  # of its members' coefficients
        ("worth", np.float64),
        ("count", np.int32),  # of its chosen members
        ("members", np.uint32),  # their numbers, XORed: the member itself, if there is one
        ("place", np.int64),  # in `open_rows`
    ]
)
TALLY = np.dtype(
    [(name, np.float64) for name in ("cost", "lost", "best", "budget", "negligible")]
    + [(name, np.int64) for name in ("open", "work", "random", "in_part")]
)
_FREE = 1e-200  # stands for a cost of 0 in a ratio
_ROUNDING = 1e-9  # of the least worth: a stake below it is what is left of adding and subtracting


class Ledger(NamedTuple):
    cover: Cover
    row_gives: Ints  # beside its `members`
    rows: np.ndarray  # ROW
    open_rows: Ints  # those that have a worth and are not covered
    chosen: Mask
    best: Mask
    stake: Floats
    trees: Floats  # (2, nodes) of OUT and IN, with the leaves in the order of cost
    leaf: Ints  # of each candidate
    by_cost: Ints  # the candidate of each leaf
    costs: Floats  # of each leaf
    piles: Ints  # (4, candidates)
    heights: Ints  # (4,)
    in_pile: Mask  # (candidates, 4)
    tally: np.ndarray  # one TALLY


def new_ledger(coverage: Coverage, seed: int = 0, in_part: bool = False) -> Ledger:
    """Nothing is chosen. With `in_part`, stakes count a row's worth by the share of its need."""
    cover, n = coverage.cover, len(coverage.kept)
    rows, tally = np.zeros(len(cover.need), ROW), np.zeros(1, TALLY)
    rows["missing"], rows["worth"] = cover.need, coverage.worth
    open_rows = np.flatnonzero(coverage.worth)
    rows["place"][open_rows] = np.arange(len(open_rows))
    tally["cost"], tally["lost"] = coverage.sunk.cost, coverage.sunk.lost + coverage.worth.sum()
    tally["negligible"] = _ROUNDING * coverage.worth[open_rows].min(initial=1)
    tally["open"], tally["random"], tally["in_part"] = len(open_rows), seed % 2**63, in_part
    by_cost = np.argsort(cover.cost, kind="stable")
    leaf = np.empty(n, np.int64)
    leaf[by_cost] = np.arange(n)
    ledger = Ledger(
        cover, row_coefficients(cover), rows, open_rows,
        np.zeros(n, np.bool_), np.zeros(n, np.bool_),
        np.zeros(n), np.full((2, tree_size(n)), -np.inf), leaf, by_cost,
        cover.cost[by_cost], np.empty((4, n), np.int64), np.zeros(4, np.int64),
        np.zeros((n, 4), np.bool_), tally,
    )  # fmt: skip
    _first_stakes(ledger)
    return ledger


@borrowing
def _first_stakes(ledger: Ledger) -> None:
    cover = ledger.cover
    for candidate in range(len(ledger.stake)):
        for entry in entries_of(cover, candidate):
            row, coefficient = np.int64(cover.rows[entry]), gift_at(cover, entry)
            ledger.rows[row].largest = max(ledger.rows[row].largest, coefficient)
            ledger.stake[candidate] += _credit(ledger, row, cover.need[row], coefficient)
        put(ledger, OUT, candidate)


@borrowing
def flip(ledger: Ledger, candidate: int) -> None:
    """Choose a candidate, or drop it if it is chosen."""
    cover, tally = ledger.cover, ledger.tally[0]
    joins = not ledger.chosen[candidate]
    sign = 1 if joins else -1
    ledger.chosen[candidate] = joins
    tally.cost += sign * cover.cost[candidate]
    for pile in (OUT, IN, STRAYED):
        put(ledger, pile, candidate)
    for entry in entries_of(cover, candidate):
        index, coefficient = np.int64(cover.rows[entry]), gift_at(cover, entry)
        row = ledger.rows[index]
        before, after = row.missing, row.missing - sign * coefficient
        others, other = row.count - (not joins), row.members ^ (0 if joins else candidate)
        row.missing, row.count, row.members = after, row.count + sign, row.members ^ candidate
        tally.work += 1
        short = max(before, after)  # without the candidate
        if row.worth == 0 or short <= -row.largest or short - coefficient > row.largest:
            continue
        if 0 < short <= coefficient:
            _turn_row(ledger, index, joins)
        if short <= 0 and others == 1:  # only the one who covers it alone can be affected
            _restake(ledger, other, index, before, after, cover.need[index] - short)
            continue
        for slot in range(cover.row_start[index], cover.row_start[index + 1]):
            member = np.int64(cover.members[slot])
            if member != candidate:
                _restake(ledger, member, index, before, after, ledger.row_gives[slot])
        tally.work += cover.row_start[index + 1] - cover.row_start[index]


@borrowing
def best_to_flip(ledger: Ledger, side: int, most_cost: float, coins: int) -> int:
    """The best candidate to add (OUT) or drop (IN) that costs no more than this, or -1."""
    refresh(ledger, side)
    low, high = 0, len(ledger.costs)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ledger.costs[middle] <= most_cost else (low, middle)
    leaf = winner(ledger.trees[side], low, coins)
    return ledger.by_cost[leaf] if leaf >= 0 else -1


@borrowing
def refresh(ledger: Ledger, side: int) -> None:
    """Bring one side's tree up to date. What is free is never worth dropping."""
    tree = ledger.trees[side]
    for candidate in ledger.piles[side, : ledger.heights[side]]:
        ledger.in_pile[candidate, side] = False
        cost, key = ledger.cover.cost[candidate], -np.inf
        if ledger.chosen[candidate] == side and not ledger.in_pile[candidate, MOVED]:
            stake = ledger.stake[candidate]
            if side == IN and cost > 0:
                key = -stake / cost
            elif side == OUT and cost < np.inf and stake > ledger.tally[0].negligible:
                key = stake / max(cost, _FREE)
        set_key(tree, ledger.leaf[candidate], key)
    ledger.tally[0].work += 2 * ledger.heights[side]
    ledger.heights[side] = 0


@inlined
def put(ledger: Ledger, pile: int, candidate: int) -> None:
    if not ledger.in_pile[candidate, pile]:
        ledger.in_pile[candidate, pile] = True
        ledger.piles[pile, ledger.heights[pile]] = candidate
        ledger.heights[pile] += 1


@inlined
def _credit(ledger: Ledger, row: int, missing: int, coefficient: int) -> float:
    """What a coefficient is worth to a row that lacks `missing` without it."""
    if ledger.tally[0].in_part:
        return ledger.rows[row].worth * (min(coefficient, max(missing, 0)) / ledger.cover.need[row])
    return ledger.rows[row].worth * (0 < missing <= coefficient)


@inlined
def _restake(
    ledger: Ledger, member: int, row: int, before: int, after: int, coefficient: int
) -> None:
    side = np.int64(ledger.chosen[member])
    old = _credit(ledger, row, before + side * coefficient, coefficient)
    new = _credit(ledger, row, after + side * coefficient, coefficient)
    if new != old:
        ledger.stake[member] += new - old
        put(ledger, side, member)


@inlined
def _turn_row(ledger: Ledger, index: int, covered: bool) -> None:
    tally, row = ledger.tally[0], ledger.rows[index]
    if covered:
        tally.lost -= row.worth
        tally.open -= 1
        last = ledger.open_rows[tally.open]
        ledger.open_rows[row.place], ledger.rows[last].place = last, row.place
    else:
        tally.lost += row.worth
        ledger.open_rows[tally.open], row.place = index, tally.open
        tally.open += 1
