"""`dgmds convert`"""

from typing import Any

import click

from dgmds.cli import signals
from dgmds.cli.problem_flags import problem_flags
from dgmds.files.output import check_writable


@click.command("convert", short_help="Write a graph in another format.")
@click.argument("graph", metavar="IN")
@click.argument("output", metavar="OUT")
@click.option("--to", metavar="NAME", help="The format of OUT.  [default: by its ending]")
@problem_flags
def command(graph: str, output: str, to: str | None, **problem_options: Any) -> None:
    """Write the graph IN to OUT, and say what that format cannot hold.

    OUT ends in .txt, .csv, .tsv, .gr, .hgr, .dimacs, .metis, .mtx, .net, .gml, .graphml, .parquet,
    .npz or .arrow, and then perhaps .gz, .bz2, .xz or .zst. Either may be -.
    """
    from dgmds.graphs.sources import load
    from dgmds.graphs.write.saving import output_format, save

    to = output_format(output, to)
    if output != "-":
        check_writable(output, [graph, problem_options["vertices"]])
    problem = load(graph, **problem_options)
    signals.finishing()
    save(problem, output, format=to)
