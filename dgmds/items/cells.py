"""A table's own cells on their way from input to output, with their types kept."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pyarrow as pa

from dgmds.files.table_kinds import is_text
from dgmds.model.names import from_texts

MAX_DEPTH = 32
"""Lists and records inside one cell. A cell that is nested deeper is carried as text."""


class Row(Mapping[str, Any]):
    """One row of a batch. A cell becomes a Python value only when it is asked for."""

    __slots__ = ("_batch", "_index")

    def __init__(self, batch: pa.RecordBatch, index: int) -> None:
        self._batch, self._index = batch, index

    def __getitem__(self, name: str) -> Any:
        return self._batch.column(name)[self._index].as_py()

    def __iter__(self) -> Iterator[str]:
        return iter(self._batch.schema.names)

    def __len__(self) -> int:
        return int(self._batch.num_columns)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def plain(column: pa.Array) -> pa.Array:
    """Without the encodings that say nothing of its values."""
    if isinstance(column, pa.ExtensionArray):  # such as a tensor
        column = column.storage
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    return without_views(column)


def without_views(column: pa.Array) -> pa.Array:
    """Polars passes text as views, from which Arrow cannot take rows."""
    kind = _viewless(column.type)
    return column if kind == column.type else column.cast(kind)


def _viewless(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_viewless(field.type)) for field in kind])
    if pa.types.is_large_list(kind):
        return pa.large_list(kind.value_field.with_type(_viewless(kind.value_type)))
    if pa.types.is_dictionary(kind):
        return pa.dictionary(kind.index_type, _viewless(kind.value_type), kind.ordered)
    return {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}.get(
        kind, kind
    )


def column_of(values: Sequence[Any]) -> pa.Array:
    """Values of mixed kinds become text, so that none is lost and a wrong one can be named."""
    if all(isinstance(value, str) for value in values):
        return from_texts(values)
    with suppress(pa.ArrowException, OverflowError, UnicodeError, TypeError):
        if _is_storable((column := pa.array(values)).type, MAX_DEPTH):
            return column
    return _spelled(values)


def table_of(rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    """A key that a row lacks is null there."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = [column_of([row.get(name) for row in rows]) for name in names]
    return pa.table(columns, [clean(str(name)) for name in names])


def as_text(column: pa.Array) -> pa.Array:
    """Lists and records as JSON, and bytes in hexadecimal."""
    if column.type in (pa.string(), pa.large_string()):
        return column
    with suppress(pa.ArrowException):
        if "binary" not in str(plain(column).type):
            return plain(column).cast(pa.large_string())
    return _spelled(column.to_pylist())


def paragraphs(columns: Sequence[pa.Array]) -> pa.Array:
    """The text of each row, from one column or from several."""
    if len(columns) == 1:
        return as_text(columns[0])
    rows = zip(*(as_text(column).to_pylist() for column in columns), strict=True)
    return from_texts("\n\n".join(filter(None, cells)) for cells in rows)


def clean(text: str) -> str:
    """JSON can spell half of an emoji, and UTF-8 cannot."""
    if text.isascii():
        return text
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """Every column, in a type that holds all that it has. Where none does, that is text."""
    kinds: dict[str, dict[pa.DataType, None]] = {}
    for schema in schemas:
        for field in schema:
            kinds.setdefault(field.name, {})[field.type] = None
    return pa.schema([(name, _common_type(list(own))) for name, own in kinds.items()])


def conformed(table: pa.Table, schema: pa.Schema, n_rows: int) -> list[pa.Array]:
    """Its columns as a `common_schema` has them. A table without columns has no length."""

    def column(field: pa.Field) -> pa.Array:
        if field.name not in table.schema.names:
            return pa.nulls(n_rows, field.type)
        own = table[field.name].combine_chunks()
        if own.type == field.type:
            return own
        return (as_text if is_text(field.type) else plain)(own).cast(field.type, safe=False)

    return list(map(column, schema))


def joined(tables: Sequence[pa.Table]) -> pa.Table:
    """One after another, though their columns or types differ."""
    schema = common_schema(table.schema for table in tables)
    alike = [
        table
        if table.schema == schema
        else pa.table(conformed(table, schema, len(table)), schema=schema)
        for table in tables
    ]
    return pa.concat_tables(alike).replace_schema_metadata() if alike else pa.table({})


def _common_type(kinds: list[pa.DataType]) -> pa.DataType:
    if len(kinds) == 1:
        return kinds[0]
    decoded = (kind.value_type if pa.types.is_dictionary(kind) else kind for kind in kinds)
    with suppress(pa.ArrowException):
        schemas = [pa.schema([("", kind)]) for kind in decoded]
        return pa.unify_schemas(schemas, promote_options="permissive").types[0]
    return pa.large_string()


def _is_storable(kind: pa.DataType, depth: int) -> bool:
    """Parquet has no record without fields."""
    inner = [kind.field(at).type for at in range(kind.num_fields)]
    if pa.types.is_struct(kind) and not inner:
        return False
    return depth >= 0 and all(_is_storable(each, depth - 1) for each in inner)


def _spelled(values: Sequence[Any]) -> pa.Array:
    def spelling(value: Any) -> str:
        if isinstance(value, list | dict):
            return json.dumps(value, ensure_ascii=False, default=spelling)
        return value.hex() if isinstance(value, bytes) else str(value)

    texts = [None if value is None else clean(spelling(value)) for value in values]
    return pa.array(texts, pa.large_string())
