"""The greedy choice: always the vertex that covers the most new worth for its cost.

It is the answer that every other must beat, and it puts an answer's vertices in order. Where it
takes several neighbours to cover a vertex, "new worth" may count only the vertices that a choice
completes, or also the part of a need that it meets. Neither always wins, so both are tried.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dgmds.goals.coverage import Coverage
from dgmds.goals.goal import Aim
from dgmds.goals.swaps.draft import Draft
from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats, Ints, Mask


class Ranking(NamedTuple):
    order: Ints  # of the chosen vertices
    gain: Floats  # the worth that each covers beyond those before it


def greedy_choices(coverage: Coverage, aim: Aim) -> Iterator[Mask]:
    """Among equals the cheaper wins, and then the first. They are not pruned."""
    yield from (draft.chosen for draft, _ in _greedy_runs(coverage, aim))
    cost = coverage.cover.cost
    priced = cost[np.isfinite(cost) & (cost > 0)]
    if aim.has_budget and priced.max(initial=0) > priced.min(initial=np.inf):
        # A cheap trifle can shut out one dear vertex that is worth far more than all the rest.
        draft = Draft(coverage)
        draft.become(coverage.kept)
        fits = ~draft.chosen & (cost <= aim.budget - draft.score.cost)
        best = np.where(fits, draft.stake, -1).argmax(0, keepdims=True)
        draft.flip(best[fits[best]])
        draft.settle(aim)
        yield draft.chosen


def ranking(problem: Problem, chosen: Mask) -> Ranking:
    """The chosen in an order of which every first part covers much for its cost.

    The problem is posed as for a goal. What is kept comes first.
    """
    coverage = Coverage.of(replace(problem, cost=np.where(chosen, problem.cost, np.inf)))

    def ranked(in_part: bool) -> Ranking:
        draft = Draft(coverage, in_part=in_part)
        order = draft.settle(Aim())
        order = np.append(order, np.flatnonzero(chosen & ~draft.chosen))
        order = order[np.argsort(~coverage.kept[order], kind="stable")]
        return Ranking(order, Draft(coverage).flip(order))

    def area(ranks: Ranking) -> float:
        return float(np.cumsum(ranks.gain) @ problem.cost[ranks.order])

    return max(map(ranked, _ways_to_count(coverage)), key=area)


def _greedy_runs(coverage: Coverage, aim: Aim) -> Iterator[tuple[Draft, Ints]]:
    for in_part in _ways_to_count(coverage):
        draft = Draft(coverage, in_part=in_part)
        draft.become(coverage.kept)
        yield draft, draft.settle(aim)


def _ways_to_count(coverage: Coverage) -> tuple[bool, ...]:
    return (False, True) if coverage.has_thresholds else (False,)
