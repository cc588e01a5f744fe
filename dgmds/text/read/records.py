"""Corpora as records: JSON Lines, a JSON array, or the rows of a table."""

import json
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.endings import ending_of
from dgmds.files.unpacking import Unpacked
from dgmds.text.documents import Document, from_sentences, has_words
from dgmds.text.read import columns
from dgmds.text.read.options import LARGEST_DOCUMENT, Options, too_large

logger = logging.getLogger(__name__)

LARGEST_JSON = 256 << 20  # bytes of a file that is one value, and so cannot be streamed
SAMPLE = 200  # records that show which field is the text
MOST_NAMED = 10  # skipped records; the others are counted

_ARRAY_OF_RECORDS = re.compile(rb"\s*(\[\s*\{|\{\s*\n)")  # whatever the file is called
_SURROGATE = re.compile("[\ud800-\udfff]")  # JSON can spell half of an emoji, and UTF-8 cannot


class CorpusText(Text):
    nul = b" "  # it spoils a graph's names, but not prose


class Skipped:
    """Reports the records of a corpus that give no document."""

    def __init__(self, corpus: str) -> None:
        self._corpus, self._count = corpus, 0

    def add(self, name: str, cause: str = "it has no words") -> None:
        self._count += 1
        if self._count <= MOST_NAMED:
            place = name if name.startswith(self._corpus) else f"{name} of {self._corpus}"
            logger.warning("skipped %s: %s", place, cause)

    def finish(self) -> None:
        if self._count > MOST_NAMED:
            logger.warning("skipped %s records of %s in all", f"{self._count:,}", self._corpus)


def are_strings(values: Iterable[Any]) -> bool:
    return all(isinstance(value, str) for value in values)


def read(file: Unpacked, options: Options) -> Iterator[Document]:
    return documents_of(read_json(CorpusText(file, options.encoding)), file.name, options)


def read_json(text: Text) -> Iterator[tuple[int, Any]]:
    """Records with their numbers: the lines of JSON Lines, streamed, or the items of an array."""
    lines: Iterable[str] = (
        line for block in text.blocks() for line in block.decode().split("\n")[:-1]
    )
    if ending_of(text.inner_name) == ".json" or _ARRAY_OF_RECORDS.match(text.head):
        whole = _whole(text)
        try:
            value = json.loads(whole, strict=False)
        except (ValueError, RecursionError) as error:
            if getattr(error, "msg", "") != "Extra data":
                raise InputError(f"this is not valid JSON ({error})") from error
            lines = whole.split("\n")
        else:
            yield from enumerate(_records_in(value), 1)
            return
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield number, json.loads(line, strict=False)
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", error)
            raise InputError(f"line {number} is not a JSON value ({cause})") from error


def _whole(text: Text) -> str:
    data = bytearray()
    for piece in text.pieces():
        data += piece
        if len(data) > LARGEST_JSON:
            raise InputError(
                f"it is larger than the limit of {LARGEST_JSON >> 20} MiB for one JSON value;"
                " save it as JSON Lines, with the ending .jsonl"
            )
    return data.decode()


def _records_in(value: Any) -> list[Any]:
    """An export may wrap them, as in {"count": 2, "results": [...]}."""
    if isinstance(value, dict) and columns.named_field(value, None) is None:
        lists = [x for x in value.values() if isinstance(x, list) and x and isinstance(x[0], dict)]
        return lists[0] if len(lists) == 1 else [value]
    return value if isinstance(value, list) else [value]


def documents_of(
    records: Iterable[tuple[int, Any]], corpus: str, options: Options
) -> Iterator[Document]:
    records, skipped = iter(records), Skipped(corpus)
    head = list(islice(records, SAMPLE))
    field = _field_of([record for _, record in head if isinstance(record, dict)], options.field)
    for number, record in chain(head, records):
        yield from in_record(record, f"{corpus}:{number}", field, options.presplit, skipped)
    skipped.finish()


def in_record(
    record: Any, place: str, field: str | None, presplit: bool, skipped: Skipped
) -> Iterator[Document]:
    try:
        documents = _documents(record, place, field, presplit)
    except InputError as error:
        skipped.add(place, str(error))
        return
    for document in documents:
        if len(document.text) > LARGEST_DOCUMENT:
            raise InputError(f"record {document.name}: {too_large()}")
        if has_words(document.text):
            yield document
        else:
            skipped.add(document.name)


def _field_of(records: list[dict[str, Any]], asked: str | None) -> str | None:
    """None if each record may use any of the usual names."""
    sample: dict[str, list[Any]] = {}
    for name, value in chain.from_iterable(record.items() for record in records):
        sample.setdefault(name, []).append(value)
    if not records or (asked is None and columns.named_field(sample, None)):
        return asked
    return columns.text_column(sample, asked)


def _documents(record: Any, place: str, asked: str | None, presplit: bool) -> list[Document]:
    """A list under `documents` is several documents; any other list is one document's sentences."""
    if not isinstance(record, dict):
        record, asked = {"text": record}, None
    if (field := columns.named_field(record, asked)) is None:
        raise InputError(f"it has no field {asked or 'text'}")
    label = record.get(columns.first_field([x for x in record if x != field], columns.NAME_FIELDS))
    name, value = _clean(place if label in (None, "") else str(label)), record[field]
    if value is None or isinstance(value, str):
        return [Document(name, _clean(value or ""), presplit)]
    if not (isinstance(value, list) and are_strings(value)):
        raise InputError(f"its {field} is neither a string nor a list of strings")
    if field != "documents":
        return [from_sentences(name, map(_clean, value))]
    names = [name] if len(value) == 1 else [f"{name}/{index}" for index in range(len(value))]
    return [Document(name, _clean(text), presplit) for name, text in zip(names, value, strict=True)]


def _clean(text: str) -> str:
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)
