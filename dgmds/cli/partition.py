"""`dgmds partition`"""

import json
from typing import Any

import click

from dgmds.cli.console import progress_bar
from dgmds.cli.problem_flags import problem_flags

_FIGURES = "n_vertices", "n_edges", "cut_edges", "balance", "method"


@click.command("partition", short_help="Split a graph into shards, for a cluster.")
@click.argument("graph")
@click.option("--blocks", type=click.IntRange(min=1), required=True, metavar="K",
              help="How many shards: at most as many actors can run.")  # fmt: skip
@click.option("-o", "--output", required=True, metavar="DIR", help="A folder or a pyarrow.fs URI.")
@click.option("--json", "as_json", is_flag=True, help="Print the cut and the balance as JSON.")
@click.option("--threads", type=click.IntRange(min=1), metavar="N",
              help="Tasks at a time; on Ray, on each node.  [default: all processors]")  # fmt: skip
@click.option("--address", help="A Ray cluster to run the tasks on, or local for a private Ray.")
@problem_flags
def command(
    graph: str, blocks: int, output: str, as_json: bool, threads: int | None, address: str | None,
    **problem_options: Any,
) -> None:  # fmt: skip
    """Split a graph into blocks of equal work with few edges between them, one shard a block.

    GRAPH is a file, or a folder, a quoted glob or a URI of Parquet, CSV or Arrow parts, and need
    not fit in memory. DIR is a GRAPH for every other command.
    """
    from dgmds.engine.placement import Placement
    from dgmds.sharding.splitting import split_graph

    placement = Placement(threads=threads, address=address)
    with progress_bar() as progress:
        shards = split_graph(
            graph, output, blocks, progress, placement=placement, **problem_options
        )
    figures = {"blocks": shards.n_blocks} | {name: shards.manifest[name] for name in _FIGURES}
    click.echo(json.dumps(figures) if as_json else shards.describe())
