"""JSON records as a corpus, one document a record."""

import logging
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from dgmds.errors import InputError
from dgmds.files.column_types import clean
from dgmds.files.decoding import Text
from dgmds.items.roles import SAMPLE, TEXT_NAMES, ColumnSurvey, first_column
from dgmds.text.documents import Document, from_sentences, has_words
from dgmds.text.read.columns import TextColumns, choose_columns
from dgmds.text.read.options import LARGEST_DOCUMENT, Options, too_large

logger = logging.getLogger(__name__)

MOST_NAMED = 10  # skipped records; the others are counted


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


def documents_of(
    records: Iterable[tuple[int, Any]], corpus: str, options: Options
) -> Iterator[Document]:
    records, skipped = iter(records), Skipped(corpus)
    head = list(islice(records, SAMPLE))
    chosen = _columns_of(
        [record for _, record in head if isinstance(record, dict)], corpus, options
    )
    for number, record in chain(head, records):
        yield from in_record(record, f"{corpus}:{number}", chosen, options, skipped)
    skipped.finish()


def in_record(
    record: Any, place: str, chosen: TextColumns, options: Options, skipped: Skipped
) -> Iterator[Document]:
    if not isinstance(record, dict):
        record, chosen = {"text": record}, TextColumns()
    fields = chosen.fields_in(record)
    label = record.get(chosen.name_in(record))
    others = {name: record[name] for name in chosen.kept_in(record, options) if name not in fields}
    name = clean(place if label in (None, "") else str(label))
    blank = Document(name, "", options.presplit, others or None)
    try:
        if not fields:
            raise InputError(f"it has no field {(*chosen.fields, 'text')[0]}")
        documents = _documents(blank, {field: record[field] for field in fields})
    except InputError as error:
        skipped.add(place, str(error))
        documents = [blank] * options.keep_blank
    for document in documents:
        if len(document.text) > LARGEST_DOCUMENT:
            raise InputError(f"record {document.name}: {too_large()}")
        if options.keep_blank or has_words(document.text):
            yield document
        else:
            skipped.add(document.name)


def _columns_of(records: list[dict[str, Any]], corpus: str, options: Options) -> TextColumns:
    """Where some record has a usual name for its text, each may use any of those."""
    names = dict.fromkeys(name for record in records for name in record)
    survey = ColumnSurvey({name: [record.get(name) for record in records] for name in names})
    is_usual = not options.fields and (not records or first_column(names, TEXT_NAMES) is not None)
    return choose_columns(survey, corpus, options, any_usual=is_usual)


def _documents(blank: Document, texts: dict[str, Any]) -> list[Document]:
    """A list under `documents` is several documents; any other list is one document's sentences."""
    (field, value), *more = texts.items()
    if more:
        cells = (each if isinstance(each, list) else [each] for each in texts.values())
        value = "\n\n".join(str(x) for x in chain.from_iterable(cells) if x not in (None, ""))
    if value is None or isinstance(value, str):
        return [blank._replace(text=clean(value or ""))]
    if not (isinstance(value, list) and are_strings(value)):
        raise InputError(f"its {field} is neither a string nor a list of strings")
    if field != "documents":
        return [from_sentences(blank.name, map(clean, value))._replace(columns=blank.columns)]
    names = [blank.name] if len(value) == 1 else [f"{blank.name}/{at}" for at in range(len(value))]
    return [blank._replace(name=x, text=clean(text)) for x, text in zip(names, value, strict=True)]
