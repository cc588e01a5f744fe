"""The moves of the search under a budget, and the walk that strings them together.

A move begins with a kick: it covers a random open row, or drops a random chosen candidate, or both.
Then it drops what is worth least for its cost until the budget holds again, and adds what is worth
most while anything fits. No candidate is flipped twice in one move. A move that loses is undone,
unless the temperature excuses it (Metropolis's rule).
"""

import math
from typing import Any

import numpy as np

from dgmds.goals.swaps.state import (
    CHANGED,
    IN,
    MOVED,
    OUT,
    SwapState,
    best_to_flip,
    flip,
    push,
    refresh,
)
from dgmds.goals.swaps.tournament import any_leaf
from dgmds.model.problem import TOLERANCE
from dgmds.support.arrays import Floats, Ints
from dgmds.support.jit import borrowing, inlined

DROP_FIRST = 8  # one move in so many begins with a drop; they rarely pay, but reach everywhere
MOST_LOOKS = 24  # at a row's members, to find a good one
MOVE_WORK = 30  # entries that could be read in the fixed time of a move

_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407  # Knuth's
_RANGE = 2**31


@borrowing
def flip_all(state: SwapState, candidates: Ints, lost: Floats) -> None:
    """Flip these in turn, and note what is lost after each."""
    for turn in range(len(candidates)):
        flip(state, candidates[turn])
        lost[turn] = state.tally[0].lost


@borrowing
def shed(state: SwapState, candidates: Ints, allowance: float) -> None:
    """Drop each of these, in turn, if the loss stays allowed."""
    for candidate in candidates:
        if state.tally[0].lost + state.gain[candidate] <= allowance:
            flip(state, candidate)


@borrowing
def drop_and_add(state: SwapState, budget: float, allowance: float, tie_breaks: int) -> None:
    """Drop until the budget holds. Then add while anything fits, until the loss is allowed."""
    tally = state.tally[0]
    while tally.cost > budget:
        if not _move(state, best_to_flip(state, IN, np.inf, tie_breaks)):
            return
    while tally.lost > allowance and budget - tally.cost >= state.costs[0]:
        if not _move(state, best_to_flip(state, OUT, budget - tally.cost, tie_breaks)):
            return


@borrowing
def end_move(state: SwapState, undo: bool) -> None:
    for candidate in state.stacks[MOVED, : state.heights[MOVED]]:
        state.on_stack[candidate, MOVED] = False
        if undo:
            flip(state, candidate)
        else:
            push(state, np.int64(state.chosen[candidate]), candidate)
    state.heights[MOVED] = 0


@borrowing
def walk(state: SwapState, allowance: float, temperature: float, until: int) -> None:
    """Move until the work reaches `until`. Once the loss is allowed, look for a cheaper choice."""
    tally = state.tally[0]
    while tally.work < until:
        if tally.lost <= max(tally.best, allowance) and tally.cost <= tally.budget:
            _keep_as_best(state)
            if tally.lost <= allowance:
                tally.budget = tally.cost * (1 - TOLERANCE)
        budget = tally.budget
        tally.work += MOVE_WORK
        bar = tally.lost - temperature * math.log((_draw(state) + 1) / _RANGE) + tally.negligible
        bar = np.inf if tally.cost > budget else bar
        if tally.open == 0 or _draw(state) % DROP_FIRST == 0:
            refresh(state, IN)
            leaf = any_leaf(state.trees[IN], _draw(state))
            _move(state, state.by_cost[leaf] if leaf >= 0 else -1)
        if tally.open and (state.heights[MOVED] == 0 or _draw(state) & 1):
            _cover_row(state, state.open_rows[_draw(state) % tally.open], budget)
        if not _is_hopeless(state, budget, bar):
            drop_and_add(state, budget, -np.inf, _draw(state))
        end_move(state, tally.lost > bar or tally.cost > budget)


@inlined
def _cover_row(state: SwapState, row: int, budget: float) -> None:
    """Add the best of a few random members, again and again, until the row has its need."""
    cover, spent = state.cover, 0.0
    first, size = cover.row_start[row], np.int64(cover.row_start[row + 1] - cover.row_start[row])
    while state.rows[row].missing > 0:
        best, best_ratio, offset = np.int64(-1), -np.inf, _draw(state)
        looks: Any = min(1 + _draw(state) % MOST_LOOKS, size)
        for look in range(looks):
            slot = first + (offset + look) % size
            member, missing = np.int64(cover.members[slot]), state.rows[row].missing
            taken = state.chosen[member] or state.on_stack[member, MOVED]
            if taken or spent + cover.cost[member] > budget:
                continue
            toward = (
                (state.row_coefficients[slot] < missing) * state.row_coefficients[slot] / missing
            )
            ratio = (state.gain[member] + toward * state.rows[row].worth) / cover.cost[member]
            if ratio > best_ratio:
                best, best_ratio = member, ratio
        state.tally[0].work += looks
        if not _move(state, best):
            return
        spent += cover.cost[best]


@inlined
def _is_hopeless(state: SwapState, budget: float, bar: float) -> bool:
    """Whether the next drop loses too much, and frees no room to win it back."""
    tally = state.tally[0]
    worst = best_to_flip(state, IN, np.inf, np.int64(0)) if tally.cost > budget else -1
    if worst < 0 or budget - tally.cost + state.cover.cost[worst] >= state.costs[0]:
        return False
    return bool(tally.lost + state.gain[worst] > bar)


@inlined
def _move(state: SwapState, candidate: int) -> bool:
    if candidate >= 0:
        push(state, MOVED, candidate)
        flip(state, candidate)
    return candidate >= 0


@inlined
def _keep_as_best(state: SwapState) -> None:
    for candidate in state.stacks[CHANGED, : state.heights[CHANGED]]:
        state.on_stack[candidate, CHANGED] = False
        state.best[candidate] = state.chosen[candidate]
    state.heights[CHANGED] = 0
    state.tally[0].best = state.tally[0].lost


@inlined
def _draw(state: SwapState) -> int:
    """A random number below _RANGE."""
    tally = state.tally[0]
    tally.random = np.int64(
        np.uint64(tally.random) * np.uint64(_MULTIPLIER) + np.uint64(_INCREMENT)
    )
    return (tally.random >> 32) & (_RANGE - 1)
