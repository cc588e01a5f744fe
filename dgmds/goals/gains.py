"""What each vertex of a block lacks, and what each candidate would gain, from its own rows."""

import numpy as np

from dgmds.model.problem import TOLERANCE
from dgmds.model.subgraph import Subgraph, value_at, weight_at
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.jit import borrowing


def shortfalls(graph: Subgraph, chosen: Mask) -> Floats:
    """What each own vertex lacks from its neighbours, chosen itself or not. 0 for the ghosts."""
    missing = np.where(graph.owner == graph.block, graph.threshold * (1 - TOLERANCE), 0.0)
    _receive(graph, chosen, missing)
    return missing.clip(min=0)


@borrowing
def _receive(graph: Subgraph, chosen: Mask, missing: Floats) -> None:
    for vertex in range(len(missing)):
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            if missing[vertex] <= 0:
                break
            missing[vertex] -= weight_at(graph, slot) * chosen[graph.neighbours[slot]]


@borrowing
def add_gains(graph: Subgraph, rows: Ints, missing: Floats, gain: Floats) -> None:
    """Credit the members of these open rows with the worth of the share that they meet."""
    for row in rows:
        rate = value_at(graph.penalty, row) / (value_at(graph.threshold, row) * (1 - TOLERANCE))
        gain[row] += rate * missing[row]
        for slot in range(graph.offsets[row], graph.offsets[row + 1]):
            gain[graph.neighbours[slot]] += rate * min(weight_at(graph, slot), missing[row])


@borrowing
def mark_deferred(graph: Subgraph, rows: Ints, priority: Ints, deferred: Mask) -> None:
    """Mark whoever shares one of these rows with a candidate of higher priority."""
    for row in rows:
        highest = priority[row]
        for slot in range(graph.offsets[row], graph.offsets[row + 1]):
            highest = max(highest, priority[graph.neighbours[slot]] * (weight_at(graph, slot) > 0))
        if highest == 0:
            continue
        deferred[row] |= priority[row] < highest
        for slot in range(graph.offsets[row], graph.offsets[row + 1]):
            member = graph.neighbours[slot]
            deferred[member] |= priority[member] < highest and weight_at(graph, slot) > 0
