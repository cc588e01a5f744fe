"""The chosen items, and the closest of them to every item."""

from __future__ import annotations

import numpy as np

from dgmds.selection.neighbours import Neighbours
from dgmds.selection.spaces import Space
from dgmds.support.arrays import Ints

NOBODY = -1


class Assignment:
    def __init__(self, space: Space) -> None:
        self.space = space
        self.chosen: Ints = np.empty(0, np.int64)
        self.representative = np.full(len(space), NOBODY)
        self.distance = np.full(len(space), np.inf)

    def copy(self) -> Assignment:
        other = Assignment(self.space)
        other.chosen = self.chosen
        other.representative, other.distance = self.representative.copy(), self.distance.copy()
        return other

    def beyond(self, limit: float) -> Ints:
        return np.flatnonzero(self.distance > limit)

    def add(self, items: Ints) -> None:
        """Choose more items, and compare every item with them."""
        if len(items):
            self._choose(items)
            everyone = np.arange(len(self.space))
            self.offer(everyone, self.space.nearest(everyone, items))

    def add_within(self, items: Ints, neighbours: Neighbours, expected: Ints | None = None) -> None:
        """Choose more items, for their neighbours only. Those `expected` are likely among them."""
        self._choose(items)
        is_chosen = self.representative == np.arange(len(self.space))
        for piece, pairs in neighbours.of(items, "assigning", among=~is_chosen):
            self.offer(pairs.found, piece[pairs.asked])
        if expected is None or neighbours.exact:
            return
        # An approximate search may find a pair from one of its ends only.
        missed = expected[self.distance[expected] > neighbours.limit]
        for piece, pairs in neighbours.of(missed, "assigning"):
            asked, found = pairs.where(is_chosen[pairs.found])
            self.offer(piece[asked], found)

    def offer(self, items: Ints, candidates: Ints) -> None:
        """Of equally close candidates, an item takes the first, and keeps the one that it has."""
        distance = self.space.between(items, candidates)
        closer = np.flatnonzero(distance < self.distance[items])
        items, candidates, distance = items[closer], candidates[closer], distance[closer]
        np.minimum.at(self.distance, items, distance)
        best = distance == self.distance[items]
        self.representative[items] = len(self.space)
        np.minimum.at(self.representative, items[best], candidates[best])

    def _choose(self, items: Ints) -> None:
        self.chosen = np.union1d(self.chosen, items)
        self.representative[items], self.distance[items] = items, 0.0
