"""What one block sees of a problem: its own vertices, their neighbours, and the edges between."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dgmds.model.problem import Problem
from dgmds.support.arrays import Bytes, Floats, Ints, dense, is_constant
from dgmds.support.jit import inlined


class Subgraph(NamedTuple):
    """Compressed rows over the vertices that a block knows, in the order of their global numbers.

    A known vertex that another block owns is a ghost. Its row lists only this block's vertices,
    which is the whole plan of the boundary exchange, and its other values are never read. Nothing
    is renumbered out of order, so every sum runs in the same order however the graph is split.
    All arrays are contiguous and read-only.
    """

    block: int
    ids: Ints  # int64, (known,) global numbers, ascending
    owner: Ints  # int16, (known,) the block of each
    offsets: Ints  # int64, (known + 1,)
    neighbours: Ints  # int32, (slots,) positions in `ids`, ascending in each row
    weights: Floats  # what the neighbour gives: one a slot, or a table that `codes` points into
    codes: Bytes  # (slots,), or empty if `weights` has one a slot
    threshold: Floats  # (known,), or (1,) if all are equal; cost and penalty likewise
    cost: Floats
    penalty: Floats


@inlined
def weight_at(graph: Subgraph, slot: int) -> float:
    return graph.weights[graph.codes[slot]] if len(graph.codes) else graph.weights[slot]


@inlined
def slot_of(graph: Subgraph, vertex: int, neighbour: int) -> int:
    low, high = graph.offsets[vertex], graph.offsets[vertex + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        if graph.neighbours[middle] < neighbour:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def weight_from(graph: Subgraph, giver: int, vertex: int) -> float:
    """Where all weights are alike, this spares the search."""
    return weight_at(graph, slot_of(graph, vertex, giver) if len(graph.weights) > 1 else 0)


@inlined
def value_at(column: Floats, vertex: int) -> float:
    """One vertex's threshold, cost or penalty."""
    return column[min(vertex, len(column) - 1)]


def values_at(column: Floats, vertices: Ints) -> Floats:
    return np.broadcast_to(column, len(vertices)) if len(column) == 1 else column[vertices]


def positions_of(graph: Subgraph, ids: Ints) -> tuple[Ints, Ints]:
    """Where the known ones among some global numbers are in the subgraph, and where in `ids`."""
    if len(graph.ids) == 0:
        return np.empty(0, np.intp), np.empty(0, np.intp)
    place = np.searchsorted(graph.ids, np.asarray(ids, np.int64)).clip(max=len(graph.ids) - 1)
    known = np.flatnonzero(graph.ids[place] == ids)
    return place[known], known


def whole_graph(problem: Problem) -> Subgraph:
    """The subgraph of a block that owns everything. It shares the problem's arrays."""
    n = problem.n_vertices
    coded = is_constant(problem.weight_in)
    return Subgraph(
        block=0,
        ids=dense(np.arange(n), np.int64),
        owner=dense(np.zeros(n, np.int16), np.int16),
        offsets=problem.offsets,
        neighbours=problem.neighbours,
        weights=_compact(problem.weight_in),
        codes=dense(np.zeros(len(problem.neighbours) if coded else 0, np.uint8), np.uint8),
        threshold=_compact(problem.threshold),
        cost=_compact(problem.cost),
        penalty=_compact(problem.penalty),
    )


def cut_out(problem: Problem, owner: Ints, block: int) -> Subgraph:
    """The subgraph of one block, given the owner of every vertex."""
    whole = whole_graph(problem)
    owned = owner == block
    kept = np.repeat(owned, np.diff(problem.offsets))
    kept |= owned[problem.neighbours]
    slots = np.flatnonzero(kept)
    degree = np.diff(np.searchsorted(slots, problem.offsets))
    known = owned | (degree > 0)
    position = np.cumsum(known, dtype=np.int32) - 1

    def of_known(values: Floats) -> Floats:
        return _compact(values) if is_constant(values) else dense(values[known], np.float64)

    return Subgraph(
        block=block,
        ids=dense(np.flatnonzero(known), np.int64),
        owner=dense(owner[known], np.int16),
        offsets=dense(np.append(0, np.cumsum(degree[known])), np.int64),
        neighbours=dense(position[problem.neighbours[slots]], np.int32),
        weights=whole.weights if len(whole.codes) else dense(whole.weights[slots], np.float64),
        codes=whole.codes[: len(slots)],
        threshold=of_known(problem.threshold),
        cost=of_known(problem.cost),
        penalty=of_known(problem.penalty),
    )


def _compact(values: Floats) -> Floats:
    return dense(values[:1] if is_constant(values) else values, np.float64)
