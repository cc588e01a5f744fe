"""The approximate search, for many vectors: an inverted file, whose cells come from faiss.

k-means divides the points into cells, and an item is compared with those of its nearest cells
only. An exact search for a sample of the items tells how many cells that must be. A missed pair
can make the answer larger, but never wrong.
"""

from __future__ import annotations

import math

import numpy as np

from dgmds.selection.indexes import Pairs, Products
from dgmds.selection.spaces import Points
from dgmds.support.arrays import Ints, Mask

CELL_SIZE = 500  # points: enough for a fast matrix product
TRAINING = {"niter": 8, "min_points_per_centroid": 1, "max_points_per_centroid": 40}
SAMPLE = 512
RECALL = 0.98  # of an item's neighbours; a pair that is found from either end counts
FEWEST_PROBES = 4  # cells, for where the sample has hardly a pair
MOST_COMPARED = 40_000  # points, for an item with few neighbours: this keeps the time linear
RICH = 0.005  # while this share of the points compared are neighbours, an item looks further


class InvertedFile:
    """The division of a space. It serves any limit."""

    def __init__(self, space: Points, seed: int) -> None:
        import faiss

        count = min(math.ceil(len(space) / CELL_SIZE), 4 * math.isqrt(len(space)))
        means = faiss.Kmeans(space.width, count, seed=seed % 2**31, **TRAINING)
        means.train(space.points)
        self.centres = np.asarray(means.centroids)
        self.home = self.nearest(space.points, 1)[:, 0]
        self.sizes = np.bincount(self.home, minlength=count)
        self.members, self.ends = np.argsort(self.home, kind="stable"), np.cumsum(self.sizes)

    def nearest(self, points: np.ndarray, count: int) -> Ints:
        import faiss

        return faiss.knn(points, self.centres, min(count, len(self.centres)))[1]

    def of(self, cell: int, among: Mask | None) -> Ints:
        members = self.members[self.ends[cell] - self.sizes[cell] : self.ends[cell]]
        return members if among is None else members[among[members]]


class NearCells(Products):
    exact = False

    def __init__(self, space: Points, limit: float, cells: InvertedFile) -> None:
        super().__init__(space, limit)
        self._cells = cells
        self._probes, self.recall = self._calibrate()

    def pairs(self, items: Ints, among: Mask | None = None) -> Pairs:
        parts, asked = [], np.arange(len(items))
        done, probes = 0, self._probes
        while len(asked) and done < len(self._cells.centres):
            ring = self._cells.nearest(self._points[items[asked]], probes)[:, done:]
            parts.append(self._scan(items, asked, ring, among))
            hits = np.bincount(parts[-1].asked, minlength=len(items))[asked]
            # Most neighbours lie in the first cells, which says little of the next ones.
            rich = RICH * (1 if done else 10)
            asked = asked[hits > rich * self._cells.sizes[ring].sum(axis=1)]
            done, probes = probes, 2 * probes
        own = np.arange(len(items))  # a tie between cells must not part an item from itself
        pairs = Pairs.joined(parts)
        return Pairs.joined([pairs.where(items[pairs.asked] != pairs.found), Pairs(own, items)])

    def _scan(self, items: Ints, asked: Ints, ring: Ints, among: Mask | None) -> Pairs:
        """Cell by cell, so that all the items that look into one share a matrix product."""
        order = np.argsort(ring, axis=None, kind="stable")
        cells, starts = np.unique(ring.ravel()[order], return_index=True)
        visitors = np.split(asked[order // ring.shape[1]], starts[1:])
        return Pairs.joined(
            pairs
            for cell, places in zip(cells, visitors, strict=True)
            for pairs in self.compare(items, places, self._cells.of(cell, among))
        )

    def _calibrate(self) -> tuple[int, float]:
        """How many cells to look into, and the share of the neighbours that they hold."""
        cells, count = self._cells, len(self._cells.centres)
        sample = np.random.default_rng(0).permutation(len(self.space))[:SAMPLE]
        ranked = cells.nearest(self._points[sample], count)
        shares = np.zeros(count)
        for part in np.array_split(np.arange(len(sample)), SAMPLE // 32):
            pairs = super().pairs(sample[part])
            asked, found = pairs.where(sample[part][pairs.asked] != pairs.found)
            ranks = np.argsort(ranked[part], axis=1)[asked, cells.home[found]]
            shares += np.bincount(ranks, 1 / np.bincount(asked)[asked], count)
        recall = np.cumsum(shares) / shares.sum() if shares.any() else np.ones(count)
        compared = np.cumsum(cells.sizes[ranked].mean(axis=0))
        enough = min(np.searchsorted(recall, RECALL), np.searchsorted(compared, MOST_COMPARED))
        probes = min(max(int(enough) + 1, FEWEST_PROBES), count)
        return probes, float(recall[probes - 1])
