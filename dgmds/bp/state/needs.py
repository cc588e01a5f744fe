"""What vertices still lack, on the exact weights, and the same in levels for the messages."""

from typing import Any

import numpy as np

from dgmds.bp.kernel.levels import quantise
from dgmds.bp.kernel.machine import pointer
from dgmds.bp.kernel.sweep import Fields
from dgmds.bp.state.layout import NEEDS, OFFERS, is_live
from dgmds.bp.state.ownership import own_index
from dgmds.model.subgraph import Subgraph, weight_at, weight_from
from dgmds.support.arrays import Bytes, Floats, Ints, Mask
from dgmds.support.jit import borrowing


@borrowing
def lower_thresholds(
    first: int, end: int, graph: Subgraph, ranks: Ints, chosen: Ints, missing: Floats,
    status: Bytes, changed: Mask,
) -> None:  # fmt: skip
    """Let the own vertices from `first` to `end` have the weights of `chosen`, own or ghosts."""
    for vertex in chosen:
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            neighbour = graph.neighbours[slot]
            own = own_index(ranks, neighbour)
            if first <= own < end and status[neighbour] & NEEDS:
                missing[own] -= weight_from(graph, vertex, neighbour)
                if missing[own] <= 0:
                    status[neighbour] &= OFFERS
                changed[own] = True


def set_levels(first: int, end: int, indices: Ints, largest_degree: int, *arguments: Any) -> None:
    """Quantise afresh what some own vertices lack and what their free neighbours offer."""
    _set_levels(indices[first:end], np.empty(largest_degree + 1), *arguments)


@borrowing
def _set_levels(
    indices: Ints, room: Floats, graph: Subgraph, own: Ints, laid_out: Bytes, status: Bytes,
    missing: Floats, place: Ints, start: Ints, fineness: float, fields: Fields,
) -> None:  # fmt: skip
    neighbours, then, now = pointer(graph.neighbours, 0), pointer(laid_out, 0), pointer(status, 0)
    offered = pointer(room, 0)
    for k in indices:
        vertex, index = own[k], place[k]
        if not now[vertex] & NEEDS:
            fields.need[index] = 0
            continue
        count = 0
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            offered[count] = weight_at(graph, slot) * (now[neighbours[slot]] >= OFFERS)
            count += is_live(then[vertex], then[neighbours[slot]])
        levels = fields.levels[start[index] : start[index + 1]]
        fields.need[index] = quantise(room[:count], missing[k], fineness, levels)
