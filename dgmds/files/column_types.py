"""An Arrow column of any type, without its encodings or as text."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import pyarrow as pa

UNTYPED = {b"dgmds.untyped": b""}
"""The metadata of a column that is text only because its file, such as a CSV, has no types."""

_NUMBERS = {  # without leading zeros, as codes have, and with no more digits than are kept
    pa.int64(): r"^(0|-?[1-9]\d{0,17})?$",
    pa.float64(): r"^(-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]\d{1,2})?)?$",
}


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


def with_numbers(table: pa.Table) -> pa.Table:
    """Each `UNTYPED` column whose cells are plain numbers or empty becomes numbers and nulls."""
    import pyarrow.compute as pc

    for at, field in enumerate(table.schema):
        if field.metadata != UNTYPED:
            continue
        column = table[at]
        filled = pc.if_else(pc.equal(column, ""), None, column)
        for kind, pattern in _NUMBERS.items() if filled.null_count < len(filled) else ():
            if pc.all(pc.match_substring_regex(column, pattern)).as_py():
                column = filled.cast(kind)
                break
        table = table.set_column(at, field.name, column)
    return table


def as_text(column: pa.Array) -> pa.Array:
    """Lists and records as JSON, and bytes in hexadecimal."""
    if column.type in (pa.string(), pa.large_string()):
        return column
    with suppress(pa.ArrowException):
        if "binary" not in str(plain(column).type):
            return plain(column).cast(pa.large_string())
    return spelled(column.to_pylist())


def spelled(values: Sequence[Any]) -> pa.Array:
    def spelling(value: Any) -> str:
        if isinstance(value, list | dict):
            return json.dumps(value, ensure_ascii=False, default=spelling)
        return value.hex() if isinstance(value, bytes) else str(value)

    texts = [None if value is None else clean(spelling(value)) for value in values]
    return pa.array(texts, pa.large_string())


def clean(text: str) -> str:
    """JSON can spell half of an emoji, and UTF-8 cannot."""
    if text.isascii():
        return text
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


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
