"""`dgmds generate`"""

import logging
from collections.abc import Callable
from typing import Any

import click

from dgmds.cli.console import progress_bar
from dgmds.files.output import check_writable

logger = logging.getLogger(__name__)


def ensemble_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """The flags that `generate` and `ensemble` share."""
    weights = click.option(
        "--weights",
        metavar="W",
        help="paper, unit, directed, or WEIGHT:ODDS pairs like 0.5:0.25,1:0.75.  [default: paper]",
    )
    like = click.option("--like", metavar="GRAPH", help="Take this graph's degrees and weights.")
    seed = click.option("--seed", type=int, default=0, show_default=True, metavar="N")
    return weights(like(seed(command)))


@click.command("generate", short_help="Write a random graph.")
@click.argument("kind", type=click.Choice(["er", "regular"]), default="er")
@click.option("--vertices", type=int, required=True, metavar="N")
@click.option("--degree", type=float, metavar="C", help="The mean degree.")
@ensemble_flags
@click.option("--blocks", type=click.IntRange(min=1), metavar="K", help="Write K shards.")
@click.option("-o", "--output", required=True, metavar="FILE",
              help="Its ending picks the format. With --blocks, a folder.")  # fmt: skip
def command(
    kind: str, vertices: int, degree: float | None, weights: str | None, like: str | None,
    seed: int, blocks: int | None, output: str,
) -> None:  # fmt: skip
    """Write an Erdős-Rényi or a random regular graph, or one like a graph of yours."""
    from dgmds.graphs.write.saving import save
    from dgmds.sharding.splitting import EdgeStream, split_graph
    from dgmds.theory.ensembles import describe

    family = describe(degree, weights, kind, like)
    if blocks is None:
        check_writable(output, [like])
        graph = family.sample(vertices, seed)
        save(graph, output)
        logger.info("%s: %s vertices and %s edges", output, f"{vertices:,}", f"{graph.n_edges:,}")
        return
    stream = EdgeStream(family.edge_batches(vertices, seed), vertices, not family.weights.symmetric)
    with progress_bar() as progress:
        shards = split_graph(stream, output, blocks, progress)
    logger.info("%s", shards.describe())
