"""`dgmds summarize`"""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from dgmds.cli import signals
from dgmds.cli.console import progress_bar
from dgmds.cli.engine_flags import engine_flags
from dgmds.cli.text_flags import METHODS_HELP, budget_flags, method_flags, reading_flags, sources_of
from dgmds.files.output import check_writable, output_stream

if TYPE_CHECKING:
    from dgmds.text import Summary

logger = logging.getLogger(__name__)


@click.command("summarize", short_help="Summarize documents or a whole collection.")
@click.argument("paths", nargs=-1, metavar="PATH...")
@budget_flags
@click.option("--each", is_flag=True, help="One summary for each document.")
@click.option("-o", "--output", metavar="FILE",
              help="Write here: text, .html, .json, .jsonl, .arrow or .parquet.")  # fmt: skip
@click.option("--json", "as_json", is_flag=True, help="JSON, with each sentence's source.")
@click.option("--method", default="cover", show_default=True, metavar="NAME", help=METHODS_HELP)
@method_flags
@reading_flags
@engine_flags
def command(
    paths: tuple[str, ...], each: bool, output: str | None, as_json: bool, **options: Any
) -> None:
    """Choose the sentences that best sum up all of PATH...

    PATH is a document (text, Markdown, HTML, PDF, Word, OpenDocument, PowerPoint, EPUB, RTF, mail,
    subtitles); a table (CSV, workbook, JSON Lines, Parquet, Arrow); a folder, quoted glob or URI of
    those; or - for standard input.
    """
    if not paths and sys.stdin.isatty():
        raise click.UsageError("give a PATH, or - for standard input")
    if each and options.pop("checkpoint"):
        raise click.UsageError("--checkpoint cannot be used with --each")
    sources = sources_of(paths or ["-"])
    if output == "-":
        output = None
    if output:
        check_writable(output, sources)

    from dgmds.text import summarize, summarize_each

    if each and not output and sys.stdout.isatty():  # the summaries are the progress
        _write(summarize_each(sources, **options), None, each, as_json)
    elif each:
        with progress_bar() as progress:
            _write(summarize_each(sources, progress=progress, **options), output, each, as_json)
    else:
        with progress_bar() as progress:
            summary = summarize(sources, progress=progress, **options)
        signals.finishing()
        chosen = f"{len(summary.sentences):,} of {summary.n_sentences:,}"
        share = f", which speak for {summary.spoken_for:.0%}" * (summary.n_documents > 1)
        logger.info("chose %s sentences, %s words%s", chosen, f"{summary.words:,}", share)
        _write([summary], output, each, as_json)


def _write(summaries: Iterable[Summary], output: str | None, each: bool, as_json: bool) -> None:
    from dgmds.text.report import writing

    if output:
        writing.save(summaries, output, each, default="json" if as_json else "text")
        return
    for piece in (writing.as_json if as_json else writing.as_text)(summaries, each):
        with output_stream(None) as stream:
            stream.write(piece.encode(errors="replace"))
