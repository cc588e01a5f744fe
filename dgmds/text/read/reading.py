"""From whatever a caller names to batches of documents: text, files, folders and corpora."""

from __future__ import annotations

import gzip
import io
import logging
import os
import re
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO, cast

from dgmds.errors import InputError
from dgmds.text.documents import Batch, Document, batched, from_sentences, has_words
from dgmds.text.read import extraction, records
from dgmds.text.read.decoding import SAMPLE, check_encoding, decode, encoding_of

logger = logging.getLogger(__name__)

Source = str | os.PathLike[str] | Iterable[Any]
"""Text, a path, a table, a mapping of names to texts, or a list of texts, paths and sentences."""

_KINDS = {
    ".pdf": "pdf", ".docx": "docx", ".html": "html", ".htm": "html", ".xhtml": "html",
    ".jsonl": "jsonl", ".ndjson": "jsonl", ".json": "json",
    ".parquet": "parquet", ".arrow": "arrow", ".feather": "arrow",
}  # fmt: skip
_MAGIC = {
    b"%PDF-": "pdf", b"PK\x03\x04": "docx", b"PAR1\x15": "parquet",
    b"ARROW1\0": "arrow", b"\xff\xff\xff\xff": "arrow",
}  # fmt: skip
_LOOKS_LIKE = {
    "html": re.compile(r"\s*(<\?xml[^>]*>\s*|<!--[^>]*>\s*)*<(!doctype html|html)", re.IGNORECASE),
    "jsonl": re.compile(r'\s*\{\s*"[^"\n]+"\s*:'),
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


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """A seekable stream, unzipped. Errors while it is open are given the file's name."""
    try:
        with io.BytesIO(sys.stdin.buffer.read()) if str(path) == "-" else path.open("rb") as raw:
            stream = raw if raw.seekable() else io.BytesIO(raw.read())
            zipped = stream.read(2) == b"\x1f\x8b"
            stream.seek(0)
            yield cast(BinaryIO, gzip.GzipFile(fileobj=stream)) if zipped else stream
    except (OSError, EOFError, zlib.error, InputError) as error:
        raise InputError(f"{name_of(path)}: {getattr(error, 'strerror', None) or error}") from error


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
            from dgmds.text.read.tables import read_table

            yield from read_table(source, self.field, self.presplit)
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
        name = name_of(path)
        with opened(path) as stream:
            head = stream.read(SAMPLE)
            stream.seek(0)
            if not head:
                raise InputError("this file is empty")
            kind = _kind(path, head)
            if kind in ("arrow", "parquet"):
                from dgmds.text.read.tables import read_columnar

                mappable = isinstance(stream, io.BufferedReader)
                where = path if mappable else stream.read()
                yield from _some(read_columnar(where, kind, name, self.field, self.presplit))
            elif kind in ("json", "jsonl"):
                found = records.read_json(stream, self.encoding, name, whole=kind == "json")
                yield from _some(records.documents_of(found, name, self.field, self.presplit))
            elif has_words(text := self._text(stream.read(), kind, name)):
                yield Document(name, text, self.presplit)
            else:
                raise InputError("this file has no words")

    def _text(self, data: bytes, kind: str, name: str) -> str:
        if kind == "pdf":
            return extraction.pdf_text(data)
        if kind == "docx":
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


def _kind(path: Path, head: bytes) -> str:
    for magic, kind in _MAGIC.items():
        if head.startswith(magic):
            return kind
    if named := _KINDS.get(Path(path.name.lower().removesuffix(".gz")).suffix):
        return named
    start = head.decode(encoding_of(head) or "utf-8", "ignore")
    return next((kind for kind, look in _LOOKS_LIKE.items() if look.match(start)), "text")


def _some(found: Iterator[Document | Batch]) -> Iterator[Document | Batch]:
    first = next(found, None)
    if first is None:
        raise InputError("this corpus has no text")
    yield first
    yield from found
