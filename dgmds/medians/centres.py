"""A given number of sites, with the worst distance least: the p-center problem.

Farthest-first traversal gives a start and a bound. Then swaps look for a cover at a smaller radius,
again and again. They see only the *critical* places: those that an earlier answer left out.
"""

from __future__ import annotations

import numpy as np

from dgmds.medians.cover_swaps import set_radius, swap_until_covered
from dgmds.medians.distances import Distances
from dgmds.medians.lists import SiteLists
from dgmds.support.arrays import Floats, Ints
from dgmds.support.control import Clock, Progress

MOST_PAIRS = 30_000_000  # of open sites and places, and of critical places and their sites
MOST_BITS = 1 << 31  # for each site and critical place
STRIDES = (0.03, 0.008, 0.002, 0.0)  # of the radius, which a probe asks to gain
# Work is about a nanosecond.
WORK, WORK_A_PLACE = 1.0e9, 1.0e5  # in all
PATIENCE_A_PLACE, STRIDE_PATIENCE = 5e5, 0.06  # in the last probe; the others' share of that


class CentreSearch:
    """`by_place` is `by_site` transposed."""

    def __init__(self, by_site: Distances, by_place: Distances, count: int, fixed: Ints) -> None:
        self._by_site, self._by_place, self._n_fixed = by_site, by_place, len(fixed)
        m, n = by_site.shape
        self._opened = np.resize(np.append(fixed, 0), min(count, m)).astype(np.int64)
        self._rows = np.full((len(self._opened), n), np.inf, by_site.rows(self._opened[:1]).dtype)
        self._rows[: len(fixed)] = by_site.rows(fixed)
        self.sites, self.radius, self.bound = self._opened.copy(), np.inf, 0.0
        self.critical: Ints = np.empty(0, np.int64)
        self._lists = SiteLists(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0))
        self._ends, self._weight = np.empty((2, 0), np.int64)
        self._covers = np.zeros((m, 1), np.uint64)
        self._work = 0.0

    @staticmethod
    def is_affordable(n_places: int, count: int) -> bool:
        return n_places * count <= MOST_PAIRS and count <= 2000

    def construct(self, progress: Progress) -> None:
        """Of the farthest places, which outnumber the free sites, two share a site or one
        has a fixed site.
        """
        opened, distance = self._opened, self._rows.min(axis=0)
        first, second = np.full((2, self._by_site.shape[0]), np.inf)
        taken = np.zeros(len(distance), np.bool_)
        for slot in range(self._n_fixed, len(opened) + 1):
            progress("spreading", slot / (len(opened) + 1))
            place = int(np.where(taken, -1, distance).argmax())
            row = self._by_place.rows(np.array([place]))[0]
            if not taken[place]:
                second, first = np.minimum(second, np.maximum(first, row)), np.minimum(first, row)
                self.bound = max(self.bound, float(row.min()))
            taken[place] = True
            if slot < len(opened):
                free = np.delete(np.arange(len(row)), opened[:slot])
                opened[slot] = free[row[free].argmin()]
                self._rows[slot] = self._by_site.rows(opened[slot : slot + 1])[0]
                distance = np.minimum(distance, self._rows[slot])
        if taken.sum() > len(opened) - self._n_fixed:
            to_fixed = first[opened[: self._n_fixed]].min(initial=np.inf)
            self.bound = max(self.bound, float(min(second.min(), to_fixed)))
        self.sites, self.radius = opened.copy(), float(distance.max())
        self._make_critical(np.flatnonzero(taken))

    def improve(self, seed: int, clock: Clock, progress: Progress, futile: float = np.inf) -> None:
        """A radius that stays above `futile` after the long strides is not worth the short ones."""
        n, random = self._rows.shape[1], np.random.default_rng(seed)
        most = WORK + WORK_A_PLACE * n
        patience = min(PATIENCE_A_PLACE * n, most)
        for stride in STRIDES:
            allowed = patience * (STRIDE_PATIENCE if stride else 1)
            self._weight[:] = 1
            while self._n_fixed < len(self._opened) and self._work < most and not clock.expired:
                progress("tightening", self._work / most)
                if not self._probe(self.radius * (1 - stride), allowed, most, random):
                    break
            if self.radius > futile:
                return

    def _probe(
        self, radius: float, allowed: float, most: float, random: np.random.Generator
    ) -> bool:
        """Whether a choice was found that has every place closer than the radius."""
        fixed = np.arange(len(self._opened)) < self._n_fixed
        while self.bound < radius and self._work < most:
            starts, sites, distances = self._lists
            set_radius(radius, starts, self._ends, sites, distances, self._covers)
            before, seed = self._opened.copy(), int(random.integers(1 << 62))
            covered, work = swap_until_covered(
                starts, self._ends, sites, self._covers, self._opened, fixed, self._weight, seed,
                int(min(allowed, most - self._work)),
            )  # fmt: skip
            moved = np.flatnonzero(before != self._opened)
            self._rows[moved] = self._by_site.rows(self._opened[moved])
            allowed -= work
            self._work += work + self._rows.size / 3 + len(moved) * self._row_cost + 1e5
            distance = self._rows.min(axis=0)
            if (reached := float(distance.max())) < self.radius:
                self.sites, self.radius = self._opened.copy(), reached
            if reached < radius:
                return True
            if not covered or not self._make_critical(self._left_out(distance, radius)):
                break
        return False

    @property
    def _row_cost(self) -> float:
        return self._by_site.pass_cost / self._by_site.shape[0] / 4

    def _left_out(self, distance: Floats, radius: float) -> Ints:
        """The farthest of each open site's places, and the farthest of all."""
        places = np.flatnonzero(distance >= np.float64(radius))
        places = places[np.argsort(-distance[places], kind="stable")]
        _, farthest = np.unique(self._rows[:, places].argmin(axis=0), return_index=True)
        return np.union1d(places[farthest], places[: len(self._opened) // 2])

    def _make_critical(self, places: Ints) -> bool:
        """False if there is no room for more."""
        m, count = len(self._covers), len(self.critical) + len(places)
        if len(self._lists.values) > MOST_PAIRS or count * m > MOST_BITS:
            return False
        new = self._by_place.within(places, np.full(m, self.radius)).sorted()
        # Nothing serves a place better than its closest site.
        closest = np.append(new.values, 0)[new.offsets[:-1]]
        closest[np.diff(new.offsets) == 0] = self.radius
        self.bound = float(closest.max(initial=self.bound))
        self._ends = np.append(self._ends, len(self._lists.values) + new.offsets[:-1])
        self._lists = SiteLists.joined([self._lists, new])
        self.critical = np.append(self.critical, places)
        self._weight = np.append(self._weight, np.ones(len(places), np.int64))
        if count > 64 * self._covers.shape[1]:
            self._covers = np.pad(self._covers, [(0, 0), (0, count // 128 + len(places) // 64 + 1)])
        self._work += len(places) * (self._row_cost + m) + 60 * len(new.values)
        self._work += len(self._lists.values)
        return True
