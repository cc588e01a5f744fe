"""Why a set is valid: what each vertex receives, from whom most, and who depends on whom."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dgmds.model.checker import chosen_slots, row_ranges, weights_at
from dgmds.model.names import from_numpy
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    import pyarrow as pa

    from dgmds.model.subgraph import Subgraph


class Explanation(NamedTuple):
    """Each has a value for every vertex."""

    received: Floats  # from its chosen neighbours
    strongest: Ints  # the first of those that gives it most, or -1
    dependents: Ints  # how many other vertices would fall short if it alone left the set

    def table(self, names: pa.Array, chosen: Mask) -> pa.Table:
        """A row for each of the first `len(chosen)` vertices. `strongest` points into `names`."""
        import pyarrow as pa

        received, strongest, dependents = (column[: len(chosen)] for column in self)
        columns = {
            "vertex": names[: len(chosen)],
            "chosen": from_numpy(chosen),
            "received": from_numpy(received),
            "strongest_neighbour": names.take(from_numpy(np.ma.masked_less(strongest, 0))),
            "dependents": from_numpy(np.ma.array(dependents, mask=~chosen)),
        }
        return pa.Table.from_arrays(list(columns.values()), list(columns))


def explain(graph: Problem | Subgraph, chosen: Mask) -> Explanation:
    """On a block, only own vertices receive. A ghost's dependents are for its owner to add up."""
    n = len(chosen)
    is_own = np.ones(n, np.bool_) if isinstance(graph, Problem) else graph.owner == graph.block
    found = Explanation(np.zeros(n), np.full(n, -1, np.int64), np.zeros(n, np.int64))
    for first, end in row_ranges(graph.offsets):
        slots, rows = chosen_slots(graph, chosen, first, end)
        slots, rows = slots[is_own[first + rows]], rows[is_own[first + rows]]
        gives = (weights := weights_at(graph, slots)) > 0
        slots, rows, weights = slots[gives], rows[gives], weights[gives]
        found.received[first:end] = np.bincount(rows, weights, end - first)

        np.maximum.at(most := np.zeros(end - first), rows, weights)
        best = np.flatnonzero(weights == most[rows])
        best = best[np.diff(rows[best], prepend=-1) != 0]
        found.strongest[first + rows[best]] = graph.neighbours[slots[best]]

        threshold = np.broadcast_to(graph.threshold, n)[first + rows]
        useful = np.minimum(weights, threshold)  # a huge weight would swallow the others in the sum
        total, need = np.bincount(rows, useful, end - first)[rows], threshold * (1 - TOLERANCE)
        is_critical = ~chosen[first + rows] & (total >= need) & (total - useful < need)
        np.add.at(found.dependents, graph.neighbours[slots[is_critical]], 1)
    return found
