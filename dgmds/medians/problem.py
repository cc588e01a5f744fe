"""Open sites within a budget, so that their costs plus the sum of demand × distance are least."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dgmds.medians.distances import Distances
from dgmds.model.problem import TOLERANCE
from dgmds.support.arrays import Floats, Ints, Mask


class SiteTerms(NamedTuple):
    """What opening each of some sites means."""

    cost: Floats  # is added to the objective
    size: Floats  # counts against the budget: 1, if the budget is a number of sites
    fixed: Mask  # it must be open
    budget: float

    def of(self, sites: Ints) -> SiteTerms:
        return SiteTerms(self.cost[sites], self.size[sites], self.fixed[sites], self.budget)

    @property
    def room(self) -> float:
        """The budget that the fixed sites leave."""
        return self.budget - float(self.size[self.fixed].sum())

    def filled(self, order: Ints) -> Mask:
        """The fixed sites, and the first others in this order that the budget allows."""
        chosen, free = self.fixed.copy(), order[~self.fixed[order]]
        free = free[self.size[free] <= self.room]
        chosen[free[np.cumsum(self.size[free]) <= self.room]] = True
        return chosen

    def rounded(self, share: Floats) -> Mask:
        """The sites with the largest shares, as many as those add up to."""
        return self.filled(np.argsort(-share, kind="stable")[: round(share.sum())])


@dataclass(frozen=True)
class LocationProblem:
    distances: Distances
    demand: Floats  # of each place
    terms: SiteTerms  # of each site
    far: float  # at least the longest finite distance
    unit: float = 0.0  # of which every objective is a multiple, if one is known
    must_reach: bool = True  # if not, a place that no open site reaches pays `far`

    @classmethod
    def of(
        cls, distances: Distances, far: float, budget: float = math.inf, *,
        demand: Floats | None = None, cost: Floats | None = None, size: Floats | None = None,
        fixed: Sequence[int] | Ints = (), unit: float = 0.0,
    ) -> LocationProblem:  # fmt: skip
        """By default every demand is 1, sites cost nothing, and the budget counts them."""
        m, n = distances.shape
        is_fixed = np.zeros(m, np.bool_)
        is_fixed[np.asarray(fixed, np.int64)] = True
        size = _filled(size, m, 1.0)
        # Whole sizes cannot use a fraction of the budget. Other sums need slack for rounding.
        budget = min(budget * (1 + TOLERANCE / 2), size.sum() + 1)
        budget = float(math.floor(budget) if (size % 1 == 0).all() else budget)
        terms = SiteTerms(_filled(cost, m, 0.0), size, is_fixed, budget)
        return cls(distances, _filled(demand, n, 1.0), terms, far, unit)

    @property
    def unserved(self) -> Floats:
        """The distance that a place pays if no open site reaches it: more than any answer costs."""
        if not self.must_reach:
            return np.full(len(self.demand), self.far)
        most = 2 * (self.far * self.demand.sum() + self.terms.cost.sum()) or 1.0
        return np.divide(most, self.demand, np.zeros(len(self.demand)), where=self.demand > 0)


def _filled(values: Floats | None, length: int, default: float) -> Floats:
    return np.full(length, default) if values is None else np.array(values, np.float64)
