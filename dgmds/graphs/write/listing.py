"""What the writers share: a problem's edges in batches, and columns joined into lines of text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.model.names import from_numpy, from_texts, to_arrow
from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats, Ints

_BATCH = 1 << 18  # slots


class Listed(NamedTuple):
    source: Ints
    target: Ints
    weight: Floats
    reverse: Floats


def listed(problem: Problem, *, arcs: bool) -> Iterator[Listed]:
    """Each arc, or else each pair once: from the end that gives weight, if only one does."""
    for start in range(0, len(problem.neighbours), _BATCH):
        part = slice(start, start + _BATCH)
        target, out, back = (
            problem.neighbours[part],
            problem.weight_out[part],
            problem.weight_in[part],
        )
        source = (
            np.searchsorted(problem.offsets, np.arange(start, start + len(target)), "right") - 1
        )
        gives, gets = out > 0, back > 0
        kept = np.where(gives == gets, (source < target) | (gives & arcs), gives)
        yield Listed(source[kept], target[kept], out[kept], back[kept])


def count_listed(problem: Problem, *, arcs: bool) -> int:
    if not arcs:
        return len(problem.neighbours) // 2
    return sum(len(batch.source) for batch in listed(problem, arcs=True))


def name_column(problem: Problem) -> pa.Array:
    n = problem.n_vertices - problem.n_sets
    return to_arrow(range(n) if problem.names is None else problem.names)[:n]


def as_text(column: Any) -> pa.Array:
    return (from_numpy(column) if isinstance(column, np.ndarray) else column).cast(
        pa.large_string()
    )


def joined(*parts: Any) -> pa.Array:
    """Row by row, the parts end to end. A part is a column, or one string for every row."""
    texts = [from_texts([part])[0] if isinstance(part, str) else as_text(part) for part in parts]
    return pc.binary_join_element_wise(*texts, from_texts([""])[0])


def write_lines(stream: IO[bytes], *parts: Any) -> None:
    lines = joined(*parts, "\n")
    if len(lines):
        offsets = np.frombuffer(lines.buffers()[1], np.int64, len(lines) + 1)
        stream.write(memoryview(lines.buffers()[2])[offsets[0] : offsets[-1]])


def write_fields(stream: IO[bytes], delimiter: str, columns: list[Any]) -> None:
    write_lines(stream, *[part for column in columns for part in (delimiter, column)][1:])


def quoted(names: pa.Array, delimiter: str) -> pa.Array:
    """Put in quotes each name that a reader would otherwise split, trim or take for a comment."""
    if pa.types.is_integer(names.type):
        return names
    names = as_text(names)
    inside = r"\s" if delimiter == " " else delimiter + r"\n\r"
    unsafe = pc.match_substring_regex(names, rf'["{inside}\x01-\x1f]|^[\s#%`{{]|\s$|\s[#{{]')
    return pc.if_else(unsafe, joined('"', pc.replace_substring(names, '"', '""'), '"'), names)
