"""Few items, such that the others are within a limit of one of them.

As a rule that is one graph and one solve. If the graph has only witnesses, its answer leaves some
items out. They join the witnesses for another try, as in Clarkson's sampling method, and those
that the last try leaves out get representatives of their own.
"""

from __future__ import annotations

from dgmds.goals.goal import Goal
from dgmds.selection.assignment import Assignment
from dgmds.selection.choice import Bounds
from dgmds.selection.copies import Copies
from dgmds.selection.graph import Witnesses, has_at_most, most_pairs, pairs_a_try
from dgmds.selection.neighbours import Neighbours
from dgmds.selection.request import SelectRequest
from dgmds.selection.solver import Solver
from dgmds.selection.typical import made_typical
from dgmds.support.arrays import Floats, Ints

TRIES = 12
WORK = 4_000_000  # pairs in all the tries, after which no third one is begun


def cover(
    neighbours: Neighbours, solver: Solver, copies: Copies, request: SelectRequest
) -> tuple[Assignment, Bounds]:
    """With a bound, if the graph was complete. Under a count, as much as can be is covered."""
    found, demand, kept = Assignment(neighbours.space), solver.demand, copies.kept
    found.add_within(kept, neighbours)
    covered = float(demand[found.distance <= neighbours.limit].sum())
    proves, rest = neighbours.exact, Bounds(0, 0) if neighbours.exact else Bounds()
    while len(needy := found.beyond(neighbours.limit)) and len(found.chosen) != request.count:
        is_open, goal = remaining_goal(request, demand, needy, len(found.chosen))
        if not is_open:
            break
        before = len(found.chosen)
        if has_at_most(neighbours, needy, most_pairs(neighbours)):
            everyone = Witnesses(len(demand))
            chosen, proved = solver.dominate(everyone, neighbours, needy, goal=goal, proves=proves)
            found.add_within(chosen, neighbours, expected=needy)
            rest = proved if proves else rest
        else:
            found, rest = _by_witnesses(found, neighbours, solver, goal), Bounds()
        if goal and len(found.chosen) == before:
            break
        proves = False
    bounds = bounds_with_kept(rest, len(kept) + copies.n_kept_twice, covered, request)
    return made_typical(found, neighbours, kept, copies.counts), bounds


def remaining_goal(
    request: SelectRequest, demand: Floats, needy: Ints, n_chosen: int
) -> tuple[bool, Goal | None]:
    """Whether more must be chosen for the needy, and the goal if not all must be covered."""
    if request.is_plain_cover:
        return True, None
    violated = float(demand[needy].sum())
    if (missing := request.needed(demand) - (demand.sum() - violated)) <= 0 or not violated:
        return False, None
    if request.count is not None:
        return True, Goal(budget=request.count - n_chosen)
    return True, Goal(share=min(missing / violated, 1))


def bounds_with_kept(rest: Bounds, n_kept: int, covered: float, request: SelectRequest) -> Bounds:
    """From those for the items that the kept ones leave uncovered."""
    if request.count is None:
        return Bounds(least=None if rest.least is None else rest.least + n_kept)
    return Bounds(covered=None if rest.covered is None else rest.covered + covered)


def _by_witnesses(
    found: Assignment, neighbours: Neighbours, solver: Solver, goal: Goal | None
) -> Assignment:
    witnesses, trial, work = Witnesses(len(neighbours.space)), found, 0
    # A goal counts items, so its witnesses must be a fair sample: a large one, drawn once.
    wanted = most_pairs(neighbours) // 2 if goal else pairs_a_try(neighbours)
    for done in range(1 if goal else TRIES):
        needy = trial.beyond(neighbours.limit)
        pairs = min(wanted, most_pairs(neighbours) - witnesses.n_pairs)
        if not len(needy) or pairs <= 0 or (done > 1 and work > WORK):
            break
        chosen, _ = solver.dominate(witnesses, neighbours, needy, pairs, goal=goal)
        trial, work = found.copy(), work + witnesses.n_pairs
        trial.add_within(chosen, neighbours, expected=witnesses.items)
    return trial
