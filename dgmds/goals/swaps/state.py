"""A choice under a goal, with what every single change to it would gain or lose.

A candidate's *gain* is the worth that it would add, or, if it is chosen, the worth that would go
with it. `flip` keeps all gains exact. Two tournament trees rank them for their cost: the best
candidate to add, among those that fit a budget, and the best to drop. Most flips are undone at
once, so the trees learn of changes only when they are asked.
"""

from typing import NamedTuple

import numpy as np

from dgmds.goals.coverage import GoalCover
from dgmds.goals.swaps.tournament import set_key, tree_size, winner
from dgmds.search.cover import Cover, coefficient_at, entries_of, row_coefficients
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.jit import borrowing, inlined

OUT, IN, MOVED, CHANGED = np.arange(4)  # as plain numbers, each would compile `push` anew
"""Stacks of candidates: those whose key in either tree is stale, those that the present move has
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
_ROUNDING = 1e-9  # of the least worth: a gain below it is what is left of adding and subtracting


class SwapState(NamedTuple):
    cover: Cover
    row_coefficients: Ints  # beside its `members`
    rows: np.ndarray  # ROW
    open_rows: Ints  # those that have a worth and are not covered
    chosen: Mask
    best: Mask
    gain: Floats
    trees: Floats  # (2, nodes) of OUT and IN, with the leaves in the order of cost
    leaf: Ints  # of each candidate
    by_cost: Ints  # the candidate of each leaf
    costs: Floats  # of each leaf
    stacks: Ints  # (4, candidates)
    heights: Ints  # (4,)
    on_stack: Mask  # (candidates, 4)
    tally: np.ndarray  # one TALLY


def new_state(coverage: GoalCover, seed: int = 0, in_part: bool = False) -> SwapState:
    """Nothing is chosen. With `in_part`, gains count a row's worth by the share of its need."""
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
    state = SwapState(
        cover, row_coefficients(cover), rows, open_rows,
        np.zeros(n, np.bool_), np.zeros(n, np.bool_),
        np.zeros(n), np.full((2, tree_size(n)), -np.inf), leaf, by_cost,
        cover.cost[by_cost], np.empty((4, n), np.int64), np.zeros(4, np.int64),
        np.zeros((n, 4), np.bool_), tally,
    )  # fmt: skip
    _first_gains(state)
    return state


@borrowing
def _first_gains(state: SwapState) -> None:
    cover = state.cover
    for candidate in range(len(state.gain)):
        for entry in entries_of(cover, candidate):
            row, coefficient = np.int64(cover.rows[entry]), coefficient_at(cover, entry)
            state.rows[row].largest = max(state.rows[row].largest, coefficient)
            state.gain[candidate] += _worth_to_row(state, row, cover.need[row], coefficient)
        push(state, OUT, candidate)


@borrowing
def flip(state: SwapState, candidate: int) -> None:
    """Choose a candidate, or drop it if it is chosen."""
    cover, tally = state.cover, state.tally[0]
    joins = not state.chosen[candidate]
    sign = 1 if joins else -1
    state.chosen[candidate] = joins
    tally.cost += sign * cover.cost[candidate]
    for stack in (OUT, IN, CHANGED):
        push(state, stack, candidate)
    for entry in entries_of(cover, candidate):
        index, coefficient = np.int64(cover.rows[entry]), coefficient_at(cover, entry)
        row = state.rows[index]
        before, after = row.missing, row.missing - sign * coefficient
        others, other = row.count - (not joins), row.members ^ (0 if joins else candidate)
        row.missing, row.count, row.members = after, row.count + sign, row.members ^ candidate
        tally.work += 1
        short = max(before, after)  # without the candidate
        if row.worth == 0 or short <= -row.largest or short - coefficient > row.largest:
            continue
        if 0 < short <= coefficient:
            _turn_row(state, index, joins)
        if short <= 0 and others == 1:  # only the one who covers it alone can be affected
            _update_gain(state, other, index, before, after, cover.need[index] - short)
            continue
        for slot in range(cover.row_start[index], cover.row_start[index + 1]):
            member = np.int64(cover.members[slot])
            if member != candidate:
                _update_gain(state, member, index, before, after, state.row_coefficients[slot])
        tally.work += cover.row_start[index + 1] - cover.row_start[index]


@borrowing
def best_to_flip(state: SwapState, side: int, most_cost: float, tie_breaks: int) -> int:
    """The best candidate to add (OUT) or drop (IN) that costs no more than this, or -1."""
    refresh(state, side)
    low, high = 0, len(state.costs)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if state.costs[middle] <= most_cost else (low, middle)
    leaf = winner(state.trees[side], low, tie_breaks)
    return state.by_cost[leaf] if leaf >= 0 else -1


@borrowing
def refresh(state: SwapState, side: int) -> None:
    """Bring one side's tree up to date. What is free is never worth dropping."""
    tree = state.trees[side]
    for candidate in state.stacks[side, : state.heights[side]]:
        state.on_stack[candidate, side] = False
        cost, key = state.cover.cost[candidate], -np.inf
        if state.chosen[candidate] == side and not state.on_stack[candidate, MOVED]:
            gain = state.gain[candidate]
            if side == IN and cost > 0:
                key = -gain / cost
            elif side == OUT and cost < np.inf and gain > state.tally[0].negligible:
                key = gain / max(cost, _FREE)
        set_key(tree, state.leaf[candidate], key)
    state.tally[0].work += 2 * state.heights[side]
    state.heights[side] = 0


@inlined
def push(state: SwapState, stack: int, candidate: int) -> None:
    if not state.on_stack[candidate, stack]:
        state.on_stack[candidate, stack] = True
        state.stacks[stack, state.heights[stack]] = candidate
        state.heights[stack] += 1


@inlined
def _worth_to_row(state: SwapState, row: int, missing: int, coefficient: int) -> float:
    """What a coefficient is worth to a row that lacks `missing` without it."""
    if state.tally[0].in_part:
        return state.rows[row].worth * (min(coefficient, max(missing, 0)) / state.cover.need[row])
    return state.rows[row].worth * (0 < missing <= coefficient)


@inlined
def _update_gain(
    state: SwapState, member: int, row: int, before: int, after: int, coefficient: int
) -> None:
    side = np.int64(state.chosen[member])
    old = _worth_to_row(state, row, before + side * coefficient, coefficient)
    new = _worth_to_row(state, row, after + side * coefficient, coefficient)
    if new != old:
        state.gain[member] += new - old
        push(state, side, member)


@inlined
def _turn_row(state: SwapState, index: int, covered: bool) -> None:
    tally, row = state.tally[0], state.rows[index]
    if covered:
        tally.lost -= row.worth
        tally.open -= 1
        last = state.open_rows[tally.open]
        state.open_rows[row.place], state.rows[last].place = last, row.place
    else:
        tally.lost += row.worth
        state.open_rows[tally.open], row.place = index, tally.open
        tally.open += 1
