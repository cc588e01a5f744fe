"""Good sites at once, with no bound: for callers to whom facility location is one step of many."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.medians.distances import DistanceMatrix
from dgmds.medians.problem import LocationProblem
from dgmds.medians.search import MedianSearch
from dgmds.support.arrays import Floats, Ints
from dgmds.support.control import Clock


@dataclass(frozen=True)
class Medians:
    """The chosen `sites` in rising order, and for each place the `closest` and its `distance`.

    `closest` indexes `sites`. `total` is the sum of demand × distance.
    """

    sites: Ints
    closest: Ints
    distance: Floats
    total: float


def choose_medians(
    distances: NDArray[np.floating[Any]], count: int, *, demand: Floats | None = None,
    cost: Floats | None = None, fixed: Sequence[int] | Ints = (), seed: int = 0,
) -> Medians:  # fmt: skip
    """At most `count` rows of a finite matrix, sites by places, that no single swap improves.

    A site's `cost` is added to the total if it is chosen. The `fixed` sites count towards `count`.
    """
    problem = LocationProblem.of(
        DistanceMatrix(distances), float(distances.max()), count, demand=demand, cost=cost,
        fixed=fixed,
    )  # fmt: skip
    search = MedianSearch(problem, seed, Clock())
    search.construct(sampled=False)
    rows = distances[search.sites]
    distance = rows.min(axis=0).astype(np.float64)
    return Medians(search.sites, rows.argmin(axis=0), distance, float(problem.demand @ distance))
