"""The moves of the search under a budget, and the walk that strings them together.

A move begins with a kick: it covers a random open row, or drops a random chosen candidate, or both.
Then it drops what is worth least for its cost until the budget holds again, and adds what is worth
most while anything fits. No candidate is flipped twice in one move. A move that loses is undone,
unless the heat excuses it (Metropolis's rule).
"""

import math
from typing import Any

import numpy as np

from dgmds.goals.swaps.ledger import (
    IN,
    MOVED,
    OUT,
    STRAYED,
    Ledger,
    best_to_flip,
    flip,
    put,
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
def flip_all(ledger: Ledger, candidates: Ints, lost: Floats) -> None:
    """Flip these in turn, and note what is lost after each."""
    for turn in range(len(candidates)):
        flip(ledger, candidates[turn])
        lost[turn] = ledger.tally[0].lost


@borrowing
def shed(ledger: Ledger, candidates: Ints, allowance: float) -> None:
    """Drop each of these, in turn, if the loss stays allowed."""
    for candidate in candidates:
        if ledger.tally[0].lost + ledger.stake[candidate] <= allowance:
            flip(ledger, candidate)


@borrowing
def settle(ledger: Ledger, budget: float, allowance: float, coins: int) -> None:
    """Drop until the budget holds. Then add while anything fits, until the loss is allowed."""
    tally = ledger.tally[0]
    while tally.cost > budget:
        if not _move(ledger, best_to_flip(ledger, IN, np.inf, coins)):
            return
    while tally.lost > allowance and budget - tally.cost >= ledger.costs[0]:
        if not _move(ledger, best_to_flip(ledger, OUT, budget - tally.cost, coins)):
            return


@borrowing
def end_move(ledger: Ledger, undo: bool) -> None:
    for candidate in ledger.piles[MOVED, : ledger.heights[MOVED]]:
        ledger.in_pile[candidate, MOVED] = False
        if undo:
            flip(ledger, candidate)
        else:
            put(ledger, np.int64(ledger.chosen[candidate]), candidate)
    ledger.heights[MOVED] = 0


@borrowing
def walk(ledger: Ledger, allowance: float, heat: float, until: int) -> None:
    """Move until the work reaches `until`. Once the loss is allowed, look for a cheaper choice."""
    tally = ledger.tally[0]
    while tally.work < until:
        if tally.lost <= max(tally.best, allowance) and tally.cost <= tally.budget:
            _keep_as_best(ledger)
            if tally.lost <= allowance:
                tally.budget = tally.cost * (1 - TOLERANCE)
        budget = tally.budget
        tally.work += MOVE_WORK
        bar = tally.lost - heat * math.log((_draw(ledger) + 1) / _RANGE) + tally.negligible
        bar = np.inf if tally.cost > budget else bar
        if tally.open == 0 or _draw(ledger) % DROP_FIRST == 0:
            refresh(ledger, IN)
            leaf = any_leaf(ledger.trees[IN], _draw(ledger))
            _move(ledger, ledger.by_cost[leaf] if leaf >= 0 else -1)
        if tally.open and (ledger.heights[MOVED] == 0 or _draw(ledger) & 1):
            _cover_row(ledger, ledger.open_rows[_draw(ledger) % tally.open], budget)
        if not _is_hopeless(ledger, budget, bar):
            settle(ledger, budget, -np.inf, _draw(ledger))
        end_move(ledger, tally.lost > bar or tally.cost > budget)


@inlined
def _cover_row(ledger: Ledger, row: int, budget: float) -> None:
    """Add the best of a few random members, again and again, until the row has its need."""
    cover, spent = ledger.cover, 0.0
    first, size = cover.row_start[row], np.int64(cover.row_start[row + 1] - cover.row_start[row])
    while ledger.rows[row].missing > 0:
        best, best_ratio, offset = np.int64(-1), -np.inf, _draw(ledger)
        looks: Any = min(1 + _draw(ledger) % MOST_LOOKS, size)
        for look in range(looks):
            slot = first + (offset + look) % size
            member, missing = np.int64(cover.members[slot]), ledger.rows[row].missing
            taken = ledger.chosen[member] or ledger.in_pile[member, MOVED]
            if taken or spent + cover.cost[member] > budget:
                continue
            toward = (ledger.row_gives[slot] < missing) * ledger.row_gives[slot] / missing
            ratio = (ledger.stake[member] + toward * ledger.rows[row].worth) / cover.cost[member]
            if ratio > best_ratio:
                best, best_ratio = member, ratio
        ledger.tally[0].work += looks
        if not _move(ledger, best):
            return
        spent += cover.cost[best]


@inlined
def _is_hopeless(ledger: Ledger, budget: float, bar: float) -> bool:
    """Whether the next drop loses too much, and frees no room to win it back."""
    tally = ledger.tally[0]
    worst = best_to_flip(ledger, IN, np.inf, np.int64(0)) if tally.cost > budget else -1
    if worst < 0 or budget - tally.cost + ledger.cover.cost[worst] >= ledger.costs[0]:
        return False
    return bool(tally.lost + ledger.stake[worst] > bar)


@inlined
def _move(ledger: Ledger, candidate: int) -> bool:
    if candidate >= 0:
        put(ledger, MOVED, candidate)
        flip(ledger, candidate)
    return candidate >= 0


@inlined
def _keep_as_best(ledger: Ledger) -> None:
    for candidate in ledger.piles[STRAYED, : ledger.heights[STRAYED]]:
        ledger.in_pile[candidate, STRAYED] = False
        ledger.best[candidate] = ledger.chosen[candidate]
    ledger.heights[STRAYED] = 0
    ledger.tally[0].best = ledger.tally[0].lost


@inlined
def _draw(ledger: Ledger) -> int:
    """A random number below _RANGE."""
    tally = ledger.tally[0]
    tally.random = np.int64(
        np.uint64(tally.random) * np.uint64(_MULTIPLIER) + np.uint64(_INCREMENT)
    )
    return (tally.random >> 32) & (_RANGE - 1)
