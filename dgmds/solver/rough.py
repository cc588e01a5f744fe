"""A valid set from numpy alone, for when the time is up before any kernel has been compiled."""

import numpy as np

from dgmds.goals.goal import Aim
from dgmds.model.checker import evaluate, mask_of, unsatisfied
from dgmds.model.problem import Problem
from dgmds.support.arrays import Ints, Mask

_ROUNDS = 3


def rough_choice(problem: Problem, aim: Aim | None, start: Mask | None) -> Mask:
    """The warm start, repaired if need be. The problem is that of a `Task`."""
    if aim is None:
        return rough_set(problem, start)
    kept = np.isinf(problem.penalty)
    begun = kept if start is None or problem.cost[start].sum() > aim.budget else start
    best = _by_degree_for_cost(problem)[::-1]
    best = best[np.isfinite(problem.cost[best]) & ~begun[best]]
    if aim.has_budget:
        fits = problem.cost[begun].sum() + np.cumsum(problem.cost[best]) <= aim.budget
        return begun | mask_of(best[fits], len(kept))
    chosen, count = begun, 0
    while (
        count < len(best)
        and (paid := evaluate(problem, chosen)).worth - paid.covered > aim.allowance
    ):
        count = max(2 * count, len(best) // 64, 1)
        chosen = begun | mask_of(best[:count], len(kept))
    return chosen


def _by_degree_for_cost(problem: Problem) -> Ints:
    """The best-connected for their cost come last."""
    ratio = (np.diff(problem.offsets) + 1) / np.maximum(problem.cost, 1e-200)
    return np.argsort(ratio, kind="stable")


def rough_set(problem: Problem, start: Mask | None = None) -> Mask:
    """Each unsatisfied vertex takes the best-connected of the vertices that can cover it."""
    n, degree, order = problem.n_vertices, np.diff(problem.offsets), _by_degree_for_cost(problem)
    rank = np.empty(n, np.int32)
    rank[order] = np.arange(n)
    rank[np.isinf(problem.cost)] = -1
    chosen = np.zeros(n, np.bool_) if start is None else start.copy()
    rank[chosen] = -1
    for _ in range(_ROUNDS):
        violated = unsatisfied(problem, chosen)
        if len(violated) == 0:
            return chosen
        ranks = np.where(problem.weight_in > 0, rank[problem.neighbours], -1)
        best, linked = rank.copy(), np.flatnonzero(degree)
        if len(linked):
            best_neighbour = np.maximum.reduceat(ranks, problem.offsets[linked])
            best[linked] = np.maximum(best[linked], best_neighbour)
        taken = order[best[violated]]
        chosen[taken], rank[taken] = True, -1
    violated = np.zeros(n, np.bool_)
    violated[unsatisfied(problem, chosen)] = True
    chosen[problem.neighbours[np.repeat(violated & np.isinf(problem.cost), degree)]] = True
    return (chosen | violated) & np.isfinite(problem.cost)
