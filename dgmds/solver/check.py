"""At the end of every solve, the incumbent is checked against what was asked."""

from dgmds.errors import DgmdsError
from dgmds.goals.goal import Goal
from dgmds.solver.instance import Instance, Sets
from dgmds.solver.members import Figures
from dgmds.support.arrays import Mask


def checked_figures(instance: Instance, goal: Goal | None, bound: float | None) -> Figures:
    """Of the incumbent. `bound` is on the loss if there is a budget, and else on the cost."""
    evaluation = instance.evaluate("chosen", most=1)
    instance.derive("conflicts", _against_the_lists)
    is_valid = goal.is_met_by(evaluation) if goal else evaluation.valid
    if not is_valid or len(instance.first_of("conflicts")):
        raise DgmdsError("the answer failed its check: this is a bug in dgmds; please report it")

    size, covered, worth = evaluation.size, evaluation.covered, evaluation.worth
    cost, lower_bound, covered_bound = evaluation.spent if goal else evaluation.cost, None, None
    if goal is None or goal.budget is None:
        lower_bound = 0.0 if cost == 0 else None if bound is None else min(float(bound), cost)
    elif bound is not None:
        covered_bound = max(worth - float(bound), covered)
    return Figures(size, cost, lower_bound, covered, covered_bound, worth)


def _against_the_lists(sets: Sets) -> Mask:
    return sets["keep"] & ~sets["chosen"] | sets["exclude"] & sets["chosen"]
