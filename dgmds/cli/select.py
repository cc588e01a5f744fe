"""`dgmds select`"""

from __future__ import annotations

import json
import logging
import sys
from pathlib import Path
from typing import Any

import click

from dgmds.cli import signals
from dgmds.cli.console import progress_bar
from dgmds.cli.engine_flags import engine_flags
from dgmds.cli.text_flags import encoding_flag, sources_of
from dgmds.files.output import check_writable

logger = logging.getLogger(__name__)


@click.command(
    "select", short_help="Pick representatives of vectors or texts, or sites for places."
)
@click.argument("first", default="-", metavar="[ITEMS]")
@click.argument("more", nargs=-1, metavar="...")
@click.option("--similarity", type=float, metavar="S",
              help="Every item has a cosine of at least S with its representative.")  # fmt: skip
@click.option("--radius", type=float, metavar="R",
              help="Every item is within R of it; kilometres for places.")  # fmt: skip
@click.option("--count", type=int, metavar="K",
              help="K items, as close as can be. With S or R: those that cover most.")  # fmt: skip
@click.option("--objective", type=click.Choice(["worst", "mean"]), default="worst",
              show_default=True, help="What K makes least: k-center, or k-medoids.")  # fmt: skip
@click.option("--coverage", metavar="P", help="Only this share must be close, as 95%.")
@click.option("--budget", type=float, metavar="B", help="In place of K: the most --cost in all.")
@click.option("--keep", metavar="FILE",
              help="What stays chosen: an earlier answer or --kept file, or names.")  # fmt: skip
@click.option("-o", "--output", metavar="FILE",
              help="A table (.csv, .parquet, .arrow), a page (.html), .json or .txt.")  # fmt: skip
@click.option("--kept", metavar="FILE", help="Write the chosen rows, with all their own columns.")
@click.option("--json", "as_json", is_flag=True, help="Print the answer and its figures as JSON.")
@click.option("--plot", metavar="FILE", help="Draw the items with their representatives.")
@click.option("--id", metavar="COLUMN", help="The items' names.  [default: id, or an evident key]")
@click.option("--weight", metavar="COLUMN", help="Each item's demand.  [default: 1]")
@click.option("--sites", metavar="TABLE", help="The candidates.  [default: the items]")
@click.option("--cost", metavar="COLUMN", help="Each candidate's cost.")
@click.option("--distances", is_flag=True,
              help="ITEMS has distances: a row for each pair, or a labelled matrix.")  # fmt: skip
@click.option("--site", metavar="COLUMN", help="In such a table, the names of the sites.")
@click.option("--item", metavar="COLUMN", help="In such a table, the names of the places.")
@click.option("--network", is_flag=True,
              help="ITEMS is a graph with lengths; distances are shortest paths.")  # fmt: skip
@click.option("--directed/--undirected", default=None, help="Of that graph.  [default: as it says]")
@click.option("--places", "--vertices", metavar="TABLE",
              help="With distances or a network: the places, and their --weight.")  # fmt: skip
@click.option("--metric", type=click.Choice(["cosine", "euclidean", "haversine"]),
              help="[default: by the flags and the columns]")  # fmt: skip
@click.option("--column", multiple=True, metavar="NAME",
              help="Of vectors, distances or lengths; several of text or coordinates.")  # fmt: skip
@encoding_flag
@click.option("--language", metavar="L", help="Of texts, as de.  [default: detected]")
@click.option("--model", metavar="NAME_OR_FOLDER",
              help="Compare texts by meaning, with this sentence encoder.")  # fmt: skip
@click.option("--save-embeddings", metavar="FILE",
              help="Save the model's vectors, and reuse those that FILE has.")  # fmt: skip
@click.option("--exact", is_flag=True, help="Compare all with all, and try longer for a proof.")
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@engine_flags
def command(
    first: str, more: tuple[str, ...], keep: str | None, output: str | None, kept: str | None,
    as_json: bool, plot: str | None, **flags: Any,
) -> None:  # fmt: skip
    """Pick few items that stand for all, or sites that serve all, and say which serves each.

    ITEMS are .npy matrices, .txt files with a text on each line, or tables or folders of parts with
    vectors, coordinates or text. Items are named by a key such as id, or else by their row from 0.
    """
    items = [first, *more]
    if items == ["-"] and sys.stdin.isatty():
        raise click.UsageError("give ITEMS, or - for standard input")
    if more and (flags["distances"] or flags["network"]):
        raise click.UsageError("give one table or graph, or a folder or a quoted glob of parts")
    from dgmds.selection.request import SelectRequest
    from dgmds.selection.selector import select_from

    output = None if output == "-" else output
    _check_outputs(output, kept, plot, [*items, flags["sites"], flags["places"]], keep)
    source = sources_of(items) if more else first
    with progress_bar() as progress:
        request = SelectRequest.of(flags | {"progress": progress})
        selection = select_from(source, keep, request, kept, plot)
    signals.finishing()
    logger.info("%s", selection)
    if kept:  # first, because it reads the rows again, and `output` may replace one of their files
        selection.save_kept(kept)
    if output or not (as_json or kept):
        selection.save(output)
    if as_json:
        click.echo(json.dumps(selection.to_dict()))
    if plot:
        selection.plot(plot)


def _check_outputs(
    output: str | None, kept: str | None, plot: str | None, inputs: list[str | None],
    keep: str | None,
) -> None:  # fmt: skip
    """An answer may replace the file to keep, which is read first."""
    from dgmds.selection.result import check_kept, check_output

    if output:
        check_output(output, inputs)
    if kept:
        check_kept(kept, inputs)
    if plot:
        check_writable(plot, [*inputs, keep])
    if output and kept and Path(output).resolve() == Path(kept).resolve():
        raise click.UsageError("-o and --kept name the same file")
