"""`dgmds solve`"""

from __future__ import annotations

import logging
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import click

from dgmds.cli import signals
from dgmds.cli.console import progress_bar
from dgmds.cli.engine_flags import engine_flags
from dgmds.cli.goal_flags import goal_flags, list_flags, share_covered
from dgmds.cli.problem_flags import problem_flags
from dgmds.errors import InputError
from dgmds.support.control import Clock

if TYPE_CHECKING:
    from dgmds.graphs.sources import Source
    from dgmds.solver.solution import Solution

logger = logging.getLogger(__name__)


@click.command("solve", short_help="Find a small dominating set, and a lower bound.")
@click.argument("graph", default="-")
@click.option("-o", "--output", metavar="FILE|DIR/",
              help="Write here. A .csv, .parquet or .arrow explains every vertex, and so does DIR/,"
                   " in Parquet parts.")  # fmt: skip
@click.option("--json", "as_json", is_flag=True, help="Print the answer and its figures as JSON.")
@click.option("--plot", metavar="FILE", help="Draw a small graph with the chosen set.")
@click.option("--tradeoff", metavar="FILE", help="Draw what the set covers against its cost.")
@problem_flags
@goal_flags
@list_flags
@click.option("--method", type=click.Choice(["auto", "bpd", "greedy"]), default="auto",
              show_default=True, help="auto is bpd with presolve and search.")  # fmt: skip
@click.option("--beta", type=float, metavar="B", help="Inverse temperature.  [default: chosen]")
@click.option("--damping", type=float, metavar="D", help="Share of a message that an update keeps.")
@click.option("--step", type=float, metavar="S", help="Share of the set that one step chooses.")
@click.option("--time-limit", type=float, metavar="SECONDS",
              help="Stop this long after the start, reading included.")  # fmt: skip
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@click.option("-v", "--verbose", is_flag=True, help="Print the solver's steps as they come.")
@engine_flags
def command(
    graph: str, output: str | None, as_json: bool, plot: str | None, tradeoff: str | None,
    time_limit: float | None, verbose: bool, **flags: Any,
) -> None:  # fmt: skip
    """Find a small set of vertices that gives every other its threshold, and a proved lower bound.

    GRAPH is a file, a folder, glob or URI of parts, a folder of shards, or - for standard input.
    Ctrl-C gives the best set so far.
    """
    clock = Clock(time_limit, spent=signals.process_age())
    logging.getLogger("dgmds.solver").setLevel(logging.DEBUG if verbose else logging.NOTSET)
    with ExitStack() as held:
        with signals.while_solving(clock), progress_bar() as progress:
            with signals.while_reading(clock):
                from dgmds.graphs.options import GraphOptions
                from dgmds.solver.loop import solve_source
                from dgmds.solver.options import SolveOptions
                from dgmds.support.keywords import keywords_for

                options = SolveOptions.of(flags | {"output": output}, clock, progress)
                _check_files(
                    [graph, flags["vertices"], *options.constraints.paths], output, [plot, tradeoff]
                )
                source = held.enter_context(options.read(graph, keywords_for(GraphOptions, flags)))
            if plot and options.constraints.goal is None:
                from dgmds.graphs.answers.plot import check_plot

                check_plot(source, plot)
            solution = solve_source(source, options)
        logger.info(
            "%s%s",
            _outcome(solution, source, options.constraints.goal is not None),
            "; stopped early" if clock.stopped else "",
        )
        _write(solution, output, as_json)
        if plot:
            solution.plot(plot)
        if tradeoff:
            solution.plot_tradeoff(tradeoff)


def _check_files(inputs: list[Any], output: str | None, pictures: list[str | None]) -> None:
    from dgmds.solver.output import check_output

    if inputs.count("-") > 1:
        raise InputError("only one input can come from standard input")
    for path in filter(None, (output, *pictures)):
        check_output(path, inputs)
    for path in filter(None, pictures):
        from dgmds.graphs.answers.plot import check_picture

        check_picture(path)


def _write(solution: Solution, output: str | None, as_json: bool) -> None:
    from dgmds.solver.output import json_text

    if output or not as_json:
        solution.save(output)
    if as_json:
        click.echo(json_text(solution.to_dict()))


def _outcome(solution: Solution, source: Source, has_goal: bool) -> str:
    from dgmds.model.feasibility import member_word

    things = f"{member_word(source.set_word)}s" if source.n_sets else "vertices"
    line = f"chose {solution.size:,} of {solution.n_vertices:,} {things}"
    if solution.cost != solution.size:
        line += f" at a cost of {solution.cost:,.10g}"
    if has_goal or solution.covered < solution.worth:
        line += f", covering {share_covered(solution.covered, solution.worth)},"
    line += f" in {solution.seconds:.1f} s"
    if solution.optimal:
        return f"{line}: proved optimal"
    if solution.covered_bound is not None:
        return f"{line}: no set within the budget covers more than {solution.covered_bound:,.10g}"
    if not solution.lower_bound:
        return line
    gap = 1 - solution.lower_bound / solution.cost
    return f"{line}: lower bound {solution.lower_bound:,.10g}, gap {gap:.2%}"
