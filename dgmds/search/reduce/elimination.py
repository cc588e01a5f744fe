"""Exact answers for small or tree-like covers, by bucket elimination (Dechter, 1999).

Candidates are eliminated one at a time, the least entangled first. Each leaves a table of the least
cost so far for every state of its *scope*: the candidates that share a row or a table with it. The
work is exponential in the widest scope and linear in all else, under any thresholds and costs.
"""

from typing import NamedTuple

import numpy as np

from dgmds.search.cover import Cover, row_coefficients
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.jit import borrowing

WIDEST = 20  # a table of a million cells
MOST_CELLS = 1 << 23  # 75 MB, and a tenth of a second between two looks at the clock
NONE = -1

# A factor is a row or a table, and its scope lies in a stretch of places.
PLACE = np.dtype([("factor", np.int32), ("next", np.int32)])  # the next that holds the candidate
ITEM = np.dtype([("candidate", np.int32), ("below", np.int32)])
CANDIDATE = np.dtype([("first", np.int32), ("width", np.int32), ("seen", np.bool_)], align=True)


class Factors(NamedTuple):
    """The rows, and then the table of each step."""

    start: Ints
    scopes: Ints
    places: np.ndarray  # PLACE, beside `scopes`
    spent: Mask
    candidates: np.ndarray  # CANDIDATE


class Tables(NamedTuple):
    """The steps of an elimination, which serve for any costs."""

    need: Ints
    gives: Ints  # beside the rows' scopes
    order: Ints  # the candidate of each step
    start: Ints
    scopes: Ints
    waiting: Ints  # the factors, by the step that eliminates their earliest candidate
    ends: Ints  # of each step's factors in `waiting`
    offset: Ints  # of each step's table
    states: int  # of the widest step

    def best(self, cost: Floats) -> Mask:
        """A valid choice of least cost. Costs may be negative."""
        n, cells, chosen = len(cost), self.offset[-1], np.zeros(len(cost), np.bool_)
        tables = np.empty(cells), np.empty(cells, np.bool_)
        scratch = np.empty(self.states), np.empty(self.states, np.int64), np.zeros(n, np.int64)
        _fill_tables(cost, *self[:-1], *tables, *scratch, chosen)
        return chosen


def solve_by_elimination(cover: Cover, cells: int) -> Mask | None:
    """A best answer, or None if its tables would take more than so many cells."""
    tables = tables_for(cover, cells)
    return tables.best(cover.cost) if tables else None


def tables_for(cover: Cover, cells: int) -> Tables | None:
    n, m, entries = len(cover.cost), len(cover.need), len(cover.members)
    if np.diff(cover.row_start).max(initial=0) > WIDEST + 1:
        return None
    room, order = entries + WIDEST * (n + 2), np.empty(n, np.int64)
    start, scopes = np.zeros(m + n + 1, np.int64), np.empty(room, np.int32)
    start[: m + 1], scopes[:entries] = cover.row_start, cover.members
    candidates = np.zeros(n, CANDIDATE)
    candidates["first"] = NONE
    factors = Factors(start, scopes, np.empty(room, PLACE), np.zeros(m + n, np.bool_), candidates)
    stacks = np.full(WIDEST + 2, NONE), np.empty(n + room, ITEM)
    if _plan(factors, *stacks, min(cells, MOST_CELLS), order) < n:
        return None
    return _tables(cover, order, start, scopes)


@borrowing
def _plan(factors: Factors, top: Ints, items: np.ndarray, cells: int, order: Ints) -> int:
    """Fill in the order and the tables' scopes. Returns how many steps the cells allow.

    There is a stack of candidates for each width. Outdated items are skipped when they come up.
    """
    start, candidates, n = factors.start, factors.candidates, len(order)
    m = len(factors.spent) - n
    for row in range(m):
        _list_factor(factors, row)
    pushes = 0
    for done in range(n):
        table = m + done
        for index in range(start[table] - start[table - 1] if done else n):
            candidate = factors.scopes[start[table - 1] + index] if done else index
            candidates[candidate].width = size = _scope(factors, candidate, start[table])
            items[pushes].candidate, items[pushes].below, top[size] = candidate, top[size], pushes
            pushes += 1
        size = 0
        while size <= WIDEST:
            if top[size] == NONE:
                size += 1
            elif candidates[items[top[size]].candidate].width != size:
                top[size] = items[top[size]].below
            else:
                break
        cells -= 1 << size
        if size > WIDEST or cells < 0:
            return done
        order[done] = chosen = items[top[size]].candidate
        candidates[chosen].width = NONE
        start[table + 1] = start[table] + _scope(factors, chosen, start[table])
        place = candidates[chosen].first
        while place != NONE:
            factors.spent[factors.places[place].factor] = True
            place = factors.places[place].next
        _list_factor(factors, table)
    return n


