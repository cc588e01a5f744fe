"""From whatever a caller names to batches of documents: text, files, folders and corpora."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, cast

from dgmds.errors import InputError
from dgmds.files.encodings import check_encoding
from dgmds.files.locations import is_uri, public
from dgmds.files.parts import Part, find_parts, is_parts
from dgmds.files.tables import open_table
from dgmds.files.unpacking import Unpacked, unpack
from dgmds.store.corpus import save_corpus
from dgmds.text.documents import Batch, Document, batched, from_sentences, has_words
from dgmds.text.read import records
from dgmds.text.read.formats import format_of
from dgmds.text.read.options import Options
from dgmds.text.read.tables import Found, documents_in

logger = logging.getLogger(__name__)

Source = str | os.PathLike[str] | Iterable[Any]
"""Text, a path, a table, a mapping of names to texts, or a list of texts, paths and sentences."""

_PART = re.compile(  # as Spark, Dask, DuckDB and Arrow name them, or in a folder key=value
    r"(?i)(?:.*/)?(?:part|data|[^/]+=[^/]*/)[^/]*?(?<=[\d/])[^/]*\.(?:parquet|arrow|feather|[ct]sv)"
    r"(?:\.\w+)?"
)
_MARKER = re.compile(r"_SUCCESS|_(?:common_)?metadata|_(?:started|committed)_\d+|.*\.crc")
_COLLAPSED_URI = re.compile(r"(s3a?|gc?s|abfss?|hdfs|file):/(?!/)")


def read_batches(
    source: Source, *, encoding: str | None = None, field: str | None = None, presplit: bool = False
) -> Iterator[Batch]:
    """Every document has words, and there is at least one."""
    check_encoding(encoding)
    found = _in_source(source, Options(encoding, field, presplit))
    count = 0
    for loose, run in groupby(found, key=lambda item: isinstance(item, Document)):
        for batch in batched(cast(Iterator[Document], run)) if loose else run:
            count += len(batch)
            yield cast(Batch, batch)
    if count == 0:
        raise InputError("there is no text to summarize")


def write_corpus(
    source: Source,
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    field: str | None = None,
    presplit: bool = False,
) -> int:
    """Store the documents of `source`, as `summarize` would read them. Returns their number."""
    return save_corpus(
        read_batches(source, encoding=encoding, field=field, presplit=presplit), path
    )


@contextmanager
def opened(place: Path | Part) -> Iterator[Unpacked]:
    """Errors while it is open are given the file's name."""
    with _naming(name_of(place)), ExitStack() as stack:
        source = stack.enter_context(place.open()) if isinstance(place, Part) else str(place)
        file = stack.enter_context(unpack(source))
        file.name = name_of(place)
        yield file


def name_of(place: Path | Part) -> str:
    if isinstance(place, Part):
        return place.name
    return "standard input" if str(place) == "-" else os.fsencode(place).decode(errors="replace")


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if str(error).startswith((f"{name}:", f"{name},", f"{name.rstrip('/')}/")):
            raise
        raise InputError(f"{name}: {error}") from error


def _in_source(source: Source, options: Options) -> Found:
    if isinstance(source, str | os.PathLike):
        yield from _in_item("0", source, options, alone=True)
    elif isinstance(source, Mapping):
        for name, item in source.items():
            yield from _in_item(str(name), item, options)
    elif hasattr(source, "__arrow_c_stream__") and hasattr(source, "columns"):
        with open_table(source) as table:
            table.part_name = "row"
            yield from documents_in(table, options)
    elif isinstance(source, bytes) or not isinstance(source, Iterable):
        raise InputError(f"cannot summarize {type(source).__name__}: give a str, Path or list")
    elif options.presplit and isinstance(source, list | tuple) and records.are_strings(source):
        yield from _in_item("0", source, options)
    else:
        for index, item in enumerate(source):
            yield from _in_item(str(index), item, options)


def _in_item(name: str, item: Any, options: Options, alone: bool = False) -> Found:
    if isinstance(item, os.PathLike):
        yield from _at(_location(item), options)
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
    if has_words(document.text):
        yield document
    elif not alone:
        logger.warning("skipped document %s: it has no words", name)


def _location(path: os.PathLike[str]) -> str:
    """With the slash that `Path` takes out of a URI put back."""
    text = os.fsdecode(path)
    if scheme := _COLLAPSED_URI.match(text):
        return text.replace(":/", ":///" if scheme[1] == "file" else "://", 1)
    return text if is_uri(text) else str(Path(text))


def _at(location: str, options: Options) -> Found:
    if not is_parts(location):
        return _in_file(Path(location), options)
    folder = Path(location).expanduser()
    if is_uri(location) or not folder.is_dir():
        places: list[Any] = find_parts(location)
    else:
        places = [path for path in files_in(folder) if not _MARKER.fullmatch(path.name)]
    data = [name for name in map(name_of, places) if not re.search(r"(?i)readme[^/]*$", name)]
    if data and all(map(_PART.fullmatch, data)):
        return _some(_in_parts(location, options), f"{public(location)}: this corpus has no text")
    if len(places) == 1 and isinstance(places[0], Part):
        return _in_file(places[0], options)
    nothing = f"{public(location)}: this folder has no readable text"
    return _some(_in_files(places, options), nothing)


def _in_parts(location: str, options: Options) -> Found:
    """They are one table, so a part that is damaged or differs is an error."""
    with _naming(public(location)), open_table(location, options.encoding) as table:
        yield from documents_in(table, options)


def _in_files(places: Iterable[Path | Part], options: Options) -> Found:
    for place in places:
        begun = False
        try:
            if isinstance(place, Path) and not place.is_file():
                raise InputError(f"{name_of(place)}: this is not an ordinary file")
            for found in _in_file(place, options):
                begun = True
                yield found
        except InputError as error:
            logger.warning("skipped %s%s", "the rest of " * begun, error)


def _in_file(place: Path | Part, options: Options) -> Found:
    with opened(place) as file:
        if not file.start:
            raise InputError("this file is empty")
        yield from _some(format_of(file, options).read(file, options), "this corpus has no text")


def files_in(folder: Path) -> Iterator[Path]:
    """In the order of their names, at any depth, without hidden ones."""

    def unreadable(error: OSError) -> None:
        logger.warning("skipped %s: %s", error.filename, error.strerror)

    for parent, folders, names in os.walk(folder, onerror=unreadable):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _some(found: Found, otherwise: str) -> Found:
    first = next(found, None)
    if first is None:
        raise InputError(otherwise)
    yield first
    yield from found
