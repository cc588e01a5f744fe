"""A graph as a sequence of pieces, each the adjacency rows of one range of vertices."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

PIECE_SLOTS = 1 << 21
"""Sorting a piece of this size takes a few hundred megabytes, and dwarfs Python's overhead."""


class Rows(NamedTuple):
    """Vertex `first + i` has the slots `offsets[i]:offsets[i + 1]`. An edge has one at each end."""

    first: int
    offsets: Array  # int64, from 0
    neighbours: Array  # int32, ascending in each row
    values: Array  # one a slot; partitioning only carries them along

    def vertices(self) -> Array:
        """The vertex that owns each slot."""
        degree = np.diff(self.offsets)
        return np.repeat(np.arange(self.first, self.first + len(degree), dtype=np.int32), degree)


Graph = Iterable[Rows]
"""All the rows in order. It is read several times."""


def piece_bounds(offsets: Array) -> Array:
    """Where to cut the vertices into ranges of about `PIECE_SLOTS` slots."""
    starts = np.searchsorted(offsets, np.arange(0, offsets[-1], PIECE_SLOTS))
    return np.unique(np.concatenate([[0], starts, [len(offsets) - 1]]))


def rows_of(offsets: Array, neighbours: Array, values: Array) -> list[Rows]:
    """A graph that is in memory, as pieces that share its arrays."""
    pieces = []
    for first, stop in pairwise(piece_bounds(offsets).tolist()):
        slots = slice(offsets[first], offsets[stop])
        own = offsets[first : stop + 1] - offsets[first]
        pieces.append(Rows(first, own, neighbours[slots], values[slots]))
    return pieces


class RowFiles:
    """A graph in a scratch folder, of which only the current piece is mapped into memory."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._pieces: list[tuple[int, list[np.dtype[Any]]]] = []

    def append(self, rows: Rows) -> None:
        for column, array in enumerate(rows[1:]):
            append_to(self._path(rows.first, column), array)
        self._pieces.append((rows.first, [array.dtype for array in rows[1:]]))

    def __iter__(self) -> Iterator[Rows]:
        for first, dtypes in self._pieces:
            columns = [mapped(self._path(first, i), dtype) for i, dtype in enumerate(dtypes)]
            yield Rows(first, *columns)

    def _path(self, first: int, column: int) -> Path:
        return self._folder / f"rows-{first}-{column}"


def append_to(path: Path, array: Array) -> None:
    # `ndarray.tofile` would hide the cause when the disk is full.
    with path.open("ab") as file:
        file.write(np.ascontiguousarray(array).view(np.uint8).data)


def mapped(path: Path, dtype: Any) -> Array:
    """What `append_to` has put in a file, if anything."""
    if not path.exists() or path.stat().st_size == 0:
        return np.empty(0, dtype)
    return np.asarray(np.memmap(path, dtype, "r"))


def under_both(near: Array, far: Array) -> Iterator[tuple[int, Array]]:
    """Each key that occurs, with the ascending positions at which either array holds it."""
    keys = np.stack([near, np.where(far == near, -1, far)], axis=1).ravel()
    order = np.argsort(keys, kind="stable")
    candidates = np.arange(int(keys.max(initial=-1)) + 2, dtype=keys.dtype)
    for key, (start, stop) in enumerate(pairwise(np.searchsorted(keys[order], candidates))):
        if stop > start:
            yield key, order[start:stop] // 2
