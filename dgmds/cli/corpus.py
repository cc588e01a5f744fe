"""`dgmds corpus`"""

import logging
from typing import Any

import click

from dgmds.cli.text_flags import reading_flags, sources_of
from dgmds.files.output import check_writable

logger = logging.getLogger(__name__)


@click.command("corpus", short_help="Store documents as an Arrow corpus.")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("-o", "--output", required=True, metavar="FILE.arrow", help="Or FILE.parquet.")
@reading_flags
def command(paths: tuple[str, ...], output: str, **options: Any) -> None:
    """Read and decode PATH... once, into a corpus that later runs map into memory."""
    from dgmds.text import write_corpus

    sources = sources_of(paths)
    check_writable(output, sources)
    count = write_corpus(sources, output, **options)
    logger.info("wrote %s document%s to %s", f"{count:,}", "s" * (count != 1), output)
