"""Before the steps: the caller's lists become sets of the instance, and the goal an aim."""

from dgmds.errors import InputError
from dgmds.goals.goal import Aim
from dgmds.goals.reformulation import aim_at
from dgmds.model.names import shown
from dgmds.solver.constraints import ROLES
from dgmds.solver.context import SolveContext
from dgmds.solver.instance import Instance, Sets
from dgmds.support.arrays import Mask


def apply_constraints(instance: Instance, context: SolveContext) -> Aim | None:
    """Returns the budget or the allowed loss, or None if every vertex is to be covered."""
    for role in ROLES:
        instance.mark(role, context.lists.get(role))
    instance.derive("allowed", _allowed)
    instance.derive("start", _allowed_start)
    instance.derive("conflicts", _kept_but_not_allowed)
    if len(conflict := instance.first_of("conflicts")):
        (name,) = instance.source.names_of(conflict)
        raise InputError(f"vertex {shown(name)} is to be kept, but is excluded or cannot be chosen")

    if (goal := context.options.constraints.goal) is None:
        return None
    return aim_at(goal, instance.evaluate("keep", most=0), instance.evaluate("allowed", most=0))


def _allowed(sets: Sets) -> Mask:
    return sets["choosable"] & ~sets["exclude"]


def _allowed_start(sets: Sets) -> Mask:
    return sets["start"] & sets["allowed"] | sets["keep"]


def _kept_but_not_allowed(sets: Sets) -> Mask:
    return sets["keep"] & ~sets["allowed"]
