"""From whatever a caller names to batches of documents: text, files, folders and corpora."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, cast

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.encodings import check_encoding, decode, encoding_of
from dgmds.files.endings import ending_of
from dgmds.files.tables import open_table, table_in
from dgmds.files.unpacking import Unpacked, unpack
from dgmds.store.corpus import save_corpus
from dgmds.text.documents import Batch, Document, batched, from_sentences, has_words
from dgmds.text.read import extraction, records
from dgmds.text.read.tables import documents_in

logger = logging.getLogger(__name__)

Source = str | os.PathLike[str] | Iterable[Any]
"""Text, a path, a table, a mapping of names to texts, or a list of texts, paths and sentences."""

_KINDS = {
    ".pdf": "pdf", ".docx": "document", ".html": "html", ".htm": "html", ".xhtml": "html",
    ".jsonl": "json", ".ndjson": "json", ".json": "json",
    ".parquet": "parquet", ".arrow": "arrow", ".feather": "arrow",
}  # fmt: skip
_LOOKS_LIKE = {
    "html": re.compile(r"\s*(<\?xml[^>]*>\s*|<!--[^>]*>\s*)*<(!doctype html|html)", re.IGNORECASE),
    "json": re.compile(r'\s*\{\s*"[^"\n]+"\s*:'),
}


def read_batches(
    source: Source, *, encoding: str | None = None, field: str | None = None, presplit: bool = False
) -> Iterator[Batch]:
    """Every document has words, and there is at least one."""
    check_encoding(encoding)
    found = _Reader(encoding, field, presplit).source(source)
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
def opened(path: Path) -> Iterator[Unpacked]:
    """Errors while it is open are given the file's name."""
    try:
        with unpack(str(path)) as file:
            file.name = name_of(path)
            yield file
    except InputError as error:
        if str(error).startswith((f"{name_of(path)}:", f"{name_of(path)},")):
            raise
        raise InputError(f"{name_of(path)}: {error}") from error


def name_of(path: Path) -> str:
    return "standard input" if str(path) == "-" else os.fsencode(path).decode(errors="replace")


@dataclass(frozen=True)
class _Reader:
    encoding: str | None
    field: str | None
    presplit: bool

    def source(self, source: Source) -> Iterator[Document | Batch]:
        if isinstance(source, str | os.PathLike):
            yield from self._item("0", source, alone=True)
        elif isinstance(source, Mapping):
            for name, item in source.items():
                yield from self._item(str(name), item)
        elif hasattr(source, "__arrow_c_stream__") and hasattr(source, "columns"):
            with open_table(source) as table:
                yield from documents_in(table, "row", self.field, self.presplit)
        elif isinstance(source, bytes) or not isinstance(source, Iterable):
            raise InputError(f"cannot summarize {type(source).__name__}: give a str, Path or list")
        elif self.presplit and isinstance(source, list | tuple) and records.are_strings(source):
            yield from self._item("0", source)
        else:
            for index, item in enumerate(source):
                yield from self._item(str(index), item)

    def _item(self, name: str, item: Any, alone: bool = False) -> Iterator[Document | Batch]:
        if isinstance(item, os.PathLike):
            path = Path(item)
            yield from self._folder(path) if path.is_dir() else self._file(path)
            return
        if isinstance(item, str):
            document = Document(name, item, self.presplit)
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

    def _folder(self, folder: Path) -> Iterator[Document | Batch]:
        count = 0
        for path in files_in(folder):
            before = count
            try:
                if not path.is_file():
                    raise InputError(f"{name_of(path)}: this is not an ordinary file")
                for found in self._file(path):
                    count += 1
                    yield found
            except InputError as error:
                logger.warning("skipped %s%s", "the rest of " if count > before else "", error)
        if count == 0:
            raise InputError(f"{folder}: this folder has no readable text")

    def _file(self, path: Path) -> Iterator[Document | Batch]:
        with opened(path) as file:
            if not file.start:
                raise InputError("this file is empty")
            name, kind = file.name, _kind(file)
            if kind in ("arrow", "parquet"):
                file.kind = kind
                yield from _some(documents_in(table_in(file), name, self.field, self.presplit))
            elif kind == "json":
                found = records.read_json(Text(file, self.encoding))
                yield from _some(records.documents_of(found, name, self.field, self.presplit))
            elif has_words(text := self._text(file.read(), kind, name)):
                yield Document(name, text, self.presplit)
            else:
                raise InputError("this file has no words")

    def _text(self, data: bytes, kind: str, name: str) -> str:
        if kind == "pdf":
            return extraction.pdf_text(data)
        if kind in ("document", "workbook"):
            return extraction.docx_text(data)
        if kind == "html":
            encoding = self.encoding or extraction.declared_encoding(data)
            return extraction.html_text(decode(data, encoding, name))
        return decode(data, self.encoding, name)


def files_in(folder: Path) -> Iterator[Path]:
    """In the order of their names, at any depth, without hidden ones."""

    def unreadable(error: OSError) -> None:
        logger.warning("skipped %s: %s", error.filename, error.strerror)

    for parent, folders, names in os.walk(folder, onerror=unreadable):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _kind(file: Unpacked) -> str:
    if known := file.kind or _KINDS.get(ending_of(file.inner_name)):
        return known
    start = file.start.decode(encoding_of(file.start) or "utf-8", "ignore")
    return next((kind for kind, look in _LOOKS_LIKE.items() if look.match(start)), "text")


def _some(found: Iterator[Document | Batch]) -> Iterator[Document | Batch]:
    first = next(found, None)
    if first is None:
        raise InputError("this corpus has no text")
    yield first
    yield from found
