"""A table as a corpus, one document a row. An Arrow file stays memory-mapped."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.files.tables import Table
from dgmds.store.corpus import check_version
from dgmds.text.documents import BATCH_CHARACTERS, Batch, Document
from dgmds.text.read import records

ROWS = 1024  # decoded at a time


class MappedBatch(Sequence[Document]):
    """Documents that stay in Arrow's memory until they are asked for."""

    def __init__(self, names: list[str], texts: pa.Array, presplit: list[bool]) -> None:
        self._names, self._texts, self._presplit = names, texts, presplit

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, index: int) -> Document:  # type: ignore[override]
        return Document(self._names[index], self._texts[index].as_py(), self._presplit[index])


def documents_in(
    table: Table, corpus: str, field: str | None, presplit: bool
) -> Iterator[Document | Batch]:
    check_version(table.metadata)
    field = records.text_field(table.header, field)
    first = 1
    for batch in table.batches(rows=ROWS):
        if batch[field].type in (pa.string(), pa.large_string()):
            yield from _mapped(batch, first, corpus, field, presplit)
        else:
            rows = enumerate(batch.to_pylist(), first)
            yield from records.documents_of(rows, corpus, field, presplit)
        first += len(batch)


def _mapped(
    batch: pa.RecordBatch, first: int, corpus: str, field: str, presplit: bool
) -> Iterator[Batch]:
    import pyarrow.compute as pc

    def column(*wanted: str) -> list[Any]:
        found = records.first_field(batch.schema.names, wanted)
        return [None] * len(batch) if found in (None, field) else batch[found].to_pylist()

    labels = enumerate(column(*records.NAME_FIELDS), first)
    names = [f"{corpus}:{row}" if label in (None, "") else str(label) for row, label in labels]
    split = [presplit or bool(flag) for flag in column("presplit")]
    texts = batch[field]
    worded = np.array(pc.match_substring_regex(texts, r"[\pL\pN]").fill_null(False), bool)
    for row in np.flatnonzero(~worded):
        records.note_no_words(names[row], corpus)
    rows = np.flatnonzero(worded)
    sizes = np.array(pc.binary_length(texts).fill_null(0), np.int64)[rows]
    part = (np.cumsum(sizes) - sizes) // BATCH_CHARACTERS
    for own in np.split(rows, np.flatnonzero(np.diff(part)) + 1) if len(rows) else []:
        unbroken = own[-1] - own[0] + 1 == len(own)
        kept = texts.slice(own[0], len(own)) if unbroken else texts.take(own)
        yield MappedBatch([names[row] for row in own], kept, [split[row] for row in own])
