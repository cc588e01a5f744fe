"""Tables of edges whose columns have types: Parquet, Arrow, and the frames of pandas and polars."""

from __future__ import annotations

import binascii
from collections.abc import Container, Iterator
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.files.numbers import floats_of, floats_of_numbers
from dgmds.files.table_kinds import Mapped, Table, explained, is_numeric, is_text
from dgmds.files.tables import table_in
from dgmds.files.unpacking import Unpacked
from dgmds.graphs.build import cover_table
from dgmds.graphs.build.column_values import Sample
from dgmds.graphs.build.columns import Columns, choose, names_in
from dgmds.graphs.build.cover_table import Content
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.build.numbering import TEXT, Named, Numbering
from dgmds.graphs.read import labelled
from dgmds.model.names import from_bytes, from_numpy, from_texts, shown, to_numpy
from dgmds.model.problem import MAX_VERTICES
from dgmds.store import graph_file
from dgmds.support.arrays import Floats, Ints, Mask


def read(file: Unpacked, draft: Draft) -> Content:
    if file.kind != draft.format:
        raise draft.error(None, f"it is damaged, or is not a file of the format {draft.format}")
    table = table_in(file)
    if isinstance(table, Mapped) and graph_file.is_graph(table.schema):
        with explained(draft.name):
            return graph_file.read(table.whole(), draft.name)
    draft.check_fits(None, f"it has {table.n_rows or 0:,} rows", 0, table.n_rows or 0)
    return of_table(table, draft)


def of_table(table: Table, draft: Draft) -> Content:
    if draft.options.set_cover:
        return cover_table.of_table(table, draft)
    if (labels := labelled.labels_of_table(table, draft)) is not None:
        return labelled.of_table(table, labels, draft)
    return edges_of(table, columns_of(table, draft), draft)


def edges_of(table: Table, columns: Columns, draft: Draft) -> Iterator[Edges]:
    numbering = Numbering(draft)
    numbering.texts_may_be_numbers = has_numbered_ends(table, columns)
    return numbering.coded(named_edges(table, columns, draft))


def columns_of(table: Table, draft: Draft, keys: Container[str] = ()) -> Columns:
    """`keys` are the columns that folders add, which are never taken for weights unasked."""
    numeric = [is_numeric(field.type) and field.name not in keys for field in table.schema]
    sample = Sample(numeric, cache(table.sample))
    return choose(names_in(table.header, draft.options), sample, draft)


def has_numbered_ends(table: Table, columns: Columns) -> bool:
    return all(is_numeric(table.schema.field(at).type) for at in columns[:2])


def named_edges(table: Table, columns: Columns, draft: Draft) -> Iterator[Named]:
    draft.place = table.place
    used = sorted({at for at in columns if at is not None})
    own = Columns._make(None if at is None else used.index(at) for at in columns)
    numbered = has_numbered_ends(table, columns)
    with explained(draft.name):
        for batch, lines in table.numbered(used):
            source, target = (vertices_in(batch, at, lines, draft) for at in own[:2])
            ends, names = (_of_numbers if numbered else _of_texts)(source, target)
            weight, reverse = (_weights(batch, at, lines, draft) for at in own[2:4])
            mutual = None if own.kind is None else _mutual(batch.column(own.kind), draft)
            yield Edges(ends, weight, reverse, lines, mutual), names


def _of_numbers(source: pa.Array, target: pa.Array) -> tuple[Ints, pa.Array | None]:
    """A number is its own code if it is small and whole, whatever else its batch holds."""
    if source.type != target.type or not pa.types.is_integer(source.type):
        both = _woven(source, target)
        plain = to_numpy(pc.match_substring_regex(both, r"^\d{1,10}$"), np.bool_).astype(bool)
        ends = np.full(len(both), TEXT)
        ends[plain] = to_numpy(both.filter(from_numpy(plain)), np.int64)
        ends[ends > MAX_VERTICES] = TEXT
        return ends.reshape(-1, 2), both.filter(from_numpy(ends == TEXT))
    kind = np.uint64 if source.type == pa.uint64() else np.int64
    numbers = np.column_stack([to_numpy(source, kind), to_numpy(target, kind)])
    large = numbers.view(np.uint64) > MAX_VERTICES
    if not large.any():
        return numbers.view(np.int64), None
    return np.where(large, TEXT, numbers.view(np.int64)), from_numpy(numbers[large])


