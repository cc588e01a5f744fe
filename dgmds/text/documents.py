"""A document, and batches of them: the unit in which a collection is read and analysed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import pyarrow as pa

from dgmds.items.cells import Row, table_of
from dgmds.model.names import from_numpy, from_texts
from dgmds.support.arrays import Ints

BATCH_CHARACTERS = 2_000_000  # about a second of analysis: enough to be worth a Ray task


class Turn(NamedTuple):
    """From the offset `start` to the next turn: who speaks and when, or on which page."""

    start: int
    speaker: str | None
    time: str | None
    page: int | None = None


class Document(NamedTuple):
    """`name` is what summaries cite. If `presplit`, each line of `text` is one sentence.

    `columns` are the other cells of a table's row, or the `speaker` and `time` of a chat's message.
    `file` is where it was read, if that holds many documents.
    """

    name: str
    text: str
    presplit: bool = False
    columns: Mapping[str, Any] | None = None
    turns: Sequence[Turn] = ()
    file: str | None = None


Batch = Sequence[Document]


@dataclass(frozen=True)
class RowBatch(Sequence[Document]):
    """Rows of a table, which stay in Arrow's memory until they are asked for."""

    names: list[str]
    texts: pa.Array
    presplit: list[bool]
    cells: pa.RecordBatch  # in the table's order, with the columns of the text
    fields: Sequence[str]  # those columns
    files: list[str | None]
    turns: list[Sequence[Turn]] | None = None

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, at: int) -> Document:  # type: ignore[override]
        name, text = self.names[at], self.texts[at].as_py() or ""
        columns = Row(self.others, at) if self.others.num_columns else None
        turns = self.turns[at] if self.turns else ()
        return Document(name, text, self.presplit[at], columns, turns, self.files[at])

    def __reduce__(self) -> tuple[Any, ...]:
        """Arrow would send all of the file that these rows are a slice of."""
        texts, cells = pa.concat_arrays([self.texts]), pa.concat_batches([self.cells])
        rest = self.fields, self.files, self.turns
        return RowBatch, (self.names, texts, self.presplit, cells, *rest)

    @cached_property
    def others(self) -> pa.RecordBatch:
        return self.cells.drop_columns(list(self.fields))

    def at(self, rows: Ints) -> RowBatch:
        """Some of them, in rising order. A run of neighbours is not copied."""
        if len(rows) == len(self):
            return self
        if rows[-1] - rows[0] + 1 == len(rows):
            texts, cells = (x.slice(rows[0], len(rows)) for x in (self.texts, self.cells))
        else:
            texts, cells = (x.take(from_numpy(rows)) for x in (self.texts, self.cells))
        lists = {name: getattr(self, name) for name in ("names", "presplit", "files", "turns")}
        picked = {name: own and [own[row] for row in rows.tolist()] for name, own in lists.items()}
        return replace(self, texts=texts, cells=cells, **picked)


def names_of(batch: Batch) -> list[str]:
    return batch.names if isinstance(batch, RowBatch) else [each.name for each in batch]


def texts_of(batch: Batch) -> list[str]:
    if isinstance(batch, RowBatch):
        return [text or "" for text in batch.texts.to_pylist()]
    return [document.text for document in batch]


def columns_of(batch: Batch, text: bool = False) -> pa.Table:
    """The `columns` of its documents, a row each, in their own types; with the text, if asked."""
    if isinstance(batch, RowBatch):
        table = pa.table(batch.cells if text else batch.others)
    else:
        table = table_of([document.columns or {} for document in batch])
    has_text = isinstance(batch, RowBatch) and batch.fields
    if not text or has_text or "text" in table.schema.names:
        return table
    columns = [*table.columns, from_texts(texts_of(batch))]
    return pa.table(columns, [*table.schema.names, "text"])


def from_sentences(name: str, sentences: Iterable[str]) -> Document:
    lines = (sentence.replace("\r", " ").replace("\n", " ") for sentence in sentences)
    return Document(name, "\n".join(lines), presplit=True)


def has_words(text: str) -> bool:
    return any(map(str.isalnum, text))


def batched(documents: Iterable[Document], characters: int = BATCH_CHARACTERS) -> Iterator[Batch]:
    batch: list[Document] = []
    size = 0
    for document in documents:
        batch.append(document)
        size += len(document.text)
        if size >= characters:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
