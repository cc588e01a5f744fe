"""Texts with people's summaries: JSON Lines, or a folder laid out like DUC 2002."""

import html
import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.encodings import decode
from dgmds.items.records import read_json
from dgmds.items.roles import first_column
from dgmds.text.documents import Document, has_words
from dgmds.text.read.locations import files_in, opened
from dgmds.text.read.options import Options, read_whole
from dgmds.text.read.records import are_strings, documents_of

logger = logging.getLogger(__name__)

REFERENCE_FIELDS = ("references", "reference", "summaries", "summary", "highlights", "abstract")

_TEXT = re.compile(r"<TEXT\b[^>]*>(.*?)</TEXT>", re.DOTALL | re.IGNORECASE)
_SUM = re.compile(r"<SUM\b([^>]*)>(.*?)(?=</SUM>|<SUM\b|\Z)", re.DOTALL | re.IGNORECASE)
_DOCREF = re.compile(r"""DOCREF\s*=\s*["']?\s*([^"'\s>]+)""", re.IGNORECASE)


class Item(NamedTuple):
    documents: list[Document]
    references: list[str]
    key_sentences: list[str]
    query: str | None = None  # that the references answer


def read_dataset(path: Path, encoding: str | None = None) -> list[Item]:
    if path.is_dir():
        items = list(_duc_items(path, encoding))
    else:
        with opened(path) as file:
            found = read_json(Text(file, encoding))
            items = [item for number, record in found for item in _items(number, record, str(path))]
    if not items:
        raise InputError(f"{path}: there is no text with a reference summary")
    return items


def _items(number: int, record: Any, name: str) -> list[Item]:
    """One, or one for each of its `questions`. Those share their list of documents."""
    if not isinstance(record, dict):
        raise InputError(f"line {number}: expected an object with documents and references")
    documents = list(documents_of([(number, record)], name, Options()))
    if not documents:
        raise InputError(f"line {number}: there is no text")
    questions = record.get("questions", [record])
    if not (isinstance(questions, list) and all(isinstance(each, dict) for each in questions)):
        raise InputError(f"line {number}: questions must be objects with a query and references")
    return [_item(number, each, documents, is_question=each is not record) for each in questions]


def _item(
    number: int, record: dict[str, Any], documents: list[Document], is_question: bool
) -> Item:
    def strings(*fields: str) -> list[str]:
        value = record.get(first_column(record, fields) or fields[0]) or []
        values = [value] if isinstance(value, str) else value
        if not (isinstance(values, list) and are_strings(values)):
            raise InputError(f"line {number}: {fields[0]} must be a list of strings")
        return list(filter(has_words, values))

    query = record.get("query", record.get("question") if is_question else None)
    if (is_question or query is not None) and not (isinstance(query, str) and has_words(query)):
        raise InputError(f"line {number}: a query must be a text with words in it")
    item = Item(documents, strings(*REFERENCE_FIELDS), strings("key_sentences"), query)
    if not (item.references or item.key_sentences):
        raise InputError(f"line {number}: there are no references")
    return item._replace(references=item.references or [" ".join(item.key_sentences)])


def _duc_items(folder: Path, encoding: str | None) -> Iterator[Item]:
    """A document that is in two clusters is one item, with all its references."""
    if not ((folder / "docs").is_dir() and (folder / "summaries").is_dir()):
        raise InputError(f"{folder}: a folder in the DUC 2002 layout has docs/ and summaries/")
    references = _duc_references(folder / "summaries", encoding)
    for path in files_in(folder / "docs"):
        if own := references.pop(path.name.upper(), None):
            text = _plain("\n\n".join(_TEXT.findall(_read(path, encoding))))
            if has_words(text):
                yield Item([Document(path.name, text)], own, [])
            else:
                logger.warning("skipped %s: it has no TEXT", path)
    if references:
        logger.warning("skipped the summaries of missing documents: %s", ", ".join(references))


def _duc_references(folder: Path, encoding: str | None) -> dict[str, list[str]]:
    references = defaultdict(list)
    for path in files_in(folder):
        if path.name == "perdocs":
            for attributes, body in _SUM.findall(_read(path, encoding)):
                if (document := _DOCREF.search(attributes)) and has_words(text := _plain(body)):
                    references[document[1].upper()].append(text)
    return references


def _read(path: Path, encoding: str | None) -> str:
    with opened(path) as file:
        return decode(read_whole(file), encoding, str(path)).replace("\r\n", "\n")


def _plain(sgml: str) -> str:
    """Paragraphs are marked by P tags in some newspapers, and by an indent in others."""
    text = re.sub(r"(?i)</?P>", "\n\n", sgml)
    text = html.unescape(re.sub(r"</?[A-Za-z][^<>]*>", " ", text))
    lines = text.split("\n")
    indented = sum(line.startswith(("  ", "\t")) for line in lines)
    if indented < 0.7 * sum(map(bool, lines)):
        text = re.sub(r"\n(?:  |\t)", "\n\n", text)
    return "\n\n".join(
        filter(None, (" ".join(part.split()) for part in re.split(r"\n\s*\n", text)))
    )
