"""`dgmds summarize`"""

from __future__ import annotations

import logging
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dgmds.cli import signals
from dgmds.cli.console import progress_bar
from dgmds.cli.engine_flags import engine_flags
from dgmds.cli.text_flags import (
    METHODS_HELP,
    budget_flags,
    method_flags,
    model_flag,
    reading_flags,
    sources_of,
)
from dgmds.files.output import check_writable, output_stream

if TYPE_CHECKING:
    from dgmds.text import Summary

logger = logging.getLogger(__name__)


@click.command("summarize", short_help="Summarize documents or a whole collection.")
@click.argument("paths", nargs=-1, metavar="PATH...")
@budget_flags
@click.option("--tokens", type=int, metavar="N",
              help="Print at most N tokens, citations included.")  # fmt: skip
@click.option("--tokenizer", metavar="NAME_OR_FILE",
              help="Whose tokens: a tokenizer.json, or a model on the hub.")  # fmt: skip
@click.option("--query", metavar="TEXT", help="Sum up what the texts say about this.")
@model_flag
@click.option("--cite", is_flag=True, help="Mark each sentence with its document, page or time.")
@click.option("--by", metavar="COLUMN",
              help="One summary for each value of a column, or for each folder.")  # fmt: skip
@click.option("--each", is_flag=True, help="One summary for each document.")
@click.option("-o", "--output", metavar="FILE",
              help="Write here: text, .md, .html, .csv, .json, .arrow, .parquet.")  # fmt: skip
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
    for name in ("checkpoint", "by") if each else ():
        if options.pop(name) is not None:
            raise click.UsageError(f"--{name} cannot be used with --each")
    sources = sources_of(paths or ["-"])
    if output == "-":
        output = None
    if output:
        check_writable(output, sources)
        options["markdown"] = Path(output).suffix.lower() in (".md", ".markdown")

    from dgmds.text import summarize, summarize_each

    if each and not output and sys.stdout.isatty():  # the summaries are the progress
        _write(_counting_empty(summarize_each(sources, **options)), None, each, as_json)
    elif each:
        with progress_bar() as progress:
            summaries = _counting_empty(summarize_each(sources, progress=progress, **options))
            _write(summaries, output, each, as_json)
    else:
        with progress_bar() as progress:
            found = summarize(sources, progress=progress, **options)
        signals.finishing()
        if isinstance(found, dict):
            _write(_counting_empty(found.values()), output, each, as_json)
        else:
            _describe(found)
            _write([found], output, each, as_json)


def _describe(summary: Summary) -> None:
    if summary.sentences:
        chosen = f"{len(summary.sentences):,} of {summary.n_sentences:,}"
        is_general = summary.n_documents > 1 and summary.query is None
        share = f", which speak for {summary.spoken_for:.0%}" * is_general
        logger.info("chose %s sentences, %s words%s", chosen, f"{summary.words:,}", share)


def _counting_empty(summaries: Iterable[Summary]) -> Iterator[Summary]:
    """Passes them on, and says at the end how many have no sentence, and why."""
    total, causes = 0, Counter[str]()
    for summary in summaries:
        total += 1
        if not summary.sentences:
            causes[str(summary.note).partition(":")[0]] += 1
        yield summary
    for cause, count in causes.items():
        logger.warning("%s of %s summaries are empty: %s", f"{count:,}", f"{total:,}", cause)


def _write(summaries: Iterable[Summary], output: str | None, each: bool, as_json: bool) -> None:
    from dgmds.text.report import writing

    if output:
        writing.save(summaries, output, each, default="json" if as_json else "text")
        return
    for piece in (writing.as_json if as_json else writing.as_text)(summaries, each):
        with output_stream(None) as stream:
            stream.write(piece.encode(errors="replace"))
