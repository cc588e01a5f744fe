"""Items as points, and the distance between two of them. Under the cosine it is 1 - similarity.

A space measures in three ways. `between` is exact, on the numbers that the user gave, and decides
every promise. `gaps` compares many with many, fast and roughly, and only guides the search.
A `ruler` compares many with many too, and never gives more than the distance.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from dgmds.model.problem import TOLERANCE
from dgmds.support.arrays import Floats, Ints, Mask

EARTH_RADIUS = 6371.0088  # kilometres: the mean radius
FEW_DIMENSIONS = 8  # up to here, a k-d tree beats comparing all with all
NUMBERS_AT_ONCE = 1 << 19  # in a temporary array, so that it stays in the cache
FEW_POINTS, MOST_DOUBLES = 3000, 30_000_000  # up to here, a ruler works in double precision

Matrix = NDArray[np.floating[Any]]


def chunks(length: int, width: int) -> Iterator[slice]:
    """Slices of the rows, for work that takes `width` numbers for each row."""
    step = max(NUMBERS_AT_ONCE // max(width, 1), 16)
    return (slice(first, first + step) for first in range(0, length, step))


class Space:
    metric = "cosine"

    def __init__(self, values: Any, kinds: Ints | None = None) -> None:
        self.values = values  # a row for each item
        self.kinds = kinds  # items of different kinds have a similarity of 0 at most

    def __len__(self) -> int:
        return int(self.values.shape[0])

    def __str__(self) -> str:
        return f"{self.width:,} numbers each, {self.metric} metric"

    @property
    def width(self) -> int:
        """The numbers that an item has."""
        return int(self.values.shape[1])

    def take(self, items: Ints) -> Self:
        return type(self)(self.values[items], None if self.kinds is None else self.kinds[items])

    def tolerant(self, limit: float) -> float:
        """The limit, widened for rounding: in floats, 0.4 - 0.3 is more than 0.1."""
        return limit + TOLERANCE * (1 if self.metric == "cosine" else limit)

    def alike(self, these: Ints, those: Ints) -> Mask | bool:
        """Whether each pair is of one kind."""
        return self.kinds is None or self.kinds[these] == self.kinds[those]

    def between(self, these: Ints, those: Ints, *, by_kind: bool = True) -> Floats:
        """The distance of each pair."""
        distance = np.empty(len(these))
        for part in chunks(len(these), 8 * self.width):
            distance[part] = self._measure(self.values[these[part]], self.values[those[part]])
        least = np.where(self.alike(these, those), 0.0, float(by_kind))
        return np.where(these == those, 0.0, np.maximum(distance, least))

    def equal(self, these: Ints, those: Ints) -> Mask:
        equal = np.empty(len(these), bool)
        for part in chunks(len(these), self.width):
            equal[part] = (self.values[these[part]] != self.values[those[part]]).sum(axis=1) == 0
        return equal & self.alike(these, those)

    def nearest(self, items: Ints, among: Ints) -> Ints:
        nearest = np.empty(len(items), np.int64)
        for part in chunks(len(items), min(len(among), 1024) + self.width):
            nearest[part] = among[self.gaps(items[part], among).argmin(axis=1)]
        return nearest

    @property
    def diameter(self) -> float:
        """No two items are farther apart."""
        return 2.0

    @property
    def pair_cost(self) -> float:
        """Of a distance by `ruler`, in distances that are only read."""
        return 10 + self.width / 8

    def ruler(self, these: Ints, those: Ints) -> Callable[[Ints], Matrix]:
        """Gives the distances of some of these, by their positions, to all of those.

        They may fall short by rounding but are never more, so that a bound from them holds.
        """
        measure = cache(lambda: self._ruler(those))

        def rows(some: Ints) -> Matrix:
            found = measure()(these[some])
            if len(these) * len(those) <= MOST_DOUBLES or found.dtype == np.float32:
                return found
            return np.multiply(found, 1 - 2.0**-22, out=np.empty(found.shape, np.float32))

        return rows

    def _ruler(self, those: Ints) -> Callable[[Ints], Matrix]:
        raise NotImplementedError

    def gaps(self, these: Ints, those: Ints) -> Matrix:
        """A row for each of these and a column for each of those. A gap grows with the distance."""
        raise NotImplementedError

    def from_means(self, averaging: sparse.csr_array, items: Ints, group: Ints) -> Matrix:
        """Within a group, it grows with an item's distance from that row of `averaging @ items`."""
        raise NotImplementedError

    def fingerprints(self) -> Floats:
        """Equal for equal items, and almost never otherwise."""
        raise NotImplementedError

    def _measure(self, these: Any, those: Any) -> Floats:
        raise NotImplementedError


