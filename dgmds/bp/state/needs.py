"""What vertices still lack, on the exact weights, and the same in levels for the messages."""

import numpy as np

from dgmds.bp.kernel.levels import quantise
from dgmds.bp.kernel.sweep import Fields
from dgmds.bp.state.layout import NEEDS, OFFERS, is_live
from dgmds.model.subgraph import Subgraph, slot_of, weight_at
from dgmds.support.arrays import Bytes, Floats, Ints
from dgmds.support.jit import kernel


@kernel
def lower_thresholds(graph: Subgraph, chosen: Ints, missing: Floats, status: Bytes) -> Ints:
    """Occupy `chosen`, own or ghosts. Returns the own vertices whose need has changed."""
    room = len(chosen)
    for vertex in chosen:
        room += graph.offsets[vertex + 1] - graph.offsets[vertex]
    changed, count = np.empty(room, np.int32), 0
    for vertex in chosen:
        status[vertex] = 0
    for vertex in chosen:
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            neighbour = graph.neighbours[slot]
            if status[neighbour] & NEEDS and graph.owner[neighbour] == graph.block:
                missing[neighbour] -= weight_at(graph, slot_of(graph, neighbour, vertex))
                if missing[neighbour] <= 0:
                    status[neighbour] &= OFFERS
                changed[count] = neighbour
                count += 1
    return changed[:count]


@kernel
def set_levels(
    graph: Subgraph, laid_out: Bytes, status: Bytes, missing: Floats, vertices: Ints, place: Ints,
    start: Ints, fineness: float, fields: Fields,
) -> None:  # fmt: skip
    """Quantise afresh what `vertices` lack and what their free neighbours offer."""
    offered = np.empty(64)
    for vertex in vertices:
        index = place[vertex]
        if not status[vertex] & NEEDS:
            fields.need[index] = 0
            continue
        levels = fields.levels[start[index] : start[index + 1]]
        if len(offered) <= len(levels):
            offered = np.empty(2 * len(levels))
        count = 0
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            neighbour = graph.neighbours[slot]
            offered[count] = weight_at(graph, slot) * (status[neighbour] >= OFFERS)
            count += is_live(laid_out[vertex], laid_out[neighbour])
        fields.need[index] = quantise(offered[:count], missing[vertex], fineness, levels)
