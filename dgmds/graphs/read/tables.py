"""Tables of edges whose columns have types: Parquet, Arrow, and the frames of pandas and polars."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.files.numbers import floats_of
from dgmds.files.table_kinds import Mapped, Table, explained
from dgmds.files.tables import table_in
from dgmds.files.unpacking import Unpacked
from dgmds.graphs.build.columns import Columns, choose
from dgmds.graphs.build.draft import Draft, Edges, Reading
from dgmds.graphs.build.numbering import TEXT, Numbering
from dgmds.model.names import from_numpy, shown, to_numpy
from dgmds.model.problem import MAX_VERTICES
from dgmds.store import graph_file
from dgmds.support.arrays import Floats, Ints, Mask


def read(file: Unpacked, draft: Draft) -> Reading:
    if file.kind != draft.format:
        raise draft.error(None, f"it is damaged, or is not a file of the format {draft.format}")
    table = table_in(file)
    if isinstance(table, Mapped) and graph_file.is_graph(table.schema):
        with explained(draft.name):
            return graph_file.read(table.whole(), draft.name)
    draft.check_fits(None, f"it has {table.n_rows or 0:,} rows", 0, table.n_rows or 0)
    return edges_of(table, columns_of(table.header, draft), draft)


def edges_of(table: Table, columns: Columns, draft: Draft) -> Iterator[Edges]:
    draft.place = "row"
    numbering = Numbering(draft)
    used = sorted({at for at in columns if at is not None})
    among_used = Columns._make(None if at is None else used.index(at) for at in columns)

    def named() -> Iterator[tuple[Edges, pa.Array | None]]:
        with explained(draft.name):
            for batch, rows in table.numbered(used):
                yield _edges(batch, among_used, rows, numbering, draft)

    return numbering.coded(named())


def columns_of(header: Sequence[Any], draft: Draft) -> Columns:
    """Columns that are only numbered, as pandas leaves them, are source, target and weight."""
    columns = choose(header, draft)
    numbered = all(
        str(name) in (str(at), f"column_{at}", f"f{at}") for at, name in enumerate(header)
    )
    if numbered and columns[:3] == (0, 1, None) and len(header) > 2 and draft.options.reads_weights:
        draft.weights_from = "column 3"
        return columns._replace(weight=2)
    return columns


def _edges(
    batch: pa.RecordBatch, columns: Columns, lines: Ints, numbering: Numbering, draft: Draft
) -> tuple[Edges, pa.Array | None]:
    source, target = (_names(batch, at, lines, draft) for at in columns[:2])
    weight, reverse = (_weights(batch, at, lines, draft) for at in columns[2:4])
    mutual = None if columns.kind is None else _mutual(batch.column(columns.kind), draft)
    ends = np.full((len(batch), 2), TEXT)
    if all(pa.types.is_integer(column.type) for column in (source, target)):
        numbers = np.column_stack([to_numpy(column, np.int64) for column in (source, target)])
        plain = (numbers >= 0) & (numbers <= MAX_VERTICES)
        ends[plain] = numbers[plain]
        texts = None if plain.all() else from_numpy(numbers[~plain]).cast(pa.large_string())
    else:
        numbering.texts_may_be_numbers = False
        both = pa.concat_arrays([column.cast(pa.large_string()) for column in (source, target)])
        both.validate(full=True)
        texts = both.take(from_numpy(np.arange(len(both)).reshape(2, -1).T.ravel()))
    return Edges(ends, weight, reverse, lines, mutual), texts


def _names(batch: pa.RecordBatch, position: int, lines: Ints, draft: Draft) -> pa.Array:
    """A column of integers or of text."""
    column = _filled(batch, position, lines, draft)
    for kind in pa.int64(), pa.large_string():
        numeric = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
        try:
            if numeric or kind != pa.int64():
                return column.cast(kind)
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            continue
    name = shown(batch.schema.names[position])
    raise draft.error(None, f"the column {name} holds {column.type}, which cannot name vertices")


def _weights(
    batch: pa.RecordBatch, position: int | None, lines: Ints, draft: Draft
) -> Floats | None:
    if position is None:
        return None
    column = _filled(batch, position, lines, draft)
    if is_text(column):
        texts = column.cast(pa.large_string())
        return floats_of(texts, "weight", lambda at, cause: draft.error(lines[at], cause))
    try:
        return to_numpy(column.cast(pa.float64(), safe=False), np.float64)
    except pa.ArrowNotImplementedError as error:
        raise draft.error(None, f"the weights are {column.type}, and not numbers") from error


def _filled(batch: pa.RecordBatch, position: int, lines: Ints, draft: Draft) -> pa.Array:
    column = batch.column(position)
    if pa.types.is_dictionary(column.type):
        column = column.dictionary.cast(_plain(column.type.value_type)).take(column.indices)
    if column.null_count or pa.types.is_floating(column.type):
        missing = to_numpy(column.is_null(nan_is_null=True), np.bool_)
        if missing.any():
            name = shown(batch.schema.names[position])
            raise draft.error(lines[missing.argmax()], f"the value of {name} is missing or NaN")
    return column


def _plain(kind: pa.DataType) -> pa.DataType:
    return pa.large_string() if kind == pa.string_view() else kind


def is_text(column: pa.Array) -> bool:
    return column.type in (pa.string(), pa.large_string(), pa.string_view())


def _mutual(column: pa.Array, draft: Draft) -> Mask | None:
    if not is_text(column) and not pa.types.is_dictionary(column.type):
        return None
    kinds = np.array([str(kind).lower() for kind in column.to_pylist()], object)
    draft.directed = draft.directed or bool((kinds == "directed").any())
    return kinds == "undirected"
