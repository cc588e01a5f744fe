"""A table's own cells on their way from input to output, with their types kept."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pyarrow as pa

from dgmds.files.column_types import as_text, clean, plain, spelled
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


def column_of(values: Sequence[Any]) -> pa.Array:
    """Values of mixed kinds become text, so that none is lost and a wrong one can be named."""
    if all(isinstance(value, str) for value in values):
        return from_texts(values)
    with suppress(pa.ArrowException, OverflowError, UnicodeError, TypeError):
        if _is_storable((column := pa.array(values)).type, MAX_DEPTH):
            return column
    return spelled(values)


def table_of(rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    """A key that a row lacks is null there."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = [column_of([row.get(name) for row in rows]) for name in names]
    return pa.table(columns, [clean(str(name)) for name in names])


def paragraphs(columns: Sequence[pa.Array]) -> pa.Array:
    """The text of each row, from one column or from several."""
    if len(columns) == 1:
        return as_text(columns[0])
    rows = zip(*(as_text(column).to_pylist() for column in columns), strict=True)
    return from_texts("\n\n".join(filter(None, cells)) for cells in rows)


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
