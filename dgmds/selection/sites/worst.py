"""Sites that make the worst distance least (p-center).

Swaps give the answer, if it is a number of sites that must reach every place. Set covers decide the
rest: one that proves more sites necessary below some radius makes that radius a bound.
"""

from __future__ import annotations

from copy import copy

import numpy as np

from dgmds.errors import InfeasibleError
from dgmds.medians.centres import CentreSearch
from dgmds.medians.search import SMALL
from dgmds.model.problem import TOLERANCE
from dgmds.selection.choice import Bounds
from dgmds.selection.request import SelectRequest
from dgmds.selection.sites.covering import Arcs, cheapest, check_reach
from dgmds.selection.sites.region import Region
from dgmds.support.arrays import Floats, Ints
from dgmds.support.control import Clock
from dgmds.text.likeness import CLOSE

PROOFS = 3  # set covers after the swaps that find no better answer
FEW_PAIRS = 200_000  # up to here, every place is critical from the start
PRECISION = 1e-4  # of the radius, where distances are too many to be listed


def least_worst(region: Region, kept: Ints, request: SelectRequest) -> tuple[Ints, Bounds]:
    (m, n), count = region.distances.shape, request.count
    if count is None or request.share < 1 or not CentreSearch.is_affordable(n, min(count, m)):
        bisection = _Bisection(region, kept, request)
        bisection.start()
        bisection.run()
        return bisection.sites, Bounds(radius=bisection.bound)
    distances = region.held if m * n <= SMALL else region.distances
    search = CentreSearch(distances, distances.transposed(), count, kept)
    search.construct(request.progress)
    if search.radius <= region.tolerant(0):
        return np.unique(search.sites), Bounds(radius=search.radius)
    futile = 1 - CLOSE / 1.5 if region.is_by_words else np.inf
    search.improve(request.settings.seed, Clock(), request.progress, futile)
    bisection = _Bisection(region, kept, request, search.critical)
    bisection.sites, bisection.radius = np.unique(search.sites), search.radius
    bisection.bound = min(search.bound, search.radius)
    if search.radius == np.inf:
        bisection.start()
        bisection.run()
    elif m * n <= SMALL:
        bisection.prove()
    return bisection.sites, Bounds(radius=bisection.bound)


def reaching_all(region: Region, kept: Ints, request: SelectRequest) -> Ints:
    """Sites that are allowed and leave no place out of reach, or an error that says why not."""
    bisection = _Bisection(region, kept, request)
    bisection.start()
    return bisection.sites


class _Bisection:
    def __init__(
        self, region: Region, kept: Ints, request: SelectRequest, critical: Ints | None = None
    ) -> None:
        if request.budget is None:  # then costs do not count against anything
            region = copy(region)
            region.cost = None
        self._region, self._kept, self._request = region, kept, request
        m, n = region.distances.shape
        self._is_critical = np.full(n, request.share < 1 or m * n <= FEW_PAIRS)
        self._is_critical[np.arange(0, n, n // 100 + 1) if critical is None else critical] = True
        self._by_place = (region.held if m * n <= SMALL else region.distances).transposed()
        self._least: float | None = None  # what the last cover was proved to cost
        self.sites, self.radius, self.bound = kept, np.inf, 0.0

    def start(self) -> None:
        region, request = self._region, self._request
        closest = region.distances.nearest(np.arange(len(region.sites))).distances[0]
        check_reach(region, np.isfinite(closest), request, "in reach")
        self.bound = self._needed(closest)
        if not self._probe(np.inf):
            what = "sites" if request.budget is None else "in costs"
            raise InfeasibleError(
                f"{region.places.source}: {request.spending:,.10g} {what} were not found to reach"
                f" enough places; that takes at least {self._least or 0:,.10g}. With a radius,"
                " the most demand is covered"
            )

    def run(self) -> None:
        low = self.bound
        while low < self.radius:
            is_close = self.radius - low <= PRECISION * self.radius
            middle = self.radius if is_close else self._distance_amid(low)
            if not self._probe(middle):
                low = middle

    def prove(self) -> None:
        """First that nothing is better, and failing that, that nothing is much better."""
        for turn in range(PROOFS):
            while self.bound < self.radius:
                step = min(0.01 * 3**turn * self.radius, (self.radius - self.bound) / 2)
                before = self.bound
                if not self._probe(self.radius - step * (turn > 0)):
                    if self.bound > before:
                        return
                    break

    def _distance_amid(self, low: float) -> float:
        """The median of the critical places' distances above `low`, up to the radius."""
        limit = np.full(len(self._region.sites), self.radius)
        values = self._by_place.within(np.flatnonzero(self._is_critical), limit).values
        values = values[values > low]
        return float(np.quantile(values, 0.5, method="lower")) if len(values) else self.radius

    def _probe(self, radius: float) -> bool:
        """Whether sites were found with enough places closer than the radius."""
        region, request = self._region, self._request
        spending = np.inf if request.spending is None else request.spending
        allowed, limit = spending * (1 + TOLERANCE), np.full(len(region.sites), radius)
        while True:
            critical = np.flatnonzero(self._is_critical)
            lists = self._by_place.within(critical, limit)
            closest = np.zeros(len(region.places))
            closest[critical[np.diff(lists.offsets) == 0]] = np.inf
            if self._needed(closest) == np.inf:
                self.bound = max(self.bound, radius)
                return False
            arcs = Arcs(lists.places, critical[lists.rows()])
            sites, self._least = cheapest(region, arcs, self._is_critical, self._kept, request)
            if (len(sites) if region.cost is None else region.cost[sites].sum()) > allowed:
                if (self._least or 0) > allowed:
                    self.bound = max(self.bound, radius)
                return False
            distance = region.distances.nearest(sites).distances[0]
            if (reached := self._needed(distance)) < self.radius:
                self.sites, self.radius = sites, reached
            left = np.flatnonzero((distance >= radius) & ~self._is_critical)
            if reached < radius or not len(left):
                return reached < radius
            self._is_critical[left[:: len(left) // (len(critical) // 2 + 20) + 1]] = True
            self._is_critical[left[distance[left].argmax()]] = True

    def _needed(self, distance: Floats) -> float:
        return self._request.radius_of(distance, self._region.demand)
