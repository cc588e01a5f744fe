"""A table's own cells on their way from input to output, with their types kept."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import pyarrow as pa

from dgmds.files.cell_errors import ERRORS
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


def without_errors(column: pa.Array) -> pa.Array:
    """A spreadsheet's #N/A and the like are neither a text nor a name, but an empty cell."""
    import pyarrow.compute as pc

    if column.type not in (pa.string(), pa.large_string()):
        return column
    is_error = pc.is_in(column, from_texts(ERRORS).cast(column.type))
    return pc.if_else(is_error, pa.nulls(len(column), column.type), column)


def paragraphs(columns: Sequence[pa.Array]) -> pa.Array:
    """The text of each row, from one column or from several."""
    if len(columns) == 1:
        return as_text(columns[0])
    rows = zip(*(as_text(column).to_pylist() for column in columns), strict=True)
    return from_texts("\n\n".join(filter(None, cells)) for cells in rows)


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """Every column, in a type that holds all that it has. Where none does, that is text."""
    fields: dict[str, list[pa.Field]] = {}
    for field in chain.from_iterable(schemas):
        if not any(field.equals(x, check_metadata=True) for x in fields.setdefault(field.name, [])):
            fields[field.name].append(field)
    return pa.schema(map(_common_field, fields.values()))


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
        if table.schema.equals(schema, check_metadata=True)
        else pa.table(conformed(table, schema, len(table)), schema=schema)
        for table in tables
    ]
    return pa.concat_tables(alike).replace_schema_metadata() if alike else pa.table({})


def _common_field(fields: list[pa.Field]) -> pa.Field:
    if len(fields) == 1:
        return fields[0].with_nullable(True)
    name, kinds = fields[0].name, [field.type for field in fields]
    decoded = (kind.value_type if pa.types.is_dictionary(kind) else kind for kind in kinds)
    with suppress(pa.ArrowException):
        schemas = [pa.schema([(name, kind)]) for kind in decoded]
        return pa.unify_schemas(schemas, promote_options="permissive").field(0)
    return pa.field(name, pa.large_string())


def _is_storable(kind: pa.DataType, depth: int) -> bool:
    """Parquet has no record without fields."""
    inner = [kind.field(at).type for at in range(kind.num_fields)]
    if pa.types.is_struct(kind) and not inner:
        return False
    return depth >= 0 and all(_is_storable(each, depth - 1) for each in inner)
