"""Corpora as records: JSON Lines, a JSON array, or the rows of a table."""

import json
import logging
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.endings import ending_of
from dgmds.text.documents import Document, from_sentences, has_words

logger = logging.getLogger(__name__)

TEXT_FIELDS = ("text", "documents", "sentences", "content", "body", "article", "document")
NAME_FIELDS = ("id", "name", "path", "url", "title")

_ARRAY_OF_RECORDS = re.compile(rb"\s*\[\s*\{")  # whatever the file is called
_SURROGATE = re.compile("[\ud800-\udfff]")  # JSON can spell half of an emoji, and UTF-8 cannot


def are_strings(values: Iterable[Any]) -> bool:
    return all(isinstance(value, str) for value in values)


def first_field(fields: Collection[str], wanted: Iterable[str]) -> str | None:
    """Whatever its case."""
    folded = {field.strip().lower(): field for field in fields}
    return next((folded[name] for name in wanted if name in folded), None)


def text_field(fields: Collection[str], asked: str | None) -> str:
    found = asked if asked in fields else first_field(fields, [asked] if asked else TEXT_FIELDS)
    if found is None:
        known = ", ".join(fields) or "none"
        raise InputError(f"no field is named {asked or 'text'}: give --field (there are: {known})")
    return found


def read_json(text: Text) -> Iterator[tuple[int, Any]]:
    """Records with their numbers: the lines of JSON Lines, streamed, or the items of an array."""
    lines: Iterable[str] = (
        line for block in text.blocks() for line in block.decode().split("\n")[:-1]
    )
    if ending_of(text.inner_name) == ".json" or _ARRAY_OF_RECORDS.match(text.head):
        whole = text.whole()
        try:
            value = json.loads(whole, strict=False)
        except (json.JSONDecodeError, RecursionError) as error:
            if getattr(error, "msg", "") != "Extra data":
                raise InputError(f"this is not valid JSON ({error})") from error
            lines = whole.split("\n")
        else:
            yield from enumerate(value if isinstance(value, list) else [value], 1)
            return
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield number, json.loads(line, strict=False)
        except (json.JSONDecodeError, RecursionError) as error:
            cause = getattr(error, "msg", error)
            raise InputError(f"line {number} is not a JSON value ({cause})") from error


def documents_of(
    records: Iterable[tuple[int, Any]], corpus: str, field: str | None, presplit: bool
) -> Iterator[Document]:
    for number, record in records:
        try:
            documents = _documents(record, f"{corpus}:{number}", field, presplit)
        except InputError as error:
            raise InputError(f"record {number}: {error}") from error
        for document in documents:
            if has_words(document.text):
                yield document
            else:
                note_no_words(document.name, corpus)


def note_no_words(name: str, corpus: str) -> None:
    place = name if name.startswith(f"{corpus}:") else f"{name} of {corpus}"
    logger.warning("skipped %s: it has no words", place)


def _documents(record: Any, place: str, field: str | None, presplit: bool) -> list[Document]:
    """A list under `documents` is several documents; any other list is one document's sentences."""
    if not isinstance(record, dict):
        record, field = {"text": record}, None
    field = text_field(record, field)
    label = record.get(first_field(record, NAME_FIELDS))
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
