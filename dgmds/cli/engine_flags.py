"""The flags that say where a run happens. They bear the names of the Python keywords."""

from collections.abc import Callable
from typing import Any

import click

Command = Callable[..., Any]

_threads = click.option(
    "--threads",
    type=click.IntRange(min=1),
    metavar="N",
    help="Threads, for each block on Ray.  [default: all processors]",
)
_blocks = click.option(
    "--blocks",
    type=click.IntRange(min=1),
    metavar="K",
    help="Run K Ray actors, on a private Ray unless an address is given.",
)
_address = click.option(
    "--address",
    help="A Ray cluster, or local for a private Ray.  [default with --blocks: RAY_ADDRESS]",
)
_schedule = click.option(
    "--schedule",
    type=click.Choice(["fast", "synchronous"]),
    default="fast",
    show_default=True,
    help="synchronous gives the same messages for any number of blocks.",
)
_checkpoint = click.option(
    "--checkpoint", metavar="DIR", help="Save the run here, and resume from what is here."
)


def ray_flags(command: Command) -> Command:
    return _blocks(_address(command))


def placement_flags(command: Command) -> Command:
    return _threads(ray_flags(command))


def sweep_flags(command: Command) -> Command:
    return placement_flags(_schedule(command))


def engine_flags(command: Command) -> Command:
    return sweep_flags(_checkpoint(command))
