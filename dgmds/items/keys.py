"""A column of ids as the names of items."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from dgmds.files.column_types import as_text
from dgmds.model.names import to_numpy


def as_names(parts: Sequence[pa.Array]) -> pa.Array:
    """Integers if all are spelled as such, so that 007 stays as it is. Otherwise text."""
    import pyarrow.compute as pc

    if all(pa.types.is_integer(part.type) and part.type == parts[0].type for part in parts):
        return pa.concat_arrays(parts)
    texts = pa.concat_arrays([_spelled(part).cast(pa.large_string()) for part in parts])
    whole = pc.all(pc.match_substring_regex(texts, r"^(0|-?[1-9]\d{0,17})$")).as_py()
    return texts.cast(pa.int64()) if whole else texts


def first_fault(
    names: pa.Array, parts: Sequence[pa.Array], line: Callable[[int], str]
) -> tuple[int, str] | None:
    """The first row that `as_names(parts)` does not name, and why."""
    import pyarrow.compute as pc

    is_named = to_numpy(names.is_valid(), np.bool_) > 0
    if not pa.types.is_integer(names.type):
        is_named &= to_numpy(pc.binary_length(names), np.int64) > 0
    for row in np.flatnonzero(~is_named)[:1]:
        return row, "the id is missing"
    for row in np.flatnonzero(np.concatenate(list(map(_is_rounded, parts))))[:1]:
        return row, "the id was saved as a float, and has lost digits; save it as text"
    numbers = to_numpy(names.dictionary_encode().indices, np.int64)
    for row in np.flatnonzero(numbers != np.arange(len(names)))[:1]:
        return row, f"its id is also that of {line(numbers[row])}"
    return None


def _spelled(ids: pa.Array) -> pa.Array:
    """Arrow writes the float 20000000000 as 2e+10."""
    if pa.types.is_floating(ids.type) and not (ids.null_count or _is_rounded(ids).any()):
        numbers = to_numpy(ids, np.float64)
        return ids.cast(pa.int64()) if (numbers == np.floor(numbers)).all() else ids
    return as_text(ids)


def _is_rounded(ids: pa.Array) -> np.ndarray:
    if not pa.types.is_floating(ids.type):
        return np.zeros(len(ids), np.bool_)
    exact = 2.0 ** (np.finfo(f"f{ids.type.byte_width}").nmant + 1)
    return np.abs(to_numpy(ids, np.float64)) >= exact
