"""`dgmds marginals`"""

from __future__ import annotations

import json
import logging
from typing import Any

import click

from dgmds.cli import signals
from dgmds.cli.console import progress_bar
from dgmds.cli.engine_flags import sweep_flags
from dgmds.cli.problem_flags import problem_flags
from dgmds.cli.ranges import NumberRange, echo_table
from dgmds.files.result_tables import check_table_path, columns_of, write_table
from dgmds.theory.plots import check_plot_path, plot_thermodynamics

logger = logging.getLogger(__name__)


@click.command("marginals", short_help="Marginals, density, free energy and entropy of a graph.")
@click.argument("graph")
@click.option("--beta", type=NumberRange(), required=True, metavar="B",
              help="Inverse temperature; or a scan: 1,2,4 or FROM:TO:STEP.")  # fmt: skip
@click.option("--sweeps", type=int, metavar="N", help="Run exactly N sweeps.")
@click.option("--damping", type=float, metavar="D", help="Share of a message that an update keeps.")
@click.option("-o", "--output", metavar="TABLE", help="Write each vertex's q1, or the scan.")
@click.option("--plot", metavar="FILE", help="Draw the scan.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@problem_flags
@sweep_flags
def command(
    graph: str, beta: float | list[float], output: str | None, plot: str | None, as_json: bool,
    **options: Any,
) -> None:  # fmt: skip
    """Run belief propagation on GRAPH. A scan over β also estimates ρ0, the minimum density."""
    from dgmds.solver.marginals import marginals, scan

    if output:
        check_table_path(output, [graph, options["vertices"]])
    if plot:
        check_plot_path(plot)
        if not isinstance(beta, list):
            raise click.UsageError("--plot draws a scan: give --beta a range like 1:8:1")
    with progress_bar() as progress:
        run: Any = scan if isinstance(beta, list) else marginals
        result = run(graph, beta=beta, progress=progress, **options)
    signals.finishing()

    points = result.points if isinstance(beta, list) else [result]
    stuck = ", ".join(f"{point.beta:g}" for point in points if not point.converged)
    if stuck:
        logger.warning("the messages did not converge at β = %s: those figures are rough", stuck)
    if not isinstance(beta, list):
        columns = {name: [value] for name, value in result.to_dict().items()}
        if output:
            result.save(output)
    else:
        columns = columns_of(points)
        if output:
            write_table(columns, output)
        if plot:
            plot_thermodynamics(plot, {"belief propagation": points})

    if as_json:
        click.echo(json.dumps(result.to_dict()))
        return
    echo_table(columns)
    if isinstance(beta, list) and result.rho0 is not None:
        click.echo(f"rho0 = {result.rho0:.5g} ({result.basis})")
