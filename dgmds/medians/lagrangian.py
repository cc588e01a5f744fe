"""The lower bound: "each place is served once" is relaxed, at a price for each place (Beasley).

At given prices, a site gains what the places would pay above their distance to it, and the best
sites are a fractional knapsack. The prices move by the volume algorithm of Barahona and Anbil,
which also estimates how far each site is open in the linear relaxation.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dgmds.medians.lists import SiteLists
from dgmds.medians.problem import SiteTerms
from dgmds.support.arrays import Floats

MEMORY = 0.9  # of the earlier subgradients in the direction
FIRST_STEP, LONGEST_STEP, SHORTEST_STEP = 0.5, 2.0, 1e-4  # in Polyak's steps
LONGER, SHORTER, PATIENCE = 1.3, 0.66, 6  # after a success, and after so many failures


class Relaxed(NamedTuple):
    """The relaxation at some prices."""

    bound: float
    share: Floats  # of each site that is open
    reduced: Floats  # what opening a site adds to the bound, or closing it takes if that is < 0


def relaxed(gains: Floats, paid: float, terms: SiteTerms) -> Relaxed:
    """`paid` is the sum of demand × price."""
    net, share, rent = terms.cost - gains, terms.fixed.astype(np.float64), 0.0
    wanted = np.flatnonzero((net < 0) & ~terms.fixed)
    size = terms.size[wanted]
    if size.sum() <= (room := terms.room):
        share[wanted] = 1
    else:
        rate = net[wanted] / np.maximum(size, 1e-200)
        order = np.argsort(rate)
        used = np.cumsum(size[order])
        last = min(int(np.searchsorted(used, room, "right")), len(order) - 1)
        share[wanted[order[:last]]], rent = 1, -rate[order[last]]
        share[wanted[order[last]]] = 1 - (used[last] - room) / size[order[last]]
    return Relaxed(paid + float((net * share).sum()), share, net + rent * terms.size)


class Ascent:
    """Raises the bound. Between two runs the sites may change, and the prices stay."""

    def __init__(self, price: Floats, demand: Floats, step: float = FIRST_STEP) -> None:
        self.price, self._demand, self.step = price, demand, step

    def run(
        self, lists: SiteLists, terms: SiteTerms, limit: Floats, scale: Floats, upper: float,
        enough: float, iterations: int,
    ) -> Relaxed:  # fmt: skip
        """The best relaxation of these sites, with the mean shares. It ends at a bound of `enough`.

        No price exceeds its `limit`, where the lists end, and each moves in steps of its `scale`.
        """
        self.price = np.minimum(self.price, limit)
        best, direction = self._at(self.price, lists, terms)
        share, failures, weighted = best.share, 0, scale * self._demand
        for _ in range(iterations):
            free = np.where((self.price >= limit) & (direction > 0), 0.0, direction)
            length = float((free * free * weighted).sum())
            if best.bound >= enough or not length or self.step < SHORTEST_STEP:
                break
            price = self.price + self.step * (upper - best.bound) / length * scale * free
            price = np.minimum(np.maximum(price, 0.0), limit)
            trial, slope = self._at(price, lists, terms)
            if trial.bound > best.bound:
                best, self.price, failures = trial, price, 0
                if (slope * free * weighted).sum() > 0:
                    self.step = min(self.step * LONGER, LONGEST_STEP)
            elif (failures := failures + 1) % PATIENCE == 0:
                self.step *= SHORTER
            direction = MEMORY * direction + (1 - MEMORY) * slope
            share = MEMORY * share + (1 - MEMORY) * trial.share
        return best._replace(share=share)

    def _at(self, price: Floats, lists: SiteLists, terms: SiteTerms) -> tuple[Relaxed, Floats]:
        """With a subgradient: by how much each place is served less than once."""
        found = relaxed(lists.gains(price, self._demand), (price * self._demand).sum(), terms)
        return found, 1 - lists.supply(price, found.share)