class Points(Space):
    """Euclidean distance. The other dense spaces map their items to points, and search those."""

    metric = "euclidean"

    @cached_property
    def _frame(self) -> tuple[Floats, float]:
        """An origin amid the points and a unit of their size, where float32 loses least."""
        origin = np.median(self.embedded(self.values[:: max(len(self) // 1000, 1)]), axis=0)
        parts = (self.embedded(self.values[part]) for part in chunks(len(self), self.width))
        return origin, max(float(np.abs(part - origin).max()) for part in parts) or 1.0

    @cached_property
    def points(self) -> Matrix:
        origin, unit = self._frame
        dtype = np.float64 if len(origin) <= FEW_DIMENSIONS else np.float32
        points = np.empty((len(self), len(origin)), dtype)
        for part in chunks(len(self), self.width):
            points[part] = (self.embedded(self.values[part]) - origin) / unit
        return points

    @cached_property
    def squares(self) -> Matrix:
        return np.einsum("ij,ij->i", self.points, self.points)

    def reach(self, limit: float) -> float:
        """The distance between two `points` whose items are `limit` apart."""
        return min(self.chord(limit) / self._frame[1], 4.0 * self.points.shape[1])

    @property
    def diameter(self) -> float:
        return float(self._of_squares(4 * self.squares.max(keepdims=True).astype(float))[0]) * 1.001

    @cached_property
    def _ruled(self) -> tuple[Matrix, Matrix]:
        """The points, and their squares less all that rounding can add to a product of two."""
        points, squares = self.points, self.squares
        if len(self) <= FEW_POINTS or self._is_too_fine():
            origin, unit = self._frame
            points = (self.embedded(self.values) - origin) / unit
            squares = _dots(points, points)
        return points, squares * (1 - (self.width + 16) * np.finfo(points.dtype).eps)

    def _is_too_fine(self) -> bool:
        """Whether the distances within groups drown in the rounding of single precision."""
        sample = np.linspace(0, len(self) - 1, 256).astype(np.int64)
        closest = np.median(np.partition(self.gaps(sample, sample), 1, axis=1)[:, 1])
        error = (self.width + 16) * np.finfo(np.float32).eps * self.squares[sample].mean()
        return bool(closest < 300 * error) and self.points.size <= MOST_DOUBLES

    def _ruler(self, those: Ints) -> Callable[[Ints], Matrix]:
        if self.points.shape[1] <= FEW_DIMENSIONS:
            far = _rows(self.points, those)
            return lambda these: self._of_squares(cdist(self.points[these], far, "sqeuclidean"))
        points, squares = self._ruled
        far, far_squares = _rows(points, those), squares[those]

        def measure(these: Ints) -> Matrix:
            gaps = (-2 * points[these]) @ far.T
            gaps += far_squares
            gaps += squares[these, None]
            return self._of_squares(np.maximum(gaps, 0, out=gaps))

        return measure

    def _of_squares(self, gaps: Matrix) -> Matrix:
        """Turn squared distances between `points` into those of their items, in place."""
        return np.multiply(np.sqrt(gaps, out=gaps), self._frame[1], out=gaps)

    def gaps(self, these: Ints, those: Ints) -> Matrix:
        gaps = (-2 * self.points[these]) @ self.points[those].T
        gaps += self.squares[those]
        gaps += self.squares[these, None]
        return gaps

    def nearest(self, items: Ints, among: Ints) -> Ints:
        if self.points.shape[1] > FEW_DIMENSIONS:
            return super().nearest(items, among)
        return among[KDTree(self.points[among]).query(self.points[items])[1]]

    def from_means(self, averaging: sparse.csr_array, items: Ints, group: Ints) -> Matrix:
        means = averaging.astype(self.points.dtype) @ self.points
        parts = chunks(len(items), self.width)
        offsets = (self.points[items[part]] - means[group[part]] for part in parts)
        return np.concatenate([_dots(each, each) for each in offsets])

    def fingerprints(self) -> Floats:
        # Not a matrix product, whose rounding depends on the place of the row.
        mix = np.random.default_rng(0).random(self.width)
        parts = chunks(len(self), self.width)
        return np.concatenate([(self.values[part] * mix).sum(axis=1) for part in parts])

    def embedded(self, values: Matrix) -> Floats:
        """As points whose Euclidean distance grows with the items'."""
        return values.astype(np.float64)

    def chord(self, limit: float) -> float:
        """Between two `embedded` items that are `limit` apart."""
        return limit

    def _measure(self, these: Matrix, those: Matrix) -> Floats:
        difference = np.subtract(these, those, dtype=np.float64)
        return np.sqrt(_dots(difference, difference))


class Directions(Points):
    metric = "cosine"

    def embedded(self, values: Matrix) -> Floats:
        exact = values.astype(np.float64)
        return exact / np.sqrt(_dots(exact, exact))[:, None]

    def chord(self, limit: float) -> float:
        return math.sqrt(2 * limit)

    def _of_squares(self, gaps: Matrix) -> Matrix:
        return np.multiply(gaps, self._frame[1] ** 2 / 2, out=gaps)

    def _measure(self, these: Matrix, those: Matrix) -> Floats:
        a, b = these.astype(np.float64), those.astype(np.float64)
        return 1 - _dots(a, b) / (np.sqrt(_dots(a, a)) * np.sqrt(_dots(b, b)))


class Places(Points):
    """Latitudes and longitudes in degrees, and kilometres along a great circle."""

    metric = "haversine"

    def __str__(self) -> str:
        return "by kilometres on the earth"

    def embedded(self, values: Matrix) -> Floats:
        north, east = np.radians(values.T, dtype=np.float64)
        ring = np.cos(north)
        return np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])

    def chord(self, limit: float) -> float:
        return 2 * math.sin(min(limit / EARTH_RADIUS, math.pi) / 2)

    def _of_squares(self, gaps: Matrix) -> Matrix:
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(super()._of_squares(gaps) / 2, 1))

    def _measure(self, these: Matrix, those: Matrix) -> Floats:
        a, b = np.radians(these.T, dtype=np.float64), np.radians(those.T, dtype=np.float64)
        north, east = np.sin((a - b) / 2) ** 2
        haversine = north + np.cos(a[0]) * np.cos(b[0]) * east
        return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))


