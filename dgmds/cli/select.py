"""`dgmds select`"""

from __future__ import annotations

import json
import logging
import sys
from typing import TYPE_CHECKING, Any

import click

from dgmds.cli import signals
from dgmds.cli.console import progress_bar
from dgmds.cli.engine_flags import engine_flags
from dgmds.cli.text_flags import encoding_flag
from dgmds.files.output import check_writable

if TYPE_CHECKING:
    from dgmds.selection import Selection

logger = logging.getLogger(__name__)


@click.command("select", short_help="Pick representatives of vectors, places or texts.")
@click.argument("items", default="-")
@click.option("--similarity", type=float, metavar="S",
              help="Every item has a cosine of at least S with its representative.")  # fmt: skip
@click.option("--radius", type=float, metavar="R",
              help="Every item is within R of it; kilometres for places.")  # fmt: skip
@click.option("--count", type=int, metavar="K",
              help="K items, as close as can be. With S or R: those that cover most.")  # fmt: skip
@click.option("--coverage", metavar="P", help="Only this share must be close, as 95%.")
@click.option("--keep", metavar="FILE", help="Items that stay chosen: an earlier answer, or names.")
@click.option("-o", "--output", metavar="FILE",
              help="A table (.csv, .parquet, .arrow), a page (.html), .json or .txt.")  # fmt: skip
@click.option("--json", "as_json", is_flag=True, help="Print the answer and its figures as JSON.")
@click.option("--plot", metavar="FILE", help="Draw the items with their representatives.")
@click.option("--metric", type=click.Choice(["cosine", "euclidean", "haversine"]),
              help="[default: by the flags and the columns]")  # fmt: skip
@click.option("--column", multiple=True, metavar="NAME",
              help="The column of vectors or text; several for coordinates.")  # fmt: skip
@encoding_flag
@click.option("--language", metavar="L", help="Of texts, as de.  [default: detected]")
@click.option("--model", metavar="NAME_OR_FOLDER",
              help="Compare texts by meaning, with this sentence encoder.")  # fmt: skip
@click.option("--save-embeddings", metavar="FILE",
              help="Save the model's vectors, and reuse those that FILE has.")  # fmt: skip
@click.option("--exact", is_flag=True, help="Compare all with all, however long that takes.")
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@engine_flags
def command(
    items: str, keep: str | None, output: str | None, as_json: bool, plot: str | None,
    **flags: Any,
) -> None:  # fmt: skip
    """Pick few items that stand for all, and say which one stands for each.

    ITEMS is an .npy matrix, a .txt file with a text on each line, or a table or folder of parts
    with vectors, coordinates or text. Items are named by their id column, or else by their row
    from 0.
    """
    if items == "-" and sys.stdin.isatty():
        raise click.UsageError("give ITEMS, or - for standard input")
    from dgmds.selection.plot import check_plot
    from dgmds.selection.request import Request
    from dgmds.selection.result import check_output
    from dgmds.selection.selector import prepared, select_from

    output = None if output == "-" else output
    if output:  # it may be the file to keep, which is read first
        check_output(output, [items])
    with progress_bar() as progress:
        request = Request.of(flags | {"progress": progress})
        found, kept = prepared(items, keep, request)
        if plot:
            check_writable(plot, [items, keep])
            check_plot(plot, has_numbers=found.values is not None or bool(request.model))
        selection = select_from(found, kept, request)
    signals.finishing()
    logger.info("%s", _outcome(selection))
    if output or not as_json:
        selection.save(output)
    if as_json:
        click.echo(json.dumps(selection.to_dict()))
    if plot:
        selection.plot(plot)


def _outcome(selection: Selection) -> str:
    line = f"chose {selection.size:,} of {selection.n_items:,} items: {selection.promise}"
    if selection.optimal:
        return f"{line}; no fewer can do that"
    return (
        f"{line}; that takes at least {selection.lower_bound:,}" if selection.lower_bound else line
    )
