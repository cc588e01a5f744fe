"""The flags that say where a run happens. They bear the names of the Python keywords."""

from collections.abc import Callable
from typing import Any

import click

FLAGS = (
    click.option("--threads", type=click.IntRange(min=1), metavar="N",
                 help="Threads, for each block on Ray.  [default: all processors]"),
    click.option("--blocks", type=click.IntRange(min=1), metavar="K",
                 help="Run K Ray actors, on a private Ray unless an address is given."),
    click.option("--address", help="A Ray cluster to run on.  [default: RAY_ADDRESS]"),
    click.option("--checkpoint", metavar="DIR",
                 help="Save the run here, and resume from what is here."),
    click.option("--schedule", type=click.Choice(["fast", "synchronous"]), default="fast",
                 show_default=True,
                 help="synchronous gives the same messages for any number of blocks."),
)  # fmt: skip


def engine_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    for flag in reversed(FLAGS):
        command = flag(command)
    return command
