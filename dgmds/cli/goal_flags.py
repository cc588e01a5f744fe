"""The flags that say how much to cover, and what is already there."""

import math
from collections.abc import Callable
from typing import Any

import click

Command = Callable[..., Any]

_budget = click.option(
    "--budget", type=float, metavar="K", help="Cost at most K, and cover as much as possible."
)
_coverage = click.option("--coverage", metavar="P", help="Cover at least this share, such as 95%.")
_keep = click.option("--keep", metavar="FILE", help="Vertices that must be chosen.")
_exclude = click.option("--exclude", metavar="FILE", help="Vertices that may not be chosen.")
_start = click.option("--start", metavar="FILE", help="An earlier answer, to repair and improve.")


def goal_flags(command: Command) -> Command:
    return _budget(_coverage(command))


def list_flags(command: Command) -> Command:
    return _keep(_exclude(_start(command)))


def share_covered(covered: float, worth: float) -> str:
    """Rounded down, so that it never says 100% of less."""
    hundredths = math.floor(1e4 * covered / worth + 1e-7) if worth else 1e4
    return f"{hundredths / 100:g}% ({covered:,.10g} of {worth:,.10g})"
