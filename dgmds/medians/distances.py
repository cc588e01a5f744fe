"""Distances from sites to places: a matrix, a function, or pairs. Infinity is out of reach.

Nobody gets them all at once, but only those that are short enough to matter.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from dgmds.medians.lists import SiteLists
from dgmds.support.arrays import Floats, Ints, dense
from dgmds.support.jit import borrowing, kernel

PAIRS_AT_ONCE = 1 << 21
MOST_HELD = 640 << 20  # bytes of computed distances that are kept as a matrix
NOWHERE = -1
_LANES = 128  # of partial sums, so that the compiler may use vector instructions

Matrix = NDArray[np.floating[Any]]
Result = TypeVar("Result")
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
"""`map`, or the same on threads."""


class Nearest(NamedTuple):
    """For each place, its closest site of some, and its distances to the three closest."""

    site: Ints  # NOWHERE if all are out of reach
    distances: Floats  # (3, places)


class Distances:
    """What every kind offers."""

    shape: tuple[int, int]  # sites, places
    pass_cost: float  # of `all_gains`, in entries of a matrix
    mapper: Mapper = map

    def within(self, sites: Ints, limit: Floats) -> SiteLists:
        """For each of the sites, the places that are closer to it than their own limit."""
        raise NotImplementedError

    def gains(self, sites: Ints, price: Floats, demand: Floats) -> Floats:
        """For each of the sites, the sum of the positive terms of demand × (price - distance)."""
        raise NotImplementedError

    def all_gains(self, price: Floats, demand: Floats) -> Floats:
        pieces = self._pieces(np.arange(self.shape[0]), 2 * PAIRS_AT_ONCE)
        return np.concatenate(self.spread(lambda piece: self.gains(piece, price, demand), pieces))

    def spread(self, function: Callable[[Ints], Result], pieces: Sequence[Ints]) -> list[Result]:
        """A function of each piece of the sites, on threads if there are several."""
        return list((self.mapper if len(pieces) > 1 else map)(function, pieces))

    def rows(self, sites: Ints) -> Matrix:
        """All the distances of some sites."""
        raise NotImplementedError

    def transposed(self) -> Distances:
        """With the places for sites, and the sites for places."""
        raise NotImplementedError

    def held(self) -> Distances:
        """The same, in the form that is quickest to read many times."""
        return self

    def homes(self) -> Ints:
        """For every site, a place that is closest to it."""
        raise NotImplementedError

    def nearest(self, sites: Ints) -> Nearest:
        """Of equally close sites, a place takes the first."""
        found = Nearest(np.full(self.shape[1], NOWHERE), np.full((3, self.shape[1]), np.inf))
        for piece in self._pieces(sites, 2 * PAIRS_AT_ONCE):
            _merge_nearest(*self.within(piece, found.distances[2]), piece, *found)
        return found

    def _pieces(self, sites: Ints, pairs: int) -> list[Ints]:
        sites, step = np.array(sites, np.int64), max(pairs // self.shape[1], 8)
        return [sites[first : first + step] for first in range(0, len(sites) or 1, step)]


class PairDistances(Distances):
    """A pair that is not listed is out of reach."""

    def __init__(self, lists: SiteLists, n_places: int) -> None:
        self.lists, self.shape = lists, (len(lists.offsets) - 1, n_places)
        self.pass_cost = 4 * len(lists.values)

    @classmethod
    def of(cls, site: Ints, place: Ints, distance: Floats, shape: tuple[int, int]) -> PairDistances:
        """From pairs in any order. Of a pair that is repeated, the least distance counts."""
        key = site.astype(np.int64) * shape[1] + place
        order = np.argsort(key, kind="stable")
        firsts = np.flatnonzero(np.diff(key[order], prepend=-1))
        least = np.minimum.reduceat(distance[order], firsts) if len(firsts) else distance
        offsets = np.append(0, np.cumsum(np.bincount(site[order[firsts]], minlength=shape[0])))
        return cls(SiteLists(offsets, place[order[firsts]].astype(np.int32), least), shape[1])

    def within(self, sites: Ints, limit: Floats) -> SiteLists:
        return self.lists.below(sites, limit)

    def gains(self, sites: Ints, price: Floats, demand: Floats) -> Floats:
        return self.lists.below(sites, price).gains(price, demand)

    def all_gains(self, price: Floats, demand: Floats) -> Floats:
        return self.lists.gains(price, demand)

    def homes(self) -> Ints:
        return np.append(self.lists.sorted().places, 0)[self.lists.offsets[:-1]]

    def rows(self, sites: Ints) -> Matrix:
        rows = np.full((len(sites), self.shape[1]), np.inf)
        lists = self.within(sites, np.full(self.shape[1], np.inf))
        rows[lists.rows(), lists.places] = lists.values
        return rows

    def transposed(self) -> Distances:
        lists = self.lists
        return PairDistances.of(lists.places, lists.rows(), lists.values, self.shape[::-1])


class _DenseDistances(Distances):
    def within(self, sites: Ints, limit: Floats) -> SiteLists:
        limit = dense(limit, np.float64)

        def listed(matrix: Matrix, rows: Ints) -> SiteLists:
            offsets = np.zeros(len(rows) + 1, np.int64)
            _count_below(matrix, rows, limit, offsets)
            found = SiteLists(
                offsets, np.empty(offsets[-1] + 1, np.int32), np.empty(offsets[-1] + 1)
            )
            _list_below(matrix, rows, limit, found.places, found.values)
            return found.trimmed()

        return SiteLists.joined(self._by_piece(listed, sites))

    def gains(self, sites: Ints, price: Floats, demand: Floats) -> Floats:
        pieces = self._pieces(sites, PAIRS_AT_ONCE)
        return np.concatenate([_row_gains(*self._rows(each), price, demand) for each in pieces])

    def homes(self) -> Ints:
        def closest(matrix: Matrix, rows: Ints) -> Ints:
            return matrix[rows[0] : rows[-1] + 1].argmin(axis=1)

        return np.concatenate(self._by_piece(closest, np.arange(self.shape[0])))

    def _by_piece(self, function: Callable[[Matrix, Ints], Result], sites: Ints) -> list[Result]:
        pieces = self._pieces(sites, PAIRS_AT_ONCE)
        return self.spread(lambda piece: function(*self._rows(piece)), pieces)

    def _rows(self, sites: Ints) -> tuple[Matrix, Ints]:
        """A matrix, and the rows of it that belong to the sites."""
        raise NotImplementedError


class DistanceMatrix(_DenseDistances):
    """A row for each site and a column for each place."""

    def __init__(self, matrix: Matrix, mapper: Mapper = map) -> None:
        self.matrix, self.mapper = _as_kernels_take(matrix), mapper
        self.shape, self.pass_cost = (matrix.shape[0], matrix.shape[1]), matrix.size

    def rows(self, sites: Ints) -> Matrix:
        return self.matrix[sites]

    def transposed(self) -> Distances:
        return DistanceMatrix(self.matrix.T, self.mapper)

    def _rows(self, sites: Ints) -> tuple[Matrix, Ints]:
        return self.matrix, sites


class ComputedDistances(_DenseDistances):
    """`measure` gives the rows of some sites, and `measure_back` those of the transpose.

    A distance costs `pair_cost` times as much as one that is held.
    """

    def __init__(
        self, measure: Callable[[Ints], Matrix], measure_back: Callable[[Ints], Matrix],
        shape: tuple[int, int], pair_cost: float, mapper: Mapper = map,
    ) -> None:  # fmt: skip
        self._measure, self._measure_back, self._pair_cost = measure, measure_back, pair_cost
        self.shape, self.mapper, self.pass_cost = shape, mapper, pair_cost * shape[0] * shape[1]

    def rows(self, sites: Ints) -> Matrix:
        return self._measure(sites) if len(sites) else np.empty((0, self.shape[1]))

    def transposed(self) -> Distances:
        measures = self._measure_back, self._measure
        return ComputedDistances(*measures, self.shape[::-1], self._pair_cost, self.mapper)

    def held(self) -> Distances:
        kind = self._measure(np.zeros(1, np.int64)).dtype
        if self.shape[0] * self.shape[1] * kind.itemsize > MOST_HELD:
            return self
        matrix = np.empty(self.shape, kind)

        def fill(sites: Ints) -> None:
            matrix[sites[0] : sites[-1] + 1] = self._measure(sites)

        self.spread(fill, self._pieces(np.arange(self.shape[0]), PAIRS_AT_ONCE))
        return DistanceMatrix(matrix, self.mapper)

    def _rows(self, sites: Ints) -> tuple[Matrix, Ints]:
        return _as_kernels_take(self.rows(sites)), np.arange(len(sites))


def _as_kernels_take(matrix: Matrix) -> Matrix:
    return dense(matrix, np.float32 if matrix.dtype == np.float32 else np.float64)


@borrowing
def _count_below(matrix: Floats, rows: Ints, limit: Floats, offsets: Ints) -> None:
    for index in range(len(rows)):
        row, count = matrix[rows[index]], 0
        for place in range(len(row)):
            count += row[place] < limit[place]
        offsets[index + 1] = offsets[index] + count


@borrowing
def _list_below(matrix: Floats, rows: Ints, limit: Floats, places: Ints, values: Floats) -> None:
    end = np.uint64(0)
    for index in rows:
        row, start = matrix[index], end
        for place in range(len(row)):
            places[end] = place
            end += np.uint64(row[place] < limit[place])
        for entry in range(start, end):
            values[entry] = row[np.uint32(places[entry])]


@kernel
def _row_gains(matrix: Floats, rows: Ints, price: Floats, demand: Floats) -> Floats:
    gains, sums = np.zeros(len(rows)), np.zeros(_LANES)
    for index in range(len(rows)):
        row = matrix[rows[index]]
        for first in range(0, len(row), _LANES):
            for lane in range(min(_LANES, len(row) - first)):
                place = np.uint64(first + lane)
                sums[lane] += demand[place] * max(price[place] - row[place], 0.0)
        for lane in range(_LANES):
            gains[index] += sums[lane]
            sums[lane] = 0.0
    return gains


@borrowing
def _merge_nearest(
    offsets: Ints, places: Ints, values: Floats, sites: Ints, closest: Ints, distances: Floats
) -> None:
    for row, site in enumerate(sites):
        for entry in range(offsets[row], offsets[row + 1]):
            place, value = np.uint32(places[entry]), values[entry]
            first, second = distances[0, place], distances[1, place]
            closest[place] = site if value < first else closest[place]
            distances[0, place] = min(first, value)
            distances[1, place] = min(second, max(first, value))
            distances[2, place] = min(distances[2, place], max(second, value))
