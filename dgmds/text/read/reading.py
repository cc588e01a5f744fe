"""From whatever a caller names to batches of documents: text, files, folders and corpora."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from dgmds.errors import InputError
from dgmds.files.encodings import check_encoding
from dgmds.files.locations import is_uri
from dgmds.items.opening import is_frame, rows_of
from dgmds.store.corpus import save_corpus
from dgmds.text.documents import (
    Batch,
    Document,
    from_sentences,
    has_words,
    texts_of,
)
from dgmds.text.read import records, tables
from dgmds.text.read.locations import SourcePiece as SourcePiece
from dgmds.text.read.locations import documents_at, in_batches, pieces_at
from dgmds.text.read.options import Options
from dgmds.text.read.tables import documents_in

logger = logging.getLogger(__name__)

Source = str | os.PathLike[str] | Iterable[Any]
"""Text, a path, a table, a mapping of names to texts, or a list of texts, paths and sentences."""
AtLocation = Callable[[str, Options], Iterable[Any]]

_COLLAPSED_URI = re.compile(r"(s3a?|gc?s|abfss?|hdfs|file):/(?!/)")


def read_batches(source: Source, **keywords: Any) -> Iterator[Batch]:
    """Every document has words, and there is at least one. The keywords are those of `Options`."""
    count = 0
    for batch in in_batches(_in_source(source, _options(keywords), documents_at)):
        count += len(batch)
        yield batch
    if count == 0:
        raise InputError("there is no text to summarize")


def find_pieces(source: Source, **keywords: Any) -> list[SourcePiece]:
    """What `read_batches` gives, in the same order. Files are left unread, and all else is held."""
    options, pieces = _options(keywords), list[SourcePiece]()
    for is_piece, run in groupby(_in_source(source, options, pieces_at), _is_piece):
        found = list(run)
        pieces += found if is_piece else [_holding(batch, options) for batch in in_batches(found)]
    if not pieces:
        raise InputError("there is no text to summarize")
    return pieces


def write_corpus(
    source: Source,
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    field: str | Sequence[str] | None = None,
    presplit: bool = False,
    id: str | None = None,
) -> int:
    """Store the documents of `source`, as `summarize` would read them, with their columns.

    Parameters
    ----------
    source : str, path, table, mapping or list
        Anything that `summarize` takes. A `str` is text, and a `Path` is a file or a folder.
    path : str or path
        The file to write: Parquet if its name ends in .parquet, and otherwise Arrow.
    encoding : str, optional
        Of text files. By default it is detected.
    field : str or list of str, optional
        The column of a table that holds the text, or several. By default it is found.
    presplit : bool, default False
        Whether each line is one sentence.
    id : str, optional
        The column that names a table's rows. By default a usual name or an evident key does.

    Returns
    -------
    int
        The number of documents.
    """
    batches = read_batches(source, encoding=encoding, field=field, presplit=presplit, id=id)
    return save_corpus(map(tables.as_stored, batches), path)


def _options(keywords: dict[str, Any]) -> Options:
    keywords |= {key: tuple(value) for key, value in keywords.items() if isinstance(value, list)}
    options = Options(**keywords)
    check_encoding(options.encoding)
    return options


def _is_piece(item: object) -> bool:
    return isinstance(item, SourcePiece)


def _holding(batch: Batch, options: Options) -> SourcePiece:
    return SourcePiece(partial(_held, batch), options, sum(map(len, texts_of(batch))))


def _held(batch: Batch, options: Options) -> list[Batch]:
    return [batch]


def _in_source(source: Source, options: Options, at: AtLocation) -> Iterator[Any]:
    if isinstance(source, str | os.PathLike):
        yield from _in_item("0", source, options, at, alone=True)
    elif isinstance(source, Mapping):
        for name, item in source.items():
            yield from _in_item(str(name), item, options, at)
    elif is_frame(source):
        table = rows_of(source)
        table.part_name = "row"
        yield from documents_in(table, options, is_file=False)
    elif isinstance(source, bytes) or not isinstance(source, Iterable):
        raise InputError(f"cannot summarize {type(source).__name__}: give a str, Path or list")
    elif options.presplit and isinstance(source, list | tuple) and records.are_strings(source):
        yield from _in_item("0", source, options, at)
    else:
        for index, item in enumerate(source):
            yield from _in_item(str(index), item, options, at)


def _in_item(
    name: str, item: Any, options: Options, at: AtLocation, alone: bool = False
) -> Iterator[Any]:
    if isinstance(item, os.PathLike):
        yield from at(_location(item), options)
        return
    if isinstance(item, str):
        document = Document(name, item, options.presplit)
        if len(item) < 200 and os.path.isfile(item):  # noqa: PTH113 (it never raises)
            logger.warning("a str is text: to summarize the file, pass Path(%r)", item)
    elif isinstance(item, list | tuple) and records.are_strings(item):
        document = from_sentences(name, item)
    else:
        kind = type(item).__name__
        raise InputError(f"document {name} is {kind}, not a str, a Path or a list of sentences")
    if has_words(document.text) or (options.keep_blank and not alone):
        yield document
    elif not alone:
        logger.warning("skipped document %s: it has no words", name)


def _location(path: os.PathLike[str]) -> str:
    """With the slash that `Path` takes out of a URI put back."""
    text = os.fsdecode(path)
    if scheme := _COLLAPSED_URI.match(text):
        return text.replace(":/", ":///" if scheme[1] == "file" else "://", 1)
    return text if is_uri(text) else str(Path(text))
