"""The greedy choice: always the vertex that covers the most new worth for its cost.

It is the answer that every other must beat, and it puts an answer's vertices in order. Where it
takes several neighbours to cover a vertex, "new worth" may count only the vertices that a choice
completes, or also the part of a need that it meets. Neither always wins, so both are tried.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dgmds.goals.coverage import GoalCover
from dgmds.goals.goal import Aim
from dgmds.goals.swaps.choice import WorkingSet
from dgmds.graphs.answers.tradeoff import Tradeoff
from dgmds.model.checker import first_with_worth
from dgmds.model.problem import Problem
from dgmds.support.arrays import Mask


def greedy_choices(coverage: GoalCover, aim: Aim) -> Iterator[Mask]:
    """Among equals the cheaper wins, and then the first. They are not pruned."""
    for in_part in _ways_to_count(coverage):
        working = WorkingSet(coverage, in_part=in_part)
        working.become(coverage.kept)
        working.drop_and_add(aim)
        yield working.chosen
    cost = coverage.cover.cost
    priced = cost[np.isfinite(cost) & (cost > 0)]
    if aim.has_budget and priced.max(initial=0) > priced.min(initial=np.inf):
        # A cheap trifle can shut out one dear vertex that is worth far more than all the rest.
        working = WorkingSet(coverage)
        working.become(coverage.kept)
        fits = ~working.chosen & (cost <= aim.budget - working.score.cost)
        best = np.where(fits, working.gain, -1).argmax(0, keepdims=True)
        working.flip(best[fits[best]])
        working.drop_and_add(aim)
        yield working.chosen


def tradeoff_of(problem: Problem, chosen: Mask, kept: Mask) -> Tradeoff:
    """The chosen in an order of which every first part covers much for its cost. The kept lead."""
    worth = np.where(np.isinf(problem.penalty), 1.0, problem.penalty)
    cost = np.where(kept, 0.0, np.where(chosen, problem.cost, np.inf))
    coverage = GoalCover.of(replace(problem, cost=cost, penalty=worth))
    counted = slice(first_with_worth(problem.n_vertices, problem.n_sets), None)
    granted = float(worth[counted] @ (problem.threshold[counted] == 0))

    def ranked(in_part: bool) -> Tradeoff:
        working = WorkingSet(coverage, in_part=in_part)
        order = working.drop_and_add(Aim())
        order = np.append(order, np.flatnonzero(chosen & ~working.chosen))
        order = order[np.argsort(~kept[order], kind="stable")]
        gain = WorkingSet(coverage).flip(order)
        return Tradeoff(
            order, gain, problem.cost[order], granted, float(worth[counted].sum()), len(chosen)
        )

    return max(map(ranked, _ways_to_count(coverage)), key=lambda t: np.cumsum(t.gain) @ t.cost)


def _ways_to_count(coverage: GoalCover) -> tuple[bool, ...]:
    return (False, True) if coverage.has_thresholds else (False,)