def _of_texts(source: pa.Array, target: pa.Array) -> tuple[Ints, pa.Array]:
    return np.full((len(source), 2), TEXT), _woven(source, target)


def _woven(source: pa.Array, target: pa.Array) -> pa.Array:
    both = pa.concat_arrays([column.cast(pa.large_string()) for column in (source, target)])
    return both.take(from_numpy(np.arange(len(both)).reshape(2, -1).T.ravel()))


def vertices_in(batch: pa.RecordBatch, position: int, lines: Ints, draft: Draft) -> pa.Array:
    """A column of 64-bit integers or of text."""
    column = _filled(batch, position, lines, draft)
    if pa.types.is_integer(column.type):
        return column if column.type == pa.uint64() else column.cast(pa.int64())
    if pa.types.is_floating(column.type):
        values = floats_of_numbers(column)
        exact_below = 2.0 ** (np.finfo(f"f{column.type.byte_width}").nmant + 1)
        for at in np.flatnonzero(np.abs(values) >= exact_below)[:1]:
            raise draft.error(
                lines[at],
                f"the column {shown(batch.schema.names[position])} holds floating-point numbers,"
                f" in which an id as large as {values[at]:.0f} has lost digits; save the ids as"
                " integers or as text",
            )
        whole = values == np.rint(values)
        integers = from_numpy(np.where(whole, values, 0).astype(np.int64))
        if whole.all():
            return integers
        as_text = (x.cast(pa.large_string()) for x in (integers, from_numpy(values)))
        return pc.if_else(from_numpy(whole), *as_text)
    if getattr(column, "storage", column).type == pa.binary(16):
        return _as_uuids(getattr(column, "storage", column))
    try:
        return column.cast(pa.large_string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
        name = shown(batch.schema.names[position])
        cause = f"the column {name} holds {column.type}, which cannot name vertices"
        raise draft.error(None, cause) from error


def _as_uuids(column: pa.Array) -> pa.Array:
    raw = memoryview(column.buffers()[1])[16 * column.offset :][: 16 * len(column)]
    digits = np.frombuffer(binascii.hexlify(raw), np.uint8).reshape(-1, 32)
    spelled = np.insert(digits, [8, 12, 16, 20], ord("-"), axis=1)
    return from_bytes(spelled.ravel(), np.arange(len(column) + 1) * 36)


def _weights(
    batch: pa.RecordBatch, position: int | None, lines: Ints, draft: Draft
) -> Floats | None:
    if position is None:
        return None
    column = _filled(batch, position, lines, draft)
    if is_text(column.type):
        texts = column.cast(pa.large_string())
        return floats_of(texts, "weight", lambda at, cause: draft.error(lines[at], cause))
    try:
        return floats_of_numbers(column)
    except pa.ArrowNotImplementedError as error:
        raise draft.error(None, f"the weights are {column.type}, and not numbers") from error


def _filled(batch: pa.RecordBatch, position: int, lines: Ints, draft: Draft) -> pa.Array:
    column = batch.column(position)
    if pa.types.is_dictionary(column.type):
        kind = pa.large_string() if is_text(column.type) else column.type.value_type
        column = column.dictionary.cast(kind).take(column.indices)
    if column.null_count or pa.types.is_floating(column.type):
        missing = to_numpy(column.is_null(nan_is_null=True), np.bool_)
        if missing.any():
            name = shown(batch.schema.names[position])
            raise draft.error(lines[missing.argmax()], f"the value of {name} is missing or NaN")
    return column


def _mutual(column: pa.Array, draft: Draft) -> Mask | None:
    if not is_text(column.type):
        return None
    kinds = pc.utf8_lower(column.cast(pa.large_string()))
    arc, mutual = (
        to_numpy(pc.is_in(kinds, from_texts([kind])), np.bool_).astype(bool)
        for kind in ("directed", "undirected")
    )
    draft.directed = draft.directed or bool(arc.any())
    return mutual
