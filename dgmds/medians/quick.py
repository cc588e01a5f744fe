"""Good sites at once, with no bound: for callers to whom facility location is one step of many."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.medians.distances import DistanceMatrix
from dgmds.medians.swaps import descend
from dgmds.support.arrays import Floats, Ints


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
    source = DistanceMatrix(distances)
    (m, n), random = source.shape, np.random.default_rng(seed)
    demand = np.ones(n) if demand is None else np.asarray(demand, np.float64)
    cost = np.zeros(m) if cost is None else np.array(cost, np.float64)
    kept = np.zeros(m, np.bool_)
    kept[np.asarray(fixed, np.int64)] = True
    order, chosen = random.permutation(m), kept.copy()
    chosen[order[~kept[order]][: max(count - kept.sum(), 0)]] = True
    far = 2.0 * float(source.matrix.max()) + cost.max() / demand.mean() + 1
    limit = np.zeros(n)
    while True:
        rows = source.matrix[chosen]
        if len(rows) and (rows.min(axis=0) <= limit).all():
            break
        third = np.partition(rows, 2, axis=0)[2] if len(rows) > 2 else far
        limit = np.maximum(limit, third)
        offsets, places, values = source.within(np.arange(m), limit)
        values *= demand[places]
        descend(
            offsets, places, values, limit * demand, cost, np.ones(m), float(count), kept, order,
            chosen,
        )  # fmt: skip
    distance = rows.min(axis=0).astype(np.float64)
    return Medians(np.flatnonzero(chosen), rows.argmin(axis=0), distance, float(demand @ distance))
