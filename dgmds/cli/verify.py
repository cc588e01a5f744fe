"""`dgmds verify`"""

import logging
from typing import Any

import click

from dgmds.cli.problem_flags import problem_flags
from dgmds.errors import InputError

logger = logging.getLogger(__name__)

INVALID = 1


@click.command("verify", short_help="Check a set of vertices against a graph.")
@click.argument("graph")
@click.argument("solution")
@problem_flags
@click.option("--blocks", type=click.IntRange(min=1), metavar="K", help="Check on K Ray actors.")
@click.option("--address", help="A Ray cluster to check on.  [default: RAY_ADDRESS]")
def command(
    graph: str, solution: str, blocks: int | None, address: str | None, **problem_options: Any
) -> None:
    """Check that SOLUTION gives every other vertex of GRAPH its threshold.

    SOLUTION is anything that `solve` writes. Either may be - for standard input. Exits with 0 if
    the set is valid; otherwise prints the unsatisfied vertices and exits with 1.
    """
    from dgmds.engine.placement import Placement
    from dgmds.graphs.answers.solutions import print_names
    from dgmds.graphs.build.draft import counted
    from dgmds.pipeline.reading import opened
    from dgmds.pipeline.verify import verdict_on_answer

    if graph == solution == "-":
        raise InputError("the graph and the solution cannot both come from standard input")
    placement = Placement(blocks=blocks, address=address)
    with opened(graph, problem_options, placement) as source:
        verdict = verdict_on_answer(source, solution, placement)
    size = counted(verdict.size, "vertex", "vertices")
    if verdict.valid:
        click.echo(
            f"valid: {size}" + f", cost {verdict.cost:,.10g}" * (verdict.cost != verdict.size)
        )
        return
    print_names(verdict.unsatisfied)
    if verdict.unsatisfied:
        logger.warning(
            "not valid: a set of %s leaves %s unsatisfied", size, f"{len(verdict.unsatisfied):,}"
        )
    else:
        logger.warning("not valid: the set holds a vertex of infinite cost, which cannot be chosen")
    raise click.exceptions.Exit(INVALID)
