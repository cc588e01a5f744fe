"""What vertices still lack, on the exact weights, and the same in levels for the messages."""

from typing import Any

import numpy as np

from dgmds.bp.kernel.levels import quantise
from dgmds.bp.kernel.machine import pointer
from dgmds.bp.kernel.sweep import Fields
from dgmds.bp.state.layout import NEEDS, OFFERS, is_live
from dgmds.model.subgraph import Subgraph, weight_at, weight_from
from dgmds.support.arrays import Bytes, Floats, Ints, Mask
from dgmds.support.jit import borrowing


@borrowing
def lower_thresholds(
    first: int, end: int, graph: Subgraph, chosen: Ints, missing: Floats, status: Bytes,
    changed: Mask,
) -> None:  # fmt: skip
    """Let the own vertices from `first` to `end` have the weights of `chosen`, own or ghosts."""
    for vertex in chosen:
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            neighbour = graph.neighbours[slot]
            if not first <= neighbour < end:
                continue
            if status[neighbour] & NEEDS and graph.owner[neighbour] == graph.block:
                missing[neighbour] -= weight_from(graph, vertex, neighbour)
                if missing[neighbour] <= 0:
                    status[neighbour] &= OFFERS
                changed[neighbour] = True


def set_levels(first: int, end: int, vertices: Ints, largest_degree: int, *arguments: Any) -> None:
    """Quantise afresh what `vertices` lack and what their free neighbours offer."""
    _set_levels(vertices[first:end], np.empty(largest_degree + 1), *arguments)


@borrowing
def _set_levels(
    vertices: Ints, room: Floats, graph: Subgraph, laid_out: Bytes, status: Bytes, missing: Floats,
    place: Ints, start: Ints, fineness: float, fields: Fields,
) -> None:  # fmt: skip
    neighbours, then, now = pointer(graph.neighbours, 0), pointer(laid_out, 0), pointer(status, 0)
    offered = pointer(room, 0)
    for vertex in vertices:
        index = place[vertex]
        if not now[vertex] & NEEDS:
            fields.need[index] = 0
            continue
        count = 0
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            offered[count] = weight_at(graph, slot) * (now[neighbours[slot]] >= OFFERS)
            count += is_live(then[vertex], then[neighbours[slot]])
        levels = fields.levels[start[index] : start[index + 1]]
        fields.need[index] = quantise(room[:count], missing[vertex], fineness, levels)
