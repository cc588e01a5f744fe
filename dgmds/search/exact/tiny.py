"""A best set for a tiny problem, by branch and bound in plain Python: nothing is compiled."""

import math

import numpy as np

from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Mask

MOST_VERTICES = 64
MOST_WORK = 100_000  # members looked at, some 20 ms; then the usual stages take over


class _TooHard(Exception):
    pass


def solve_tiny(problem: Problem) -> Mask | None:
    """A best set of a feasible problem, or None if it is not tiny after all."""
    if problem.n_vertices > MOST_VERTICES:
        return None
    tree = _Tree(problem)
    try:
        tree.descend(tree.needs, frozenset(tree.cost), (), 0.0)
    except _TooHard:
        return None
    return np.isin(np.arange(problem.n_vertices), tree.best) if tree.least < math.inf else None


class _Tree:
    """Candidate n + v stands for paying the penalty of vertex v."""

    def __init__(self, problem: Problem) -> None:
        n, prices = problem.n_vertices, np.append(problem.cost, problem.penalty).tolist()
        self.cost = {candidate: price for candidate, price in enumerate(prices) if price < math.inf}
        self.needs = {v: t * (1 - TOLERANCE) for v, t in enumerate(problem.threshold.tolist()) if t}
        self.coefficients: dict[int, dict[int, float]] = {}
        for v in self.needs:
            slots = slice(*problem.offsets[v : v + 2])
            candidates, weights = (
                problem.neighbours[slots].tolist(),
                problem.weight_in[slots].tolist(),
            )
            given = {
                candidate: w for candidate, w in zip(candidates, weights, strict=True) if w > 0
            }
            self.coefficients[v] = given | {v: math.inf, n + v: math.inf}
        self.best: tuple[int, ...] = ()
        self.least, self.work = math.inf, 0

    def descend(
        self, needs: dict[int, float], free: frozenset[int], chosen: tuple[int, ...], cost: float
    ) -> None:
        """Try each candidate of the need that has the fewest, and then do without it."""
        if not needs:
            if cost < self.least:
                self.best, self.least = chosen, cost
            return
        self.work += sum(len(self.coefficients[v]) for v in needs)
        if self.work > MOST_WORK:
            raise _TooHard
        options = sorted((self.coefficients[v].keys() & free for v in needs), key=len)
        bound = cost + self._cost_of_disjoint(options)
        rests = {candidate: self._rest(needs, candidate) for candidate in options[0]}
        price = {h: self.cost[h] / (1 + len(needs) - len(rest)) for h, rest in rests.items()}
        for candidate in sorted(sorted(rests), key=price.__getitem__):
            if bound >= self.least:
                return
            free -= {candidate}
            self.descend(rests[candidate], free, (*chosen, candidate), cost + self.cost[candidate])

    def _rest(self, needs: dict[int, float], candidate: int) -> dict[int, float]:
        self.work += len(needs)
        left = ((v, need - self.coefficients[v].get(candidate, 0.0)) for v, need in needs.items())
        return {v: need for v, need in left if need > 0}

    def _cost_of_disjoint(self, options: list[set[int]]) -> float:
        """Needs that share no candidate cost at least the cheapest candidate of each."""
        used: set[int] = set()
        total = 0.0
        for candidates in options:
            if used.isdisjoint(candidates):
                used |= candidates
                total += min((self.cost[candidate] for candidate in candidates), default=math.inf)
        return total
