"""Tells from a few neighbourhoods that a graph has no clusters, which spares looking for them.

Around a vertex of a random graph, the graph is a tree. A cluster that is a tree has one edge for
each vertex, so at a mean degree of 8 three quarters of all edges lie between clusters.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence

import numpy as np

from partition.rows import Array, RowRange

LEAST_DEGREE = 8
SAMPLES = 48

CYCLES = 5
"""A neighbourhood is as large as it takes to find this many in a community that is too large..."""

TOO_LARGE = 40
"""...by this factor for a cluster, which can then hold only a negligible share of its edges."""


def is_tree_like(graph: Sequence[RowRange], n_vertices: int, largest_cluster: float) -> bool:
    """False if in doubt."""
    slots = np.cumsum([0, *(len(rows.neighbours) for rows in graph)])
    degree = slots[-1] / n_vertices
    if degree < LEAST_DEGREE:
        return False
    firsts = [rows.first for rows in graph]

    def neighbours_of(vertex: int) -> Array:
        first, offsets, neighbours, _ = graph[bisect_right(firsts, vertex) - 1]
        return neighbours[offsets[vertex - first] : offsets[vertex - first + 1]]

    size = math.ceil(math.sqrt(2 * CYCLES * TOO_LARGE * largest_cluster / degree))
    cycles = 0.0
    # By slot, so that each part of the graph is met in proportion to its edges.
    for slot in np.linspace(0, slots[-1] - 1, SAMPLES, dtype=np.int64):
        stretch = bisect_right(slots, slot) - 1
        start = int(graph[stretch].neighbours[slot - slots[stretch]])
        cycles += _cycles_around(start, size, neighbours_of)
        if cycles > CYCLES * SAMPLES:
            return False
    return True


def _cycles_around(start: int, size: int, neighbours_of: Callable[[int], Array]) -> float:
    """The edges among the `size` nearest vertices, beyond those of a tree."""
    nearest, seen = [start], {start}
    for vertex in nearest:
        fresh = [other for other in neighbours_of(vertex)[:size].tolist() if other not in seen]
        nearest += fresh
        seen.update(fresh)
        if len(nearest) >= size:
            ends = np.concatenate([neighbours_of(member) for member in nearest[:size]])
            return int(np.isin(ends, nearest[:size]).sum()) // 2 - (size - 1)
    return math.inf  # a small component is a cluster
