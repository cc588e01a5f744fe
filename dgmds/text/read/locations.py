"""The documents at a path, a glob or a URI: read at once, or cut into pieces for workers."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from dgmds.errors import InputError
from dgmds.files.locations import is_uri, public
from dgmds.files.parts import Part, find_parts, is_parts, live_paths
from dgmds.files.unpacking import Unpacked, unpack
from dgmds.items.parts import TablePart, survey_of, table_parts
from dgmds.text.documents import (
    BATCH_CHARACTERS,
    Batch,
    Document,
    batched,
)
from dgmds.text.read import tables
from dgmds.text.read.columns import TextColumns, choose_columns
from dgmds.text.read.formats import format_of
from dgmds.text.read.options import Options
from dgmds.text.read.tables import Found, documents_in
from dgmds.text.read.talk.messages import NoProseError

logger = logging.getLogger(__name__)

_PART = re.compile(  # as Spark, Dask, DuckDB and Arrow name them, or in a folder key=value
    r"(?i)(?:.*/)?(?:part|data|[^/]+=[^/]*/)[^/]*?(?<=[\d/])[^/]*\.(?:parquet|arrow|feather|[ct]sv)"
    r"(?:\.\w+)?"
)
_MARKER = re.compile(r"_SUCCESS|_(?:common_)?metadata|_(?:started|committed)_\d+|.*\.crc")


@dataclass(frozen=True)
class SourcePiece:
    """Some of a source, which can be sent to another process and read there, as often as needed."""

    read: Callable[[Options], Iterable[Document | Batch]]
    options: Options
    size: int  # bytes, roughly

    def batches(self, columns: bool | None = None) -> Iterator[Batch]:
        """With `columns=False`, a table's other columns are not read."""
        options = self.options if columns is None else replace(self.options, columns=columns)
        return in_batches(self.read(options))


def in_batches(found: Iterable[Document | Batch]) -> Iterator[Batch]:
    for loose, run in groupby(found, key=lambda item: isinstance(item, Document)):
        items: Iterator[Any] = run
        yield from batched(items) if loose else items


@contextmanager
def opened(place: Path | Part, name: str | None = None) -> Iterator[Unpacked]:
    """Errors while it is open are given the file's name."""
    name = name or name_of(place)
    with _naming(name), ExitStack() as stack:
        source = stack.enter_context(place.open()) if isinstance(place, Part) else str(place)
        file = stack.enter_context(unpack(source, several=True))
        file.name = name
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
        raise type(error)(f"{name}: {error}") from error


def documents_at(location: str, options: Options) -> Found:
    if not is_parts(location):
        return _in_file(Path(location), None, options)
    pieces, nothing = _pieces_of_folder(location, options)
    return _some(chain.from_iterable(piece.read(options) for piece in pieces), nothing)


def pieces_at(location: str, options: Options) -> Iterable[SourcePiece | Document | Batch]:
    if is_parts(location):
        return _pieces_of_folder(location, options)[0]
    path = Path(location).expanduser()
    if location == "-" or not path.is_file():  # it can be read only once, or not at all
        return documents_at(location, options)
    if path.suffix == ".parquet" and _size(path):
        return _pieces_of_table(location, options)
    return [
        SourcePiece(
            partial(_in_file, path.absolute(), name_of(Path(location))), options, _size(path)
        )
    ]


def _pieces_of_folder(location: str, options: Options) -> tuple[list[SourcePiece], str]:
    """And what to say if they give no document."""
    folder, label = Path(location).expanduser(), public(location)
    if is_uri(location) or not folder.is_dir():
        places: list[Any] = find_parts(location)
    else:
        places = [path for path in files_in(folder) if not _MARKER.fullmatch(path.name)]
        places = live_paths(folder, places)
    data = [name for name in map(name_of, places) if not re.search(r"(?i)readme[^/]*$", name)]
    if data and all(map(_PART.fullmatch, data)):
        return _pieces_of_table(location, options), f"{label}: this corpus has no text"
    if len(places) == 1 and isinstance(places[0], Part):
        pieces = [SourcePiece(partial(_in_file, places[0], None), options, places[0].size)]
    else:
        pieces = [
            SourcePiece(partial(_in_files, own), options, size) for own, size in _runs(places)
        ]
    return pieces, f"{label}: this folder has no readable text"


def _pieces_of_table(location: str, options: Options) -> list[SourcePiece]:
    """The files are one table, so a part that is damaged or differs is an error."""
    with _naming(label := public(location)):
        parts = table_parts(find_parts(location), options.encoding, options.fields)
        if (survey := survey_of(parts, tables.ROWS)) is None:
            raise InputError("this corpus has no text")
        with parts[0].open() as first:
            is_stored = tables.is_stored(first, options)
        chosen = None if is_stored else choose_columns(survey, label, options)
        parts = [each for part in parts for each in part.by_row_groups()]
    return [
        SourcePiece(partial(_in_part, part, chosen, label), options, part.size) for part in parts
    ]


def _in_part(part: TablePart, chosen: TextColumns | None, label: str, options: Options) -> Found:
    with _naming(label), part.open() as table:
        yield from documents_in(table, options, chosen)


def _runs(places: Iterable[Path | Part]) -> Iterator[tuple[list[tuple[Path | Part, str]], int]]:
    """Small files go together, each with its name, since another process has another directory."""
    run, size = list[tuple[Path | Part, str]](), 0
    for place in places:
        run.append((place.absolute() if isinstance(place, Path) else place, name_of(place)))
        if (size := size + _size(place)) >= BATCH_CHARACTERS:
            yield run, size
            run, size = [], 0
    if run:
        yield run, size


def _size(place: Path | Part) -> int:
    with suppress(OSError):
        return place.size if isinstance(place, Part) else place.stat().st_size
    return 0


def _in_files(places: Iterable[tuple[Path | Part, str]], options: Options) -> Found:
    for place, name in places:
        begun = False
        try:
            if isinstance(place, Path) and not place.is_file():
                raise InputError(f"{name}: this is not an ordinary file")
            for found in _in_file(place, name, options):
                begun = True
                yield found
        except NoProseError as error:
            logger.debug("skipped %s", error)
        except InputError as error:
            logger.warning("skipped %s%s", "the rest of " * begun, error)


def _in_file(place: Path | Part, name: str | None, options: Options) -> Found:
    with opened(place, name) as file:
        if not file.start:
            raise InputError("this file is empty")
        for each in _some(format_of(file, options).read(file, options), "this corpus has no text"):
            if isinstance(each, Document) and each.file is None and each.name != file.name:
                each = each._replace(file=file.name)
            yield each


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
