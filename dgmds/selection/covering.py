"""Few items, such that the others are within a limit of one of them.

As a rule that is one graph and one solve. If the graph has only witnesses, its answer leaves some
items out. They join the witnesses for another try, as in Clarkson's sampling method, and those
that the last try leaves out get representatives of their own.
"""

from __future__ import annotations

from dgmds.goals.goal import Goal
from dgmds.selection.assignment import Assignment
from dgmds.selection.graph import Witnesses, has_at_most, most_pairs, pairs_a_try
from dgmds.selection.neighbours import Neighbours
from dgmds.selection.request import Request
from dgmds.selection.solver import Solver
from dgmds.selection.typical import made_typical
from dgmds.support.arrays import Ints

TRIES = 12
WORK = 4_000_000  # pairs in all the tries, after which no third one is begun


def cover(
    neighbours: Neighbours, solver: Solver, kept: Ints, request: Request
) -> tuple[Assignment, int | None]:
    """With a lower bound on the number chosen, if the graph was complete.

    Under a count, as many items as can be are covered.
    """
    found, copies = Assignment(neighbours.space), solver.copies
    found.add_within(kept, neighbours)
    proves = neighbours.exact and request.count is None
    bound = len(kept) if proves else None
    while len(needy := found.beyond(neighbours.limit)) and len(found.chosen) != request.count:
        violated = int(copies[needy].sum())
        missing = request.needed(copies.sum()) - (copies.sum() - violated)
        if missing <= 0:
            break
        goal: Goal | None
        if request.count is not None:
            goal = Goal(budget=request.count - len(found.chosen))
        else:
            goal = Goal(share=missing / violated) if missing < violated else None
        if has_at_most(neighbours, needy, most_pairs(neighbours)):
            everyone = Witnesses(len(copies))
            chosen, least = solver.dominate(everyone, neighbours, needy, goal=goal, proves=proves)
            found.add_within(chosen, neighbours, expected=needy)
            bound = None if least is None else len(kept) + least
        else:
            found, bound = _by_witnesses(found, neighbours, solver, goal), None
        proves = False
    return made_typical(found, neighbours, kept, copies), bound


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
