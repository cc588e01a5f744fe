"""Distances from sites to places. The search asks only for those short enough to matter."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from dgmds.support.arrays import Floats, Ints, dense
from dgmds.support.jit import borrowing


class Lists(NamedTuple):
    """For each of some sites, a list of places with a value for each, in compressed rows."""

    offsets: Ints
    places: Ints
    values: Floats


class Distances(Protocol):
    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of sites and of places."""

    def within(self, sites: Ints, limit: Floats) -> Lists:
        """For each of the sites, the places that are closer to it than their own limit."""


class DistanceMatrix:
    """A row for each site and a column for each place. Infinity is out of reach."""

    def __init__(self, matrix: NDArray[np.floating[Any]]) -> None:
        self.matrix = dense(matrix, np.float32 if matrix.dtype == np.float32 else np.float64)

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape[0], self.matrix.shape[1]

    def within(self, sites: Ints, limit: Floats) -> Lists:
        sites, limit = dense(sites, np.int64), dense(limit, np.float64)
        offsets = np.zeros(len(sites) + 1, np.int64)
        _count_below(self.matrix, sites, limit, offsets)
        # The spare entry takes the last write of a loop that has no branch.
        places, values = np.empty(offsets[-1] + 1, np.int32), np.empty(offsets[-1] + 1)
        _list_below(self.matrix, sites, limit, places, values)
        return Lists(offsets, places[:-1], values[:-1])


@borrowing
def _count_below(matrix: Floats, sites: Ints, limit: Floats, offsets: Ints) -> None:
    for index in range(len(sites)):
        row, count = matrix[sites[index]], 0
        for place in range(len(row)):
            count += row[place] < limit[place]
        offsets[index + 1] = offsets[index] + count


@borrowing
def _list_below(matrix: Floats, sites: Ints, limit: Floats, places: Ints, values: Floats) -> None:
    end = np.uint64(0)
    for site in sites:
        row = matrix[site]
        for place in range(len(row)):
            places[end], values[end] = place, row[place]
            end += np.uint64(row[place] < limit[place])
