"""Expresses what a caller asks as an ordinary problem, so that no step needs a case for it.

An excluded vertex gets an infinite cost. A kept one gets a threshold that no neighbours can reach,
so that only choosing it satisfies it. Under a goal, every other vertex gets its worth as a penalty.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dgmds.errors import InfeasibleError, InputError
from dgmds.goals.goal import Aim, Goal
from dgmds.model.checker import Evaluation
from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats, Mask, is_constant

OUT_OF_REACH = 1e300


class VertexValues(NamedTuple):
    """Of some vertices. A column may have one value for all."""

    threshold: Floats
    cost: Floats
    penalty: Floats


def reformulated_values(
    values: VertexValues, goal: Goal | None, kept: Mask, excluded: Mask
) -> VertexValues:
    threshold, cost, penalty = values
    if goal is not None and goal.share == 1:  # that is the problem without a goal
        penalty = np.where(penalty > 0, np.inf, 0.0)
    elif goal is not None:
        penalty = np.where(np.isinf(penalty), 1.0, penalty)
    if excluded.any():
        cost = np.where(excluded, np.inf, cost)
    if kept.any():
        threshold, penalty = (
            np.where(kept, OUT_OF_REACH, threshold),
            np.where(kept, np.inf, penalty),
        )
    return VertexValues(threshold, cost, penalty)


def reformulated_problem(
    problem: Problem, goal: Goal | None, kept: Mask, excluded: Mask
) -> Problem:
    if goal is None and not (kept.any() or excluded.any()):
        return problem
    columns = problem.threshold, problem.cost, problem.penalty
    given = VertexValues._make(column[:1] if is_constant(column) else column for column in columns)
    values = reformulated_values(given, goal, kept, excluded)
    threshold, cost, penalty = (np.broadcast_to(column, len(kept)) for column in values)
    return replace(problem, threshold=threshold, cost=cost, penalty=penalty)


def aim_at(goal: Goal, kept: Evaluation, allowed: Evaluation) -> Aim | None:
    """From the least and the most that may be chosen. None if all must be covered."""
    if goal.budget is not None and not goal.is_met_by(kept):
        raise InputError(
            f"the budget of {goal.budget:,.10g} is below the {kept.spent:,.10g} that the kept"
            " vertices cost"
        )
    if goal.share is not None and not goal.is_met_by(allowed):
        raise InfeasibleError(
            f"no set covers {100 * goal.share:.10g}%: all the vertices that can be chosen cover"
            f" only {allowed.covered:,.10g} of {allowed.worth:,.10g}"
        )
    if goal.share == 1:
        return None
    aim = goal.aim(allowed.worth)
    if aim.has_budget:  # the check has more slack than the aim, and these two have passed it
        return Aim(budget=max(aim.budget, kept.spent * (1 + 1e-12)))
    return Aim(allowance=max(aim.allowance, (allowed.worth - allowed.covered) * (1 + 1e-12)))
