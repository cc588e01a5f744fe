"""The rows of a matrix, from columns of numbers or from a column of vectors.

A vector may be an Arrow list, text such as "[0.1, 0.2]", Spark's record of a dense or sparse
vector, or the bytes of its floats, raw or in base64.
"""

from __future__ import annotations

import binascii
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.files.column_types import plain
from dgmds.files.numbers import Complain, floats_of
from dgmds.files.table_kinds import is_text
from dgmds.model.names import shown, to_numpy
from dgmds.support.arrays import Ints

WIDEST_DENSE = 4096
"""Spark's vectors of more entries than this stay sparse."""
WIDEST_SPARSE = 1 << 26

# What Python, numpy, PyTorch and PostgreSQL print around the numbers of a vector.
_WRAPPING = r"np\.\w+|array|tensor|DenseVector|dtype=[\w.]+|[\[\](){}]"
_ENTRY = re.compile(r"[-+]?(\d++\.?\d*+|\.\d+)(e[-+]?\d+)?|[-+]?(nan|inf)|\.\.\.", re.I)
_PRINTED_SPARSE = r"^\((?P<size>\d{1,9}), ?\[(?P<indices>[\d, ]*)\], ?\[(?P<values>[^\]]*)\]\)$"
_URL_SAFE = bytes.maketrans(b"-_", b"+/")


def is_vector(value: Any) -> bool:
    """Of text: numbers in brackets, or several of them without. Its end may be cut off."""
    if isinstance(value, dict):
        return {"type", "values"} <= value.keys() <= {"type", "size", "indices", "values"}
    if isinstance(value, list):
        return not any(isinstance(each, str | dict) for each in value)
    if not isinstance(value, str):
        return False
    bare, n_brackets = re.subn(_WRAPPING, " ", value[:1000])
    entries = re.findall(r"[^\s,;]+", bare)[: 30 if len(value) < 1000 else -1]
    return len(entries) > (not n_brackets) and all(map(_ENTRY.fullmatch, entries))


def packed_type(values: Sequence[Any]) -> str | None:
    """The type of float whose bytes these values are, raw or in base64; None if they are not.

    Any other bytes, such as hashes, give floats of every magnitude up to 1e38.
    """
    packed = [data for data in map(_bytes_of, values) if len(data) >= 8]
    if 2 * len(packed) <= len(values) or sum(map(len, packed)) < 24:
        return None
    for kind in np.dtype("<f4"), np.dtype("<f8"):
        whole = [data for data in packed if len(data) % kind.itemsize == 0]
        sizes = np.abs(np.frombuffer(b"".join(whole), kind))
        sizes = sizes[sizes != 0]
        usual = np.count_nonzero((sizes > 1e-6) & (sizes < 1e6))
        if 2 * len(whole) > len(values) and usual > 0.9 * len(sizes):
            return kind.str
    return None