class Words(Space):
    """Sparse rows of length 1, under the cosine."""

    values: sparse.csr_array

    def __str__(self) -> str:
        return f"by the cosine of {self.values.shape[1]:,} terms"

    @property
    def width(self) -> int:
        return self.values.nnz // len(self) + 1

    def _ruler(self, those: Ints) -> Callable[[Ints], Matrix]:
        by_word = self.values[those].T.tocsr()

        def measure(these: Ints) -> Matrix:
            cosines = (self.values[these] @ by_word).toarray()
            return np.subtract(1, np.minimum(cosines, 1, out=cosines), out=cosines)

        return measure

    def gaps(self, these: Ints, those: Ints) -> Matrix:
        return 1 - (self.values[these] @ self.values[those].T).toarray()

    def from_means(self, averaging: sparse.csr_array, items: Ints, group: Ints) -> Matrix:
        means, rows = (averaging @ self.values).sorted_indices(), self.values[items].tocoo()
        return 1.0 - np.bincount(rows.row, rows.data * means[group[rows.row], rows.col], len(items))

    def fingerprints(self) -> Floats:
        return self.values @ np.random.default_rng(0).random(self.values.shape[1])

    def _measure(self, these: sparse.csr_array, those: sparse.csr_array) -> Floats:
        return 1 - these.multiply(those).sum(axis=1)


def _rows(matrix: Matrix, rows: Ints) -> Matrix:
    """Without a copy, if they follow each other."""
    is_run = len(rows) > 0 and (np.diff(rows) == 1).all()
    return matrix[rows[0] : rows[-1] + 1] if is_run else matrix[rows]


def _dots(these: Floats, those: Floats) -> Floats:
    return np.einsum("ij,ij->i", these, those)
