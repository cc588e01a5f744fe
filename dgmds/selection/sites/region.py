"""Candidate sites, places with demand, and the distances between them, whatever their source."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgmds.medians.distances import PAIRS_AT_ONCE, ComputedDistances, Distances, Mapper
from dgmds.selection.items import Items
from dgmds.selection.spaces import Space, Words
from dgmds.support.arrays import Floats, Ints


@dataclass(eq=False)
class Region:
    """`sites` is `places` if the items are their own candidates."""

    sites: Items
    places: Items
    distances: Distances  # never more than the exact ones
    far: float  # at least the longest finite distance
    demand: Floats
    cost: Floats | None = None
    is_whole: bool = False  # every distance is a whole number

    @property
    def metric(self) -> str:
        return "precomputed"

    @property
    def is_by_words(self) -> bool:
        return False

    @cached_property
    def held(self) -> Distances:
        """For a search that reads every distance many times."""
        return self.distances.held()

    def in_memory(self) -> Region:
        """With the items' own numbers, if those were left in their files."""
        return self

    def tolerant(self, limit: float) -> float:
        return limit * (1 + 1e-9)

    def exact(self, sites: Ints, places: Ints, found: Floats) -> Floats:
        """The distances of some pairs, for which `distances` gave those `found`."""
        return found

    def measured(self, sites: Ints, places: Ints) -> Floats:
        """The exact distances of some pairs, looked up anew."""
        distinct, row = np.unique(sites, return_inverse=True)
        distance, step = np.empty(len(sites)), PAIRS_AT_ONCE // len(self.places) + 1
        for first in range(0, len(distinct), step):
            rows = self.distances.rows(distinct[first : first + step])
            pairs = np.flatnonzero((row >= first) & (row < first + step))
            distance[pairs] = rows[row[pairs] - first, places[pairs]]
        return distance

    def closest(self, chosen: Ints, among: Distances | None = None) -> tuple[Ints, Floats]:
        """For each place its closest site of the chosen, or -1, and the distance.

        `among` are the only pairs that count, with their exact distances.
        """
        site, (distance, *_) = (among or self.distances).nearest(chosen)
        if self.sites is self.places:  # of equally close sites, a chosen item takes itself
            own = chosen[distance[chosen] == 0]
            site[own] = own
        return site, distance


class SpaceRegion(Region):
    """The places are the first items of a space, and the sites are its last."""

    def __init__(
        self, sites: Items, places: Items, space: Space, demand: Floats, cost: Floats | None,
        mapper: Mapper,
    ) -> None:  # fmt: skip
        self.space, self.first_site, self.mapper = space, len(space) - len(sites), mapper
        distances = self.between(np.arange(len(sites)), np.arange(len(places)))
        super().__init__(sites, places, distances, space.diameter, demand, cost)

    @property
    def metric(self) -> str:
        return self.space.metric

    @property
    def is_by_words(self) -> bool:
        return isinstance(self.space, Words)

    def between(self, sites: Ints, places: Ints) -> ComputedDistances:
        """The distances of some sites to some places."""
        space, points = self.space, sites + self.first_site
        return ComputedDistances(
            space.ruler(points, places), space.ruler(places, points), (len(sites), len(places)),
            space.pair_cost, self.mapper,
        )  # fmt: skip

    def tolerant(self, limit: float) -> float:
        return self.space.tolerant(limit)

    def exact(self, sites: Ints, places: Ints, found: Floats) -> Floats:
        return self.measured(sites, places)

    def measured(self, sites: Ints, places: Ints) -> Floats:
        return self.space.between(places, sites + self.first_site)

    def closest(self, chosen: Ints, among: Distances | None = None) -> tuple[Ints, Floats]:
        if among is not None:
            return super().closest(chosen, among)
        pieces = np.array_split(np.arange(len(self.places)), len(self.places) // 20_000 + 1)

        def assigned(places: Ints) -> tuple[Ints, Floats]:
            site = self.space.nearest(places, chosen + self.first_site) - self.first_site
            if self.sites is self.places:
                site = np.where(np.isin(places, chosen), places, site)
            return site, self.space.between(places, site + self.first_site)

        site, distance = zip(*self.distances.spread(assigned, pieces), strict=True)
        return np.concatenate(site), np.concatenate(distance)
