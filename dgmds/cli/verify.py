"""`dgmds verify`"""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING, Any

import click

from dgmds.cli.goal_flags import goal_flags, share_covered
from dgmds.cli.problem_flags import problem_flags
from dgmds.errors import InputError

if TYPE_CHECKING:
    from dgmds.goals.goal import Goal
    from dgmds.solver.verify import Verdict

logger = logging.getLogger(__name__)

INVALID = 1


@click.command("verify", short_help="Check a set of vertices against a graph.")
@click.argument("graph")
@click.argument("solution")
@problem_flags
@goal_flags
@click.option("--blocks", type=click.IntRange(min=1), metavar="K", help="Check on K Ray actors.")
@click.option("--address", help="A Ray cluster to check on.  [default: RAY_ADDRESS]")
def command(
    graph: str, solution: str, budget: float | None, coverage: str | None, blocks: int | None,
    address: str | None, **problem_options: Any,
) -> None:  # fmt: skip
    """Check that SOLUTION gives every other vertex of GRAPH its threshold, or meets a goal.

    SOLUTION is anything that `solve` writes. Either may be - for standard input. Exits with 0 if
    the set is valid; otherwise prints the unsatisfied vertices and exits with 1.
    """
    from dgmds.engine.placement import Placement
    from dgmds.goals.goal import Goal
    from dgmds.graphs.answers.solutions import print_names
    from dgmds.solver.reading import opened
    from dgmds.solver.verify import verify_source

    if graph == solution == "-":
        raise InputError("the graph and the solution cannot both come from standard input")
    placement, goal = Placement(blocks=blocks, address=address), Goal.of(budget, coverage)
    with opened(graph, problem_options, placement, near=solution) as source:
        verdict = verify_source(source, solution, placement, goal)
    if verdict.valid:
        cost = f", cost {verdict.cost:,.10g}" * (verdict.cost != verdict.size)
        covering = f", covering {share_covered(verdict.covered, verdict.worth)}" * bool(goal)
        click.echo(f"valid: {_size(verdict)}{cost}{covering}")
        return
    print_names(verdict.unsatisfied)
    logger.warning("not valid: %s", _fault(verdict, goal))
    raise click.exceptions.Exit(INVALID)


def _fault(verdict: Verdict, goal: Goal | None) -> str:
    subject = f"a set of {_size(verdict)}"
    if goal is None and verdict.unsatisfied:
        return f"{subject} leaves {len(verdict.unsatisfied):,} unsatisfied"
    if goal is None or verdict.cost == float("inf"):
        return "the set holds a vertex of infinite cost, which cannot be chosen"
    if goal.share is None:
        return f"{subject} costs {verdict.cost:,.10g}, above the budget of {goal.budget:,.10g}"
    covered = share_covered(verdict.covered, verdict.worth)
    return f"{subject} covers {covered}, less than {100 * goal.share:.10g}%"


def _size(verdict: Verdict) -> str:
    from dgmds.graphs.build.draft import counted

    return counted(verdict.size, "vertex", "vertices")
