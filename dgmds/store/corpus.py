"""The corpus that `dgmds corpus` writes: an Arrow IPC or Parquet file of decoded documents.

Its columns are `id`, `text` and `presplit`, and the schema's metadata holds the format's version.
"""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.output import whole_file

VERSION = 1
VERSION_KEY = b"dgmds.corpus.version"


def save_corpus(batches: Iterable[Sequence[tuple[Any, ...]]], path: str | os.PathLike[str]) -> int:
    """Returns the number of documents."""
    columns = [("id", pa.string()), ("text", pa.large_string()), ("presplit", pa.bool_())]
    schema = pa.schema(columns, {VERSION_KEY: str(VERSION)})
    count = 0
    with whole_file(path, slow=True) as draft, table_writer(draft, schema) as writer:
        for batch in batches:
            writer.write_batch(
                pa.record_batch(list(map(list, zip(*batch, strict=True)))[:3], schema)
            )
            count += len(batch)
    return count


def check_version(metadata: dict[bytes, bytes]) -> None:
    version = metadata.get(VERSION_KEY, b"1").decode(errors="replace")
    if not version.isdecimal() or int(version) > VERSION:
        raise InputError(f"this corpus has version {version}, and needs a newer dgmds")


def table_writer(path: Path, schema: pa.Schema) -> Any:
    """Of Parquet if the name says so, and else of an Arrow IPC file."""
    if path.suffix.lower() == ".parquet":
        from pyarrow import parquet

        return parquet.ParquetWriter(path, schema)
    return pa.ipc.new_file(str(path), schema)