@borrowing
def _list_factor(factors: Factors, factor: int) -> None:
    start, end = factors.start[factor], factors.start[factor + 1]
    if end - start > 1:  # a factor of one candidate ties it to no other
        for place in range(start, end):
            own = factors.candidates[factors.scopes[place]]
            factors.places[place].factor, factors.places[place].next = factor, own.first
            own.first = place


@borrowing
def _scope(factors: Factors, candidate: int, at: int) -> int:
    """Write at a place who shares a live factor with the candidate, up to one more than WIDEST."""
    scopes, candidates = factors.scopes, factors.candidates
    size, previous, place = 0, NONE, candidates[candidate].first
    while place != NONE and size <= WIDEST:
        link = factors.places[place]
        if not factors.spent[link.factor]:
            previous = place
            for slot in range(factors.start[link.factor], factors.start[link.factor + 1]):
                other = scopes[slot]
                if size <= WIDEST and other != candidate and not candidates[other].seen:
                    candidates[other].seen, scopes[at + size] = True, other
                    size += 1
        elif previous == NONE:
            candidates[candidate].first = link.next
        else:
            factors.places[previous].next = link.next
        place = link.next
    for slot in range(at, at + size):
        candidates[scopes[slot]].seen = False
    return size


def _tables(cover: Cover, order: Ints, start: Ints, scopes: Ints) -> Tables:
    n, m = len(order), len(cover.need)
    sizes, step_of = np.diff(start), np.argsort(order)
    live = np.flatnonzero(sizes)
    bucket = np.minimum.reduceat(step_of[scopes[: start[-1]]], start[live])
    waiting = live[np.argsort(bucket, kind="stable")]
    ends = np.cumsum(np.bincount(bucket, minlength=n))
    offset, states = np.append(0, np.cumsum(1 << sizes[m:])), 2 << sizes[m:].max()
    scopes = scopes[: start[-1]].copy()
    return Tables(
        cover.need, row_coefficients(cover), order, start, scopes, waiting, ends, offset, states
    )


@borrowing
def _fill_tables(
    cost: Floats, need: Ints, gives: Ints, order: Ints, start: Ints, scopes: Ints, waiting: Ints,
    ends: Ints, offset: Ints, least: Floats, taken: Mask, joint: Floats, sums: Ints, worth: Ints,
    chosen: Mask,
) -> None:  # fmt: skip
    """Forwards through the steps for the tables, and then back for the choice."""
    n, m = len(cost), len(need)
    for step in range(n):
        candidate, scope = order[step], scopes[start[m + step] : start[m + step + 1]]
        half = 1 << len(scope)
        for state in range(2 * half):
            joint[state] = cost[candidate] * (state >= half)
        for factor in waiting[ends[step - 1] if step else 0 : ends[step]]:
            # Summed over a state, `worth` gives a row's supply, or the state's cell in a table.
            for place in range(start[factor], start[factor + 1]):
                worth[scopes[place]] = gives[place] if factor < m else 1 << (place - start[factor])
            _sum_over_states(worth, scope, candidate, sums)
            if factor < m:
                for state in range(2 * half):
                    joint[state] = joint[state] if sums[state] >= need[factor] else np.inf
            else:
                table = least[offset[factor - m] :]
                for state in range(2 * half):
                    joint[state] += table[np.uint64(sums[state])]
        for state in range(half):
            taken[offset[step] + state] = joint[half + state] < joint[state]
            least[offset[step] + state] = min(joint[half + state], joint[state])
    for step in range(n - 1, -1, -1):
        state = 0
        for bit in range(start[m + step + 1] - start[m + step]):
            state += chosen[scopes[start[m + step] + bit]] << bit
        chosen[order[step]] = taken[offset[step] + state]


@borrowing
def _sum_over_states(worth: Ints, scope: Ints, last: int, sums: Ints) -> None:
    """The total worth of each subset of the scope and `last`. Leaves their worth at zero."""
    sums[0] = 0
    for bit in range(len(scope) + 1):
        candidate = scope[bit] if bit < len(scope) else last
        upper, extra = sums[1 << bit :], worth[candidate]
        for state in range(1 << bit):
            upper[state] = sums[state] + extra
        worth[candidate] = 0
