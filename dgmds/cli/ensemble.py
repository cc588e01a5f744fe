"""`dgmds ensemble`"""

import json
import logging
from dataclasses import asdict
from typing import Any

import click

from dgmds.cli import signals
from dgmds.cli.console import progress_bar
from dgmds.cli.engine_flags import placement_flags
from dgmds.cli.generate import ensemble_flags
from dgmds.cli.ranges import NumberRange, echo_table
from dgmds.files.result_tables import check_table_path, columns_of, write_table
from dgmds.theory import plots

logger = logging.getLogger(__name__)


@click.command("ensemble", short_help="Predict minimum sizes by population dynamics.")
@click.argument("kind", type=click.Choice(["er", "regular"]), default="er")
@click.option("--degree", type=NumberRange(), metavar="C",
              help="The mean degree; or a scan: 2,5,10 or FROM:TO:STEP.")  # fmt: skip
@ensemble_flags
@click.option("--threshold", default="1", show_default=True, metavar="T",
              help="A number, or a share of incoming weight like 50%.")  # fmt: skip
@click.option("--beta", type=NumberRange(), metavar="B", help="Give ρ, f and s here; or a scan.")
@click.option("--population", type=int, metavar="N", help="Messages.  [default: 100000]")
@click.option("-o", "--output", metavar="TABLE", help="Write a CSV, Arrow or Parquet table.")
@click.option("--plot", metavar="FILE", help="Draw the scan.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON: a list, for a scan.")
@placement_flags
def command(output: str | None, plot: str | None, as_json: bool, **options: Any) -> None:
    """The replica-symmetric prediction for large random graphs: ρ0, or ρ, f and s at a β."""
    from dgmds.theory.predictions import ensemble

    if output:
        check_table_path(output, [options["like"]])
    if plot:
        plots.check_plot_path(plot)
    with progress_bar() as progress:
        result = ensemble(progress=progress, **options)
    signals.finishing()
    points = result if isinstance(result, list) else [result]
    _explain(points)
    if output:
        write_table(columns_of(points), output)
    if plot:
        _plot(plot, points, options["beta"])
    if as_json:
        click.echo(json.dumps(result, default=asdict))
    else:
        echo_table(columns_of(points))


def _explain(points: list[Any]) -> None:
    from dgmds.bp.ground_state import LARGE_BETA

    if any(getattr(point, "basis", None) == LARGE_BETA for point in points):
        logger.info("large-beta limit: the entropy never falls below zero, so ρ0 is the limit of ρ")
    if not all(point.stable for point in points):
        logger.info(
            "where `stable` is false the iteration is unstable, and the figures extrapolate the"
            " replica-symmetric solution: the true minimum may be a little higher"
        )


def _plot(path: str, points: list[Any], beta: float | list[float] | None) -> None:
    if beta is None:
        plots.plot_minima(path, points)
    elif isinstance(beta, list):
        degrees = dict.fromkeys(point.degree for point in points)
        curves = {f"c = {c:g}": [point for point in points if point.degree == c] for c in degrees}
        plots.plot_thermodynamics(path, curves)
    else:
        plots.plot_thermodynamics(path, {f"β = {beta:g}": points}, along="degree")
