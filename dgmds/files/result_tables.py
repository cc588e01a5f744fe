"""Writes a table of results as CSV, TSV, Arrow or Parquet, by the ending of its name."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from dgmds.errors import OutputError
from dgmds.files.formulas import guarded
from dgmds.files.output import check_writable, whole_file

ENDINGS = (".csv", ".tsv", ".txt", ".arrow", ".feather", ".parquet")


def check_table_path(path: str | os.PathLike[str], inputs: Iterable[str | None] = ()) -> None:
    if Path(path).suffix.lower() not in ENDINGS:
        raise OutputError(f"cannot write {path}: a table's name ends in {', '.join(ENDINGS)}")
    check_writable(path, inputs)


def columns_of(records: Sequence[Any]) -> dict[str, list[Any]]:
    """The fields of some dataclasses of one kind, as columns."""
    names = [field.name for field in fields(records[0])]
    return {name: [getattr(record, name) for record in records] for name in names}


def write_table(columns: Mapping[str, Any], path: str | os.PathLike[str]) -> None:
    import pyarrow as pa
    from pyarrow import csv, feather, parquet

    check_table_path(path)
    table, ending = pa.table(dict(columns)), Path(path).suffix.lower()
    with whole_file(path) as draft:
        if ending == ".parquet":
            parquet.write_table(table, draft)
        elif ending in (".arrow", ".feather"):
            feather.write_feather(table, draft, compression="uncompressed")
        else:
            inert = [inert_text(column) for column in table.columns]
            options = csv.WriteOptions(delimiter="," if ending == ".csv" else "\t")
            csv.write_csv(pa.table(inert, names=table.column_names), draft, options)


def inert_text(column: Any) -> Any:
    """An Arrow column, with an apostrophe before any text that a spreadsheet would run."""
    import pyarrow as pa

    from dgmds.files.table_kinds import is_text

    return guarded(column.cast(pa.large_string())) if is_text(column.type) else column
