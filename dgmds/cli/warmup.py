"""`dgmds warmup`"""

import logging
import time

import click

from dgmds.cli.console import progress_bar
from dgmds.support.control import thread_count

logger = logging.getLogger(__name__)


@click.command("warmup", short_help="Compile every kernel now, so that no run has to.")
@click.option("--threads", type=click.IntRange(min=1), metavar="N",
              help="Compile so many at a time.  [default: one a processor]")  # fmt: skip
def command(threads: int | None) -> None:
    """Compile all of dgmds for this processor, and keep it in the cache.

    Do this when you build an image, or before a run with a short time limit. DGMDS_CACHE_DIR names
    the cache's folder.
    """
    from dgmds.warmup.everything import warm_up

    began = time.monotonic()
    logger.info("compiling for this processor whatever the cache lacks")
    with progress_bar() as progress:
        folder = warm_up(thread_count(threads), progress)
    logger.info("every kernel is in %s, after %.0f s", folder, time.monotonic() - began)
