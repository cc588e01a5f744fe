"""The rows of a matrix, from a column of vectors or from columns of numbers."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.files.numbers import Complain, floats_of
from dgmds.model.names import shown, to_numpy
from dgmds.selection.spaces import Matrix
from dgmds.support.arrays import Ints

# What Python, numpy, PyTorch and PostgreSQL print around the numbers of a vector.
WRAPPING = r"np\.\w+|array|tensor|dtype=[\w.]+|[\[\](){}]"


def vectors_of(column: pa.Array, width: int | None, complain: Complain) -> Matrix:
    """From lists of any Arrow kind, or from text like "[0.1, 0.2]". The first sets the width."""
    column = _plain(column)
    _require_all(column, "the vector", complain)
    if _is_text(column):
        column = _split(column, complain)
    if not _is_list(column) or _is_list(flat := _plain(column.flatten())):
        raise complain(0, f"expected a list of numbers, not {shown(column[0].as_py())}")
    lengths = to_numpy(pc.list_value_length(column), np.int64)
    width = width or _usual(lengths)
    for row in np.flatnonzero((lengths != width) | (lengths == 0))[:1]:
        found = f"has length {lengths[row]:,}, and the others have {width:,}"
        raise complain(row, f"the vector {found if lengths[row] else 'is empty'}")
    numbers = numbers_of(flat, "vector's entry", lambda at, cause: complain(at // width, cause))
    return numbers.reshape(-1, width)


def numbers_of(column: pa.Array, what: str, complain: Complain, semicolons: bool = False) -> Matrix:
    """Floats keep their width, so that the check sees the very numbers that were given."""
    column = _plain(column)
    _require_all(column, f"the {what}", complain)
    if _is_text(column):
        return floats_of(column, what, complain, semicolons=semicolons)
    if pa.types.is_floating(column.type):
        return to_numpy(column, np.dtype(f"f{column.type.byte_width}").type)
    if pa.types.is_temporal(column.type) or pa.types.is_nested(column.type):
        raise complain(0, f"the {what} {shown(str(column[0]))} is not a number")
    return to_numpy(column.cast(pa.float64(), safe=False), np.float64)


def _split(texts: pa.Array, complain: Complain) -> pa.Array:
    if (row := pc.index(pc.match_substring(texts, "..."), True).as_py()) >= 0:
        raise complain(
            row, "the vector was cut short with ... when it was saved; save it as a list"
        )
    bare = pc.replace_substring_regex(texts, WRAPPING, " ")
    # Between semicolons, a comma is a decimal mark.
    bare = pc.if_else(pc.match_substring(bare, ";"), pc.replace_substring(bare, ",", "."), bare)
    bare = pc.utf8_trim(pc.replace_substring(bare, ";", ","), ", \t\r\n\xa0")
    if (row := pc.index(pc.match_substring_regex(bare, r"^$|,\s*,"), True).as_py()) >= 0:
        raise complain(
            row, "the vector has a gap" if bare[row].as_py() else "the vector is missing"
        )
    return pc.utf8_split_whitespace(pc.replace_substring(bare, ",", " "))


def _usual(lengths: Ints) -> int:
    """The commonest, so that a first row that is wrong gets the blame."""
    found, first, counts = np.unique(lengths, return_index=True, return_counts=True)
    return int(found[np.lexsort((first, -counts))[0]])


def _require_all(column: pa.Array, what: str, complain: Complain) -> None:
    if column.null_count:
        raise complain(pc.index(column.is_null(), True).as_py(), f"{what} is missing or NaN")


def _plain(column: pa.Array) -> pa.Array:
    if isinstance(column, pa.ExtensionArray):  # such as a tensor
        column = column.storage
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    return column.cast(pa.large_string()) if column.type == pa.string_view() else column


def _is_text(column: pa.Array) -> bool:
    return column.type in (pa.string(), pa.large_string())


def _is_list(column: pa.Array) -> bool:
    return hasattr(column, "value_lengths") or pa.types.is_fixed_size_list(column.type)
