"""Writes a table of results as CSV, TSV, JSON Lines, Arrow or Parquet, by its name."""

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from dgmds.errors import OutputError
from dgmds.files.formulas import guarded
from dgmds.files.output import check_writable, whole_file

ENDINGS = (".csv", ".tsv", ".txt", ".jsonl", ".arrow", ".feather", ".parquet")


def check_table_path(path: str | os.PathLike[str], inputs: Iterable[str | None] = ()) -> None:
    if Path(path).suffix.lower() not in ENDINGS:
        raise OutputError(f"cannot write {path}: a table's name ends in {', '.join(ENDINGS)}")
    check_writable(path, inputs)


def columns_of(records: Sequence[Any]) -> dict[str, list[Any]]:
    """The fields of some dataclasses of one kind, as columns."""
    names = [field.name for field in fields(records[0])]
    return {name: [getattr(record, name) for record in records] for name in names}


def write_table(columns: Any, path: str | os.PathLike[str]) -> None:
    """`columns` is an Arrow table or a mapping. In CSV, lists and records are spelled as JSON."""
    import pyarrow as pa
    from pyarrow import feather, parquet

    from dgmds.files.column_types import with_numbers

    check_table_path(path)
    table = pa.table(dict(columns)) if isinstance(columns, Mapping) else columns
    ending = Path(path).suffix.lower()
    with whole_file(path) as draft:
        if ending == ".parquet":
            parquet.write_table(with_numbers(table), draft)
        elif ending in (".arrow", ".feather"):
            feather.write_feather(with_numbers(table), draft, compression="uncompressed")
        elif ending == ".jsonl":
            _write_records(with_numbers(table), draft)
        else:
            _write_delimited(table, draft, "," if ending == ".csv" else "\t")


def _write_records(table: Any, path: Path) -> None:
    def value_of(cell: Any) -> Any:
        """JSON has no NaN, bytes or dates."""
        if isinstance(cell, dict):
            return {key: value_of(each) for key, each in cell.items()}
        if isinstance(cell, list | tuple):
            return list(map(value_of, cell))
        if isinstance(cell, float) and not math.isfinite(cell):
            return None
        return cell.hex() if isinstance(cell, bytes) else cell

    with path.open("w", encoding="utf-8", newline="\n") as file:
        for batch in table.to_batches(1024):
            for row in batch.to_pylist():
                file.write(json.dumps(value_of(row), ensure_ascii=False, default=str) + "\n")


def _write_delimited(table: Any, path: Path, delimiter: str) -> None:
    import pyarrow as pa
    from pyarrow import csv

    from dgmds.files.column_types import as_text, plain
    from dgmds.model.names import from_texts

    def written(column: Any) -> Any:
        column = plain(column.combine_chunks())
        is_spelled = pa.types.is_nested(column.type) or "binary" in str(column.type)
        return as_text(column) if is_spelled else inert_text(column)

    names = guarded(from_texts(table.column_names)).to_pylist()
    inert = pa.table(list(map(written, table.columns)), names)
    csv.write_csv(inert, path, csv.WriteOptions(delimiter=delimiter))


def inert_text(column: Any) -> Any:
    """An Arrow column, with an apostrophe before any text that a spreadsheet would run."""
    import pyarrow as pa

    from dgmds.files.table_kinds import is_text

    return guarded(column.cast(pa.large_string())) if is_text(column.type) else column
