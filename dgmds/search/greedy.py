"""The lazy greedy: always the candidate that removes the most shortfall for its cost.

Gains only fall, so a candidate's gain is worked out again only when it comes to the top of the
heap. `goals/` gets its greedy choice from the first move of its own search instead, because there
a gain can also rise.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dgmds.bp.local import LocalBlocks
from dgmds.bp.pruning import prune
from dgmds.model.checker import mask_of
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Floats, Ints, Mask, dense
from dgmds.support.jit import inlined, kernel


class Candidates(NamedTuple):
    """Compressed lists of the rows that each candidate serves."""

    offsets: Ints  # int64, (candidates + 1,)
    rows: Ints  # int32, (entries,)
    coefficients: Floats  # (entries,)
    cost: Floats  # (candidates,) infinite: it cannot be chosen


class Demand(NamedTuple):
    """What some rows still lack."""

    missing: Floats  # the greedy lowers it
    worth: Floats  # of each unit that is missing
    is_hard: Mask  # such a row is served at any price


def pruned_greedy(problem: Problem, start: Mask | None = None) -> Mask:
    """The answer of `--method greedy`. It takes the vertices of a warm start as free."""
    priced = problem if start is None else replace(problem, cost=np.where(start, 0.0, problem.cost))
    return mask_of(prune(LocalBlocks(problem), np.flatnonzero(greedy(priced))), problem.n_vertices)


def greedy(problem: Problem) -> Mask:
    """A valid set, if there is one. It is not pruned. A shortfall counts as a share of its need."""
    threshold, cost = problem.threshold, problem.cost
    # Meeting a hard constraint must be worth more than any vertex costs.
    binding = 2 * max(cost[np.isfinite(cost)].max(initial=0), 1e-300)
    worth = np.where(np.isinf(problem.penalty), binding, problem.penalty)
    worth = np.divide(worth, threshold, out=np.zeros_like(worth), where=threshold > 0)
    demand = Demand(threshold * (1 - TOLERANCE), worth, np.isinf(problem.penalty))
    candidates = Candidates(problem.offsets, problem.neighbours, problem.weight_out, cost)
    return mask_of(lazy_greedy(candidates, demand, demand), problem.n_vertices)


def lazy_greedy(
    candidates: Candidates, rows: Demand, own: Demand, *,
    least_ratio: float = 1.0, budget: float = np.inf, most: int | None = None,
) -> Ints:  # fmt: skip
    """The candidates in the order of choice: at `most` so many, and within a budget.

    `own` has a row for each candidate, which choosing it meets whole; in a graph, those are the
    `rows` again. A candidate must gain more than `least_ratio` times its cost, or serve a hard row.
    """
    offsets, served, coefficients, cost = candidates
    lists = dense(offsets, np.int64), dense(served, np.int32), dense(coefficients, np.float64)
    candidates = Candidates(*lists, dense(cost, np.float64))
    most = len(candidates.cost) if most is None else most
    return _choose(candidates, rows, own, float(least_ratio), float(budget), most)


@kernel
def _choose(
    candidates: Candidates, rows: Demand, own: Demand, least_ratio: float, budget: float, most: int
) -> Ints:
    offsets, served, coefficients, cost = candidates
    missing, worth, is_hard = rows
    n = len(cost)
    order, count = np.empty(n, np.int32), 0
    heap, ratio, size = np.empty(n, np.int32), np.full(n, np.inf), 0
    for candidate in range(n):
        if cost[candidate] < np.inf:
            heap[size] = candidate
            size += 1
    while size and count < most:
        best = heap[0]
        gain = own.worth[best] * max(own.missing[best], 0.0)
        required = own.is_hard[best] and own.missing[best] > 0
        for entry in range(offsets[best], offsets[best + 1]):
            row = served[entry]
            if missing[row] > 0 and coefficients[entry] > 0:
                gain += worth[row] * min(coefficients[entry], missing[row])
                required |= is_hard[row]
        now = min(gain / max(cost[best], 1e-300), 1e300)
        useful = (required or now > least_ratio) and cost[best] <= budget
        if useful and now < ratio[best]:
            ratio[best] = now
        else:
            size -= 1
            heap[0] = heap[size]
            if useful:
                order[count], own.missing[best] = best, 0.0
                count, budget = count + 1, budget - cost[best]
                for entry in range(offsets[best], offsets[best + 1]):
                    missing[served[entry]] -= coefficients[entry]
        _sift_down(heap, size, ratio)
    return order[:count]


@inlined
def _sift_down(heap: Ints, size: int, key: Floats) -> None:
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and key[heap[child + 1]] > key[heap[child]]:
            child += 1
        if key[heap[child]] <= key[heap[place]]:
            return
        heap[place], heap[child] = heap[child], heap[place]
        place = child
