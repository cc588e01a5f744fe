"""The answer as a table that explains itself, with one row for each vertex."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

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
from dgmds.graphs.write.listing import as_text, name_column, quoted, write_fields
from dgmds.model.names import from_numpy, from_texts, shown, to_arrow
from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats, Ints, Mask

_NAMES = ("vertex", "item")
_TRUE = ("true", "1", "1.0", "yes", "wahr", "vrai")
_FALSE = ("false", "0", "0.0", "no", "falsch", "faux")


def write_explanation(
    problem: Problem,
    chosen: Mask,
    path: str | os.PathLike[str],
    format: str,
    extra: Mapping[str, Any] | None = None,
) -> None:
    names = name_column(problem)
    if problem.n_sets:
        names = to_arrow(problem.names_of(np.arange(problem.n_vertices)))
    delimiter = {"csv": ",", "tsv": "\t"}.get(format)
    if delimiter and not pa.types.is_integer(names.type):
        names = quoted(inert_text(names), delimiter)
    received, strongest = _support(problem, chosen)
    columns = {
        "vertex": names,
        "chosen": from_numpy(chosen),
        "received": from_numpy(received),
        "threshold": from_numpy(problem.threshold),
        "strongest_neighbour": names.take(_column(np.ma.masked_less(strongest, 0))),
    } | {name: _column(values) for name, values in (extra or {}).items()}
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


def is_explanation(text: Text) -> bool:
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


def _column(values: Any) -> pa.Array:
    if not isinstance(values, np.ndarray):
        return values
    column = from_numpy(np.ma.getdata(values))
    return pc.if_else(from_numpy(np.ma.getmaskarray(values)), pa.nulls(1, column.type)[0], column)


def _is_header(fields: list[str]) -> bool:
    return None not in (position_of(fields, _NAMES), position_of(fields, ["chosen"]))


def _support(problem: Problem, chosen: Mask) -> tuple[Floats, Ints]:
    """What each vertex receives, and the first of its chosen neighbours that gives most, or -1."""
    slots = np.flatnonzero(chosen[problem.neighbours] & (problem.weight_in > 0))
    rows, coefficients = (
        np.searchsorted(problem.offsets, slots, "right") - 1,
        problem.weight_in[slots],
    )
    most = np.zeros(problem.n_vertices)
    np.maximum.at(most, rows, coefficients)
    best = np.flatnonzero(coefficients == most[rows])
    best = best[np.diff(rows[best], prepend=-1) != 0]
    strongest = np.full(problem.n_vertices, -1, np.int64)
    strongest[rows[best]] = problem.neighbours[slots[best]]
    return np.bincount(rows, coefficients, problem.n_vertices).astype(np.float64), strongest
