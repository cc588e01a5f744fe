"""`dgmds themes`"""

import json
import sys
from typing import Any

import click

from dgmds.cli import signals
from dgmds.cli.console import progress_bar
from dgmds.cli.engine_flags import placement_flags
from dgmds.cli.text_flags import reading_flags, sources_of


@click.command("themes", short_help="Find the themes of a collection of texts.")
@click.argument("paths", nargs=-1, metavar="PATH...")
@click.option("--count", type=int, metavar="K", help="K themes.  [default: chosen, at most 20]")
@click.option("--model", metavar="NAME_OR_FOLDER",
              help="A sentence encoder, to compare by meaning.  [default: by words]")  # fmt: skip
@click.option("--per", type=click.Choice(["document", "sentence"]),
              help="What gets a theme.  [default: sentences if documents are long]")  # fmt: skip
@click.option("--by", metavar="COLUMN",
              help="Compare the groups of a column, or of: folder, document, year.")  # fmt: skip
@click.option("--query", metavar="TEXT", help="Only what the texts say about this.")
@click.option("-o", "--output", metavar="FILE|DIR/",
              help="A page (.html), a table (.csv, .parquet, DIR/), .json or .txt.")  # fmt: skip
@click.option("--json", "as_json", is_flag=True, help="JSON, with examples and their sources.")
@click.option("--language", metavar="L", help="A name or a code, as de.  [default: detected]")
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@reading_flags
@placement_flags
def command(paths: tuple[str, ...], output: str | None, as_json: bool, **options: Any) -> None:
    """Say what PATH... is about: its themes, their sizes, and a quote for each.

    PATH is a table with a column of text, a document, a folder, quoted glob or URI of those, or -
    for standard input.
    """
    if not paths and sys.stdin.isatty():
        raise click.UsageError("give a PATH, or - for standard input")

    from dgmds.engine.connection import connect
    from dgmds.engine.placement import Placement
    from dgmds.support.keywords import from_keywords
    from dgmds.text.themes import themes
    from dgmds.text.themes.result import check_output, holds_list, write_text

    sources, output = sources_of(paths or ["-"]), None if output == "-" else output
    if output:
        check_output(output, sources)
    listed = output if output and holds_list(output) else None
    # One Ray serves the themes and the writing of their parts.
    with progress_bar() as progress, connect(from_keywords(Placement, options)):
        found = themes(sources, progress=progress, **options)
        if output and not (listed and as_json):
            found.save(output, progress=progress)
    signals.finishing()
    if as_json:
        write_text([json.dumps(found.to_dict()), "\n"], listed)
    elif not listed:
        write_text([str(found), "\n"], None)
