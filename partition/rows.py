"""A graph in one process, as stretches of rows, so that no step copies all of it."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

STRETCH_SLOTS = 1 << 21
"""Temporary arrays of this size are small, and the work on them dwarfs Python's overhead."""


class RowRange(NamedTuple):
    """Vertex `first + i` has the slots `offsets[i]:offsets[i + 1]`. An edge has one at each end."""

    first: int
    offsets: Array  # int64, from 0
    neighbours: Array  # int32, ascending in each row
    values: Array  # one a slot; partitioning only carries them along

    def vertices(self) -> Array:
        """The vertex that owns each slot."""
        degree = np.diff(self.offsets)
        return np.repeat(np.arange(self.first, self.first + len(degree), dtype=np.int32), degree)


Graph = Iterable[RowRange]
"""All the rows in order. It is read several times."""


def _bounds(offsets: Array) -> Array:
    """Where to cut the vertices into ranges of about `STRETCH_SLOTS` slots."""
    starts = np.searchsorted(offsets, np.arange(0, offsets[-1], STRETCH_SLOTS))
    return np.unique(np.concatenate([[0], starts, [len(offsets) - 1]]))


def rows_of(offsets: Array, neighbours: Array, values: Array) -> list[RowRange]:
    """A graph that is in memory, as stretches that share its arrays."""
    stretches = []
    for first, stop in pairwise(_bounds(offsets).tolist()):
        slots = slice(offsets[first], offsets[stop])
        own = offsets[first : stop + 1] - offsets[first]
        stretches.append(RowRange(first, own, neighbours[slots], values[slots]))
    return stretches
