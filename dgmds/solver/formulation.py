"""Before the steps and after them: the caller's constraints become an ordinary problem, and the
answer is checked against the constraints as they were given."""

from collections.abc import Iterator
from contextlib import contextmanager

from dgmds.errors import DgmdsError, InputError
from dgmds.goals.goal import Aim, Goal
from dgmds.goals.reformulation import aim_at
from dgmds.model.names import shown
from dgmds.solver.constraints import ROLES
from dgmds.solver.instance import Instance, Sets
from dgmds.solver.members import Figures
from dgmds.solver.state import SolveState
from dgmds.support.arrays import Mask


@contextmanager
def formulated(instance: Instance, state: SolveState) -> Iterator[Aim | None]:
    """Gives the budget or the allowed loss, or None if every vertex is to be covered."""
    for role in ROLES:
        instance.mark(role, state.lists.get(role))
    instance.derive("allowed", _allowed)
    instance.derive("start", _allowed_start)
    instance.derive("conflicts", _kept_but_not_allowed)
    for name in instance.source.names_of(instance.first_of("conflicts")):
        raise InputError(f"vertex {shown(name)} is to be kept, but is excluded or cannot be chosen")

    goal, aim = state.options.constraints.goal, None
    if goal is not None:
        aim = aim_at(goal, instance.evaluate("keep", most=0), instance.evaluate("allowed", most=0))
    with instance.reformulated(goal):
        instance.check_feasible()
        yield aim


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


def _allowed(sets: Sets) -> Mask:
    return sets["choosable"] & ~sets["exclude"]


def _allowed_start(sets: Sets) -> Mask:
    return sets["start"] & sets["allowed"] | sets["keep"]


def _kept_but_not_allowed(sets: Sets) -> Mask:
    return sets["keep"] & ~sets["allowed"]


def _against_the_lists(sets: Sets) -> Mask:
    return sets["keep"] & ~sets["chosen"] | sets["exclude"] & sets["chosen"]
