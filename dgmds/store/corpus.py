"""The corpus that `dgmds corpus` writes: an Arrow IPC or Parquet file of decoded documents.

Its columns are `id`, `text` and `presplit`, and the schema's metadata holds the format's version.
Version 2 adds `file`, `turns` and, if any document has cells of its own, the record `columns`.
"""

import os
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.output import whole_file
from dgmds.items.cells import common_schema, conformed

VERSION = 2
VERSION_KEY = b"dgmds.corpus.version"

_TURN = {"start": pa.int64(), "speaker": pa.string(), "time": pa.string(), "page": pa.int64()}
FIELDS = pa.schema({
    "id": pa.string(), "text": pa.large_string(), "presplit": pa.bool_(), "file": pa.string(),
    "turns": pa.list_(pa.struct(_TURN)),
})  # fmt: skip


def save_corpus(
    batches: Iterable[tuple[Sequence[Any], pa.Table]], path: str | os.PathLike[str]
) -> int:
    """Each batch is the columns of `FIELDS`, and its own cells. Returns the number of documents.

    The types of the cells are known only after the last batch, so all wait in a temporary file.
    """
    with whole_file(path, slow=True) as draft, tempfile.TemporaryFile(dir=draft.parent) as spool:
        schemas, count = [], 0
        for fields, cells in batches:
            _spool(pa.table(list(fields), schema=FIELDS), spool)
            _spool(cells := _decoded(cells), spool)
            schemas.append(cells.schema)
            count += len(fields[0])
        own = common_schema(schemas)
        record = [pa.field("columns", pa.struct(own))] if own else []
        schema = pa.schema([*FIELDS, *record], {VERSION_KEY: str(VERSION)})
        spool.seek(0)
        with table_writer(draft, schema) as writer:
            for _ in schemas:
                table, cells = (pa.ipc.open_stream(spool).read_all() for _ in range(2))
                if own:
                    arrays = conformed(cells, own, len(table))
                    table = table.append_column(
                        *record, pa.StructArray.from_arrays(arrays, fields=own)
                    )
                writer.write_table(table)
    return count


def _decoded(table: pa.Table) -> pa.Table:
    """Without dictionaries, of which an Arrow file has one for all batches."""
    kinds = (x.value_type if pa.types.is_dictionary(x) else x for x in table.schema.types)
    return table.cast(pa.schema(zip(table.schema.names, kinds, strict=True)))


def _spool(table: pa.Table, spool: IO[bytes]) -> None:
    with pa.ipc.new_stream(spool, table.schema) as writer:
        writer.write_table(table)


def is_corpus(metadata: dict[bytes, bytes]) -> bool:
    """Whether dgmds wrote a table as one. A version from the future is refused."""
    version = metadata.get(VERSION_KEY, b"1").decode(errors="replace")
    if not version.isdecimal() or int(version) > VERSION:
        raise InputError(f"this corpus has version {version}, and needs a newer dgmds")
    return VERSION_KEY in metadata


def table_writer(path: Path, schema: pa.Schema) -> Any:
    """Of Parquet if the name says so, and else of an Arrow IPC file."""
    if path.suffix.lower() == ".parquet":
        from pyarrow import parquet

        return parquet.ParquetWriter(path, schema)
    return pa.ipc.new_file(str(path), schema)
