"""Writes a table of results as CSV, TSV, Arrow or Parquet, by the ending of its name."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from dgmds.errors import OutputError
from dgmds.files.output import check_writable, whole_file

ENDINGS = (".csv", ".tsv", ".txt", ".arrow", ".feather", ".parquet")

FORMULA = r"'*(=|[-+@].*[(|!])"
"""What a spreadsheet would run, with any apostrophes that guard it. @name and -5 are safe."""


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
            inert = [inert_text(x) if pa.types.is_string(x.type) else x for x in table.columns]
            options = csv.WriteOptions(delimiter="," if ending == ".csv" else "\t")
            csv.write_csv(pa.table(inert, schema=table.schema), draft, options)


def inert_text(texts: Any) -> Any:
    """An Arrow array of text, with an apostrophe before whatever a spreadsheet would run."""
    import pyarrow.compute as pc

    return pc.replace_substring_regex(texts, f"^({FORMULA})", r"'\1")