def vectors_of(column: pa.Array, width: int | None, complain: Complain) -> Any:
    """A row for each cell, dense or sparse. Without `width`, the commonest length is right."""
    import pyarrow.compute as pc

    column = plain(column)
    require_all(column, "the vector", complain)
    if is_text(column.type) or "binary" in str(column.type).partition("<")[0]:
        kind = packed_type(column[:50].to_pylist())
        if kind or not is_text(column.type):
            return _unpacked(column.to_pylist(), np.dtype(kind or "<f4"), width, complain)
        if pc.any(pc.match_substring_regex(column, _PRINTED_SPARSE)).as_py():
            return _of_spark(*_printed_by_spark(column), width, complain)
        column = _split(column, complain)
    if pa.types.is_struct(column.type) and column.type.get_field_index("values") >= 0:
        return _of_spark(*_fields_of_spark(column), width, complain)
    if not _is_list(column) or _is_list(flat := plain(column.flatten())):
        raise complain(0, f"expected a list of numbers, not {shown(column[0].as_py())}")
    width = _checked_width(_lengths(column), width, complain)
    numbers = numbers_of(flat, "vector's entry", lambda at, cause: complain(at // width, cause))
    return numbers.reshape(-1, width)


def numbers_of(column: pa.Array, what: str, complain: Complain, semicolons: bool = False) -> Any:
    """Floats keep their width, so that the check sees the very numbers that were given."""
    column = plain(column)
    require_all(column, f"the {what}", complain)
    if is_text(column.type):
        return floats_of(column, what, complain, semicolons=semicolons)
    if pa.types.is_floating(column.type):
        return to_numpy(column, np.dtype(f"f{column.type.byte_width}").type)
    if pa.types.is_temporal(column.type) or pa.types.is_nested(column.type):
        raise complain(0, f"the {what} {shown(str(column[0]))} is not a number")
    return to_numpy(column.cast(pa.float64(), safe=False), np.float64)


def require_all(column: pa.Array, what: str, complain: Complain) -> None:
    if column.null_count:
        raise complain(first_true(column.is_null()), f"{what} is missing or NaN")


def first_true(mask: pa.Array) -> int:
    """Its position, or -1."""
    found = np.flatnonzero(to_numpy(mask, np.bool_))
    return int(found[0]) if len(found) else -1


def _split(texts: pa.Array, complain: Complain) -> pa.Array:
    import pyarrow.compute as pc

    if (row := first_true(pc.match_substring(texts, "..."))) >= 0:
        cause = "the vector was cut short with ... when it was saved; save it as a list"
        raise complain(row, cause)
    bare = pc.replace_substring_regex(texts, _WRAPPING, " ")
    # Between semicolons, a comma is a decimal mark.
    bare = pc.if_else(pc.match_substring(bare, ";"), pc.replace_substring(bare, ",", "."), bare)
    bare = pc.utf8_trim(pc.replace_substring(bare, ";", ","), ", \t\r\n\xa0")
    if (row := first_true(pc.match_substring_regex(bare, r"^$|,\s*,"))) >= 0:
        raise complain(row, f"the vector {'has a gap' if bare[row].as_py() else 'is missing'}")
    return pc.utf8_split_whitespace(pc.replace_substring(bare, ",", " "))


def _bytes_of(value: Any) -> bytes:
    """Empty if it is neither bytes nor base64."""
    if not isinstance(value, str):
        return value if isinstance(value, bytes) else b""
    try:
        letters = value.strip().rstrip("=").encode("ascii").translate(_URL_SAFE, b"\r\n")
        return binascii.a2b_base64(letters + b"=" * (-len(letters) % 4), strict_mode=True)
    except ValueError:
        return b""


def _unpacked(values: list[Any], kind: np.dtype[Any], width: int | None, complain: Complain) -> Any:
    packed = list(map(_bytes_of, values))
    lengths, rest = np.divmod(np.fromiter(map(len, packed), np.int64), kind.itemsize)
    for row in np.flatnonzero((rest > 0) | (lengths == 0))[:1]:
        cause = f"{shown(values[row])} is not the bytes of {kind.name} numbers"
        raise complain(row, f"the vector {cause if values[row] else 'is missing'}")
    return np.frombuffer(b"".join(packed), kind).reshape(
        -1, _checked_width(lengths, width, complain)
    )


def _fields_of_spark(records: pa.Array) -> tuple[pa.Array, pa.Array, pa.Array]:
    """Sizes, indices and values. A dense vector has only the last, and JSON omits the others."""
    fields = dict(zip(records.type.names, records.flatten(), strict=True))
    size, indices = (fields.get(name, pa.nulls(len(records))) for name in ("size", "indices"))
    if pa.types.is_null(indices.type):
        indices = indices.cast(pa.list_(pa.int64()))
    return size, indices, fields["values"]


def _printed_by_spark(texts: pa.Array) -> tuple[pa.Array, pa.Array, pa.Array]:
    """(4,[0,3],[1.0,2.0]) among dense vectors such as [1.0,0.0,0.0,2.0]."""
    pattern, sizes, indices, values = re.compile(_PRINTED_SPARSE), [], [], []
    for text in texts.to_pylist():
        found = pattern.match(text)
        sizes.append(int(found["size"]) if found else None)
        indices.append(found["indices"].replace(",", " ").split() if found else None)
        values.append((found["values"] if found else text.strip("[]")).replace(",", " ").split())
    lists = pa.list_(pa.large_string())
    return pa.array(sizes), pa.array(indices, lists), pa.array(values, lists)


def _of_spark(
    sizes: pa.Array, indices: pa.Array, values: pa.Array, width: int | None, complain: Complain
) -> Any:
    from scipy import sparse

    require_all(values, "the vector", complain)
    if not (_is_list(values) and _is_list(indices)):
        raise complain(0, "the vector's values and indices must be lists")
    counts, is_sparse = _lengths(values), to_numpy(sizes.is_valid(), np.bool_) > 0
    lengths = counts.copy()
    stated = numbers_of(sizes.drop_null(), "vector's size", complain)
    lengths[is_sparse] = np.nan_to_num(stated).clip(0, 2**62)
    width = _checked_width(lengths, width, complain)
    if width > WIDEST_SPARSE:
        raise complain(0, f"the vector has length {width:,}, and the limit is {WIDEST_SPARSE:,}")
    for row in np.flatnonzero(_lengths(indices) != counts * is_sparse)[:1]:
        raise complain(row, "the vector has not as many indices as values")
    rows, starts = np.repeat(np.arange(len(counts)), counts), np.append(0, np.cumsum(counts))
    entries = numbers_of(values.flatten(), "vector's entry", lambda at, x: complain(rows[at], x))
    columns, indexed = np.arange(len(rows), dtype=np.float64) - starts[rows], is_sparse[rows]
    columns[indexed] = numbers_of(
        indices.flatten(), "vector's index", lambda at, x: complain(rows[indexed][at], x)
    )
    for at in np.flatnonzero(~((columns >= 0) & (columns < width)))[:1]:
        raise complain(rows[at], f"the index {columns[at]:.0f} is outside the vector")
    matrix = sparse.csr_array((entries, columns.astype(np.int64), starts), (len(counts), width))
    return matrix.toarray() if width <= WIDEST_DENSE else matrix


def _lengths(lists: pa.Array) -> Ints:
    """A null has none."""
    import pyarrow.compute as pc

    return to_numpy(pc.list_value_length(lists), np.int64) * to_numpy(lists.is_valid(), np.bool_)


def _checked_width(lengths: Ints, width: int | None, complain: Complain) -> int:
    """The commonest, so that a first row that is wrong gets the blame."""
    if not width:
        found, first, counts = np.unique(lengths, return_index=True, return_counts=True)
        width = int(found[np.lexsort((first, -counts))[0]])
    for row in np.flatnonzero((lengths != width) | (lengths == 0))[:1]:
        cause = f"has length {lengths[row]:,}, and the others have {width:,}"
        raise complain(row, f"the vector {cause if lengths[row] else 'is empty'}")
    return width


def _is_list(column: pa.Array) -> bool:
    return hasattr(column, "value_lengths") or pa.types.is_fixed_size_list(column.type)
