"""The answer as a table that explains itself, with one row for each vertex."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files import small_tables
from dgmds.files.decoding import Text
from dgmds.files.dialect import find_layout
from dgmds.files.output import output_stream
from dgmds.files.result_tables import inert_text
from dgmds.files.table_kinds import Delimited
from dgmds.files.tables import table_in
from dgmds.files.unpacking import Unpacked
from dgmds.graphs.build.column_names import position_of
from dgmds.graphs.catalogue import format_by_ending
from dgmds.graphs.write.listing import as_text, name_column, quoted, write_fields
from dgmds.model.explanation import explain
from dgmds.model.names import from_numpy, from_texts, shown, to_arrow
from dgmds.model.problem import Problem
from dgmds.support.arrays import Mask

_NAMES = ("vertex", "item")
_TRUE = ("true", "1", "1.0", "yes", "wahr", "vrai")
_FALSE = ("false", "0", "0.0", "no", "falsch", "faux")


def write_table(
    problem: Problem, chosen: Mask, path: str | os.PathLike[str], ranks: Mapping[str, Any]
) -> None:
    """In the format that the path ends in. `ranks` are further columns, which may be masked."""
    names, format = name_column(problem), format_by_ending(os.fspath(path))
    if problem.n_sets:
        names = to_arrow(problem.names_of(np.arange(problem.n_vertices)))
    delimiter = {"csv": ",", "tsv": "\t"}.get(str(format))
    if delimiter and not pa.types.is_integer(names.type):
        names = quoted(inert_text(names), delimiter)
    explained = explain(problem, chosen).table(names, chosen)
    vertex, is_chosen, received, strongest, dependents = (x.chunk(0) for x in explained.columns)
    columns = {
        "vertex": vertex,
        "chosen": is_chosen,
        "received": received,
        "threshold": from_numpy(problem.threshold),
        "strongest_neighbour": strongest,
        **{name: from_numpy(values) for name, values in ranks.items()},
        "dependents": dependents,
    }
    if problem.n_sets:  # a set and an element may bear the same name
        is_set = np.arange(len(chosen)) >= len(chosen) - problem.n_sets
        kinds = from_texts([problem.member_word, problem.set_word])
        columns["kind"] = kinds.take(from_numpy(is_set.astype(np.int8)))
    with output_stream(path) as stream:
        if delimiter:
            stream.write(f"{delimiter.join(columns)}\n".encode())
            blank = from_texts([""])[0]
            write_fields(stream, delimiter, [as_text(x).fill_null(blank) for x in columns.values()])
        elif format == "parquet":
            from pyarrow import parquet

            parquet.write_table(pa.table(columns), stream)
        else:
            table = pa.table(columns)
            with pa.ipc.new_file(stream, table.schema) as writer:
                writer.write_table(table)


def is_answer_table(text: Text) -> bool:
    return any(_is_header(line.fields) for line in find_layout(text, _is_header, "csv").lines[:30])


def chosen_in(source: Text | Unpacked) -> tuple[list[Hashable], list[str]]:
    """The chosen vertices of such a table, and where each stands."""
    opened = Delimited(source, _is_header) if isinstance(source, Text) else table_in(source)
    if not _is_header(opened.header):
        raise InputError(f"{source.name}: a solution's table has the columns vertex and chosen")
    table = small_tables.of_table(opened)
    names, marks = (table.columns[position_of(table.header, x) or 0] for x in (_NAMES, ["chosen"]))
    rows = []
    for row, mark in enumerate(marks):
        if str(mark).lower() in _TRUE:
            rows.append(row)
        elif str(mark).lower() not in _FALSE:
            raise table.error(row, f"chosen must be true or false, not {shown(mark)}")
    names = [names[row] for row in rows]
    if not all(isinstance(name, Hashable) for name in names):
        raise InputError(f"{source.name}: the column vertex does not hold names")
    return names, [table.places[row] for row in rows]


def _is_header(fields: list[str]) -> bool:
    return None not in (position_of(fields, _NAMES), position_of(fields, ["chosen"]))
