"""Exact ways to find the items within a limit of some others: a tree, products, and rare words.

An index tells the pairs of some items. It can be sent to another process. Each one
casts a slightly wider net in fast arithmetic, and settles what is in doubt on the exact distance.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from dgmds.selection.spaces import Points, Space, Words
from dgmds.support.arrays import Ints, Mask
from dgmds.text.likeness import in_parts

SIDE = 1024  # of a block of products: 4 MB
COMMON_PART = 0.6  # of the similarity, that a text's common words may hold: more lets in too many


class Pairs(NamedTuple):
    """Each item is its own neighbour too."""

    asked: Ints  # a place among the items that were asked about
    found: Ints

    @classmethod
    def joined(cls, parts: Iterable[Pairs]) -> Pairs:
        columns = zip(cls(*np.empty((2, 0), np.int32)), *parts, strict=True)
        return cls(*(np.concatenate(column, dtype=np.int32) for column in columns))

    @property
    def n_pairs(self) -> int:
        return len(self.found)

    def where(self, wanted: np.ndarray) -> Pairs:
        return Pairs(self.asked[wanted], self.found[wanted])


class Index:
    exact = True  # it misses no pair
    enough = math.inf  # neighbours: a sample of so many serves an item nearly as well as all

    def __init__(self, space: Space, limit: float) -> None:
        self.space, self.limit = space, space.tolerant(limit)

    def pairs(self, items: Ints, among: Mask | None = None) -> Pairs:
        """Neighbours that are not `among` may be left out, where that saves time."""
        raise NotImplementedError

    def _confirmed(self, items: Ints, pairs: Pairs, sure: np.ndarray) -> Pairs:
        if self.space.kinds is not None:
            alike = np.asarray(self.space.alike(items[pairs.asked], pairs.found))
            pairs, sure = pairs.where(alike), sure[alike]
        doubtful = pairs.where(~sure)
        sure[~sure] = self.space.between(items[doubtful.asked], doubtful.found) <= self.limit
        return pairs.where(sure)


class Tree(Index):
    """For few dimensions."""

    enough = 300  # here they are much alike; in many dimensions, a few are near to far more
    _ROUNDING = 1e-13  # of coordinates that are at most 1

    def __init__(self, space: Points, limit: float) -> None:
        super().__init__(space, limit)
        self._tree, self._reach = KDTree(space.points), space.reach(self.limit)

    def pairs(self, items: Ints, among: Mask | None = None) -> Pairs:
        band = self._ROUNDING + 1e-6 * self._reach
        near = KDTree(self._tree.data[items]).sparse_distance_matrix(
            self._tree, self._reach + band, output_type="ndarray"
        )
        return self._confirmed(items, Pairs(near["i"], near["j"]), near["v"] < self._reach - band)


class Products(Index):
    """Compares all with all, by matrix products in float32."""

    def __init__(self, space: Points, limit: float) -> None:
        super().__init__(space, limit)
        self._points = space.points
        # x and y are within reach if x·y - |y|²/2 >= (|x|² - reach²)/2. Rounding moves the two
        # sides by less than the sum of their errors.
        unit, reach = np.finfo(np.float32).eps, space.reach(self.limit)
        self._error = (space.width + 16) * unit * (space.squares + reach**2) / 2 + 1e-30
        self._offset = space.squares / 2 - self._error
        self._least = self._offset - np.float32(reach**2 / 2)

    def pairs(self, items: Ints, among: Mask | None = None) -> Pairs:
        others = np.arange(len(self.space)) if among is None else np.flatnonzero(among)
        return Pairs.joined(self.compare(items, np.arange(len(items)), others))

    def compare(self, items: Ints, asked: Ints, others: Ints) -> Iterator[Pairs]:
        """The pairs of some of the items, given by their places, with some others."""
        for first in range(0, len(asked), SIDE):
            places = asked[first : first + SIDE]
            these = items[places]
            points, least = self._points[these], self._least[these]
            step = SIDE * min(SIDE // len(these), 4)
            for start in range(0, len(others), step):
                those = others[start : start + step]
                scores = points @ self._points[those].T
                scores -= self._offset[those]
                row, column = np.divmod(np.flatnonzero(scores >= least[:, None]), len(those))
                error = self._error[these][row] + self._error[those][column]
                sure = scores[row, column] - least[row] > 2 * error
                yield self._confirmed(items, Pairs(places[row], those[column]), sure)


class RareWords(Index):
    """Two texts cannot be alike by their common words alone, so only the rarer ones are looked up.

    This is the prefix filter of Bayardo, Ma and Srikant (2007).
    """

    def __init__(self, space: Words, limit: float) -> None:
        super().__init__(space, limit)
        rows, self._least = space.values, 1 - self.limit
        self._by_word = rows.T.tocsr()
        holders = np.diff(self._by_word.indptr)
        text = np.repeat(np.arange(len(space)), np.diff(rows.indptr))
        order = np.lexsort((-holders[rows.indices], text))
        common = np.empty(rows.nnz, bool)
        # Each row's squares add up to 1, so the rows before it add up to its number.
        common[order] = np.cumsum(rows.data[order] ** 2) - text < (COMMON_PART * self._least) ** 2
        self._unseen = np.sqrt(np.bincount(text, common * rows.data**2))
        self._rare = sparse.csr_array((rows.data * ~common, rows.indices, rows.indptr), rows.shape)
        self._rare = self._rare.copy()
        self._rare.eliminate_zeros()
        self._work = abs(self._rare).sign() @ holders

    def pairs(self, items: Ints, among: Mask | None = None) -> Pairs:
        return Pairs.joined(self._compare(items, places) for places in in_parts(self._work[items]))

    def _compare(self, items: Ints, places: Ints) -> Pairs:
        seen = (self._rare[items[places]] @ self._by_word).tocoo()
        unseen = self._unseen[items[places]][seen.row]
        possible = np.flatnonzero(seen.data + unseen >= self._least)
        sure = seen.data[possible] - unseen[possible] > self._least
        return self._confirmed(items, Pairs(places[seen.row[possible]], seen.col[possible]), sure)
