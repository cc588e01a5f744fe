"""Items that are equal are one point to the search, so that they cost neither time nor memory."""

from __future__ import annotations

import numpy as np

from dgmds.selection.assignment import NOBODY, Assignment
from dgmds.selection.spaces import Space
from dgmds.support.arrays import Floats, Ints


class Copies:
    def __init__(self, space: Space, kept: Ints, demand: Floats) -> None:
        self._all, self._kept = space, kept
        everyone = np.arange(len(space))
        prints = space.fingerprints() + (0 if space.kinds is None else space.kinds)
        _, firsts, group = np.unique(prints, return_index=True, return_inverse=True)
        original = firsts[group]
        later = np.flatnonzero(original != everyone)
        unequal = later[~space.equal(later, original[later])]
        original[unequal] = unequal
        # For each point an item, which is a kept one if there is any; and for each item its point.
        self.item, self.point, self.counts = np.unique(
            original, return_inverse=True, return_counts=True
        )
        self.demand = np.bincount(self.point, demand).astype(np.float64)
        self.space = space if len(self.item) == len(space) else space.take(self.item)
        self.item[self.point[kept]] = kept
        self.kept = np.unique(self.point[kept])
        self.n_kept_twice = len(kept) - len(self.kept)

    def spread(self, found: Assignment, count: int = 0) -> Ints:
        """Each item's representative. Copies are chosen too if they are kept, or for `count`."""
        point = found.representative[self.point]
        representative = np.where(point == NOBODY, NOBODY, self.item[point])
        representative[self._kept] = self._kept
        others = np.flatnonzero(representative != np.arange(len(self._all)))
        spare = others[: max(count - (len(self._all) - len(others)), 0)]
        representative[spare] = spare
        return representative
