"""Corpora in Arrow and Parquet. An Arrow file stays memory-mapped, and is decoded batch by batch.

`dgmds corpus` writes an Arrow IPC file with the columns `id`, `text` and `presplit`, and the
format's version in the schema's metadata. Any other table with a column of text is read too.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dgmds.errors import InputError
from dgmds.files.output import whole_file
from dgmds.text.documents import BATCH_CHARACTERS, Batch, Document
from dgmds.text.read import records
from dgmds.text.read.reading import Source, read_batches

if TYPE_CHECKING:
    import pyarrow as pa

VERSION = 1
VERSION_KEY = b"dgmds.corpus.version"
PARQUET_ROWS = 1024  # decoded at a time


def write_corpus(
    source: Source,
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    field: str | None = None,
    presplit: bool = False,
) -> int:
    """Store the documents of `source`, as `summarize` would read them. Returns their number."""
    import pyarrow as pa

    columns = [("id", pa.string()), ("text", pa.large_string()), ("presplit", pa.bool_())]
    schema = pa.schema(columns, {VERSION_KEY: str(VERSION)})
    count = 0
    with whole_file(path) as draft, table_writer(draft, schema) as writer:
        for batch in read_batches(source, encoding=encoding, field=field, presplit=presplit):
            writer.write_batch(pa.record_batch(list(map(list, zip(*batch, strict=True))), schema))
            count += len(batch)
    return count


def table_writer(path: Path, schema: pa.Schema) -> Any:
    """Of Parquet if the name says so, and else of an Arrow IPC file."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    if path.suffix.lower() == ".parquet":
        return pq.ParquetWriter(path, schema)
    return pa.ipc.new_file(str(path), schema)


class MappedBatch(Sequence[Document]):
    """Documents that stay in Arrow's memory until they are asked for."""

    def __init__(self, names: list[str], texts: pa.Array, presplit: list[bool]) -> None:
        self._names, self._texts, self._presplit = names, texts, presplit

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, index: int) -> Document:  # type: ignore[override]
        return Document(self._names[index], self._texts[index].as_py(), self._presplit[index])


def read_columnar(
    where: Path | bytes, kind: str, name: str, field: str | None, presplit: bool
) -> Iterator[Document | Batch]:
    import pyarrow as pa

    try:
        file = pa.BufferReader(where) if isinstance(where, bytes) else pa.memory_map(str(where))
        schema, batches = _parquet(file) if kind == "parquet" else _ipc(file)
        version = (schema.metadata or {}).get(VERSION_KEY, b"1").decode(errors="replace")
        if not version.isdecimal() or int(version) > VERSION:
            raise InputError(f"this corpus has version {version}, and needs a newer dgmds")
        yield from _documents(batches, name, records.text_field(schema.names, field), presplit)
    except pa.ArrowException as error:
        raise InputError(f"this is not a whole {kind.capitalize()} file ({error})") from error


def read_table(table: Any, field: str | None, presplit: bool) -> Iterator[Document | Batch]:
    """Of pyarrow, pandas, polars or anything else that speaks Arrow."""
    import pyarrow as pa

    table = pa.table(table)
    field = records.text_field(table.schema.names, field)
    yield from _documents(table.to_batches(), "row", field, presplit)


def _parquet(file: pa.NativeFile) -> tuple[pa.Schema, Iterable[pa.RecordBatch]]:
    import pyarrow.parquet as pq

    reader = pq.ParquetFile(file)
    return reader.schema_arrow, reader.iter_batches(PARQUET_ROWS)


def _ipc(file: pa.NativeFile) -> tuple[pa.Schema, Iterable[pa.RecordBatch]]:
    import pyarrow as pa

    if file.read_at(6, 0) != b"ARROW1":
        stream = pa.ipc.open_stream(file)
        return stream.schema, stream
    reader = pa.ipc.open_file(file)
    return reader.schema, map(reader.get_batch, range(reader.num_record_batches))


def _documents(
    batches: Iterable[pa.RecordBatch], corpus: str, field: str, presplit: bool
) -> Iterator[Document | Batch]:
    import pyarrow as pa

    first = 1
    for batch in batches:
        batch.validate(full=True)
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
