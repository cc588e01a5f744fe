"""Cut a graph into the rows that each block needs.

A block gets the whole row of each vertex that it owns. For each outside neighbour, a ghost, it
gets the part of the row that lists its own vertices. Both ends of a cut edge thus see the same
slots in the same order, and that order is the plan of their exchange: a packed array of messages
needs no addresses.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from partition.rows import PIECE_SLOTS, Array, Graph, append_to, mapped, under_both


class BlockRows(NamedTuple):
    ids: Array  # int32, the block's vertices and its ghosts, ascending
    offsets: Array  # int64
    neighbours: Array  # int32, positions in `ids`
    values: Array


def split(graph: Graph, owner: Array, blocks: int, scratch: Path) -> Iterator[BlockRows]:
    """The rows of each block in turn, mapped from files that last until the next is asked for."""
    value_type = _deal(graph, owner, scratch)
    for block in range(blocks):
        counts, neighbours, values = _files(scratch, block)
        vertices, degrees = mapped(counts, np.int32).reshape(-1, 2).T
        known = owner == block
        known[vertices] = True
        position = np.cumsum(known, dtype=np.int32) - 1
        ids = np.flatnonzero(known).astype(np.int32)
        offsets = np.zeros(len(ids) + 1, np.int64)
        offsets[position[vertices] + 1] = degrees
        _renumber(neighbours, position)
        del position, known, vertices, degrees
        np.cumsum(offsets, out=offsets)
        yield BlockRows(ids, offsets, mapped(neighbours, np.int32), mapped(values, value_type))
        for path in _files(scratch, block):
            path.unlink(missing_ok=True)


def _deal(graph: Graph, owner: Array, scratch: Path) -> Any:
    """Append every slot to the files of the blocks at its two ends. Returns the values' type."""
    value_type: Any = np.uint8
    for rows in graph:
        value_type = rows.values.dtype
        vertices = rows.vertices()
        for block, slots in under_both(owner[vertices], owner[rows.neighbours]):
            counts, neighbours, values = _files(scratch, block)
            degree = np.bincount(vertices[slots] - rows.first)
            listed = np.flatnonzero(degree)
            append_to(
                counts, np.stack([listed + rows.first, degree[listed]], 1, dtype=np.int32).ravel()
            )
            append_to(neighbours, rows.neighbours[slots])
            append_to(values, rows.values[slots])
    return value_type


def _renumber(path: Path, position: Array) -> None:
    if not path.exists():
        return
    with path.open("r+b") as file:
        while len(vertices := np.frombuffer(file.read(4 * PIECE_SLOTS), np.int32)):
            file.seek(-vertices.nbytes, 1)
            file.write(position[vertices].data)


def _files(scratch: Path, block: int) -> list[Path]:
    return [scratch / f"block-{block}-{part}" for part in ("counts", "neighbours", "values")]
