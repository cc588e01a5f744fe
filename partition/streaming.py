"""Label propagation, which reads the graph in passes and keeps a few bytes a vertex.

A pass moves every vertex to the label that most of its neighbours bear and that still has room,
so the number of edges between labels never grows. With blocks as labels, this refines a partition.
With a label for each vertex at first, it finds small clusters that can stand in for their members.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from partition.rows import Array, Graph, Rows

SLACK = 0.01
"""Every sweep waits for the fullest block, so it may exceed the mean by only this share."""

MAX_PASSES = 20
ENOUGH_GAIN = 0.003
"""Stop when a pass removes less than this share of the cut."""

CLUSTER_PASSES = 3
"""Later passes change little."""

CLUSTERS_A_BLOCK = 256
"""A block holds at least this many clusters, so that whole ones can balance it."""


def work_of(rows: Rows) -> Array:
    """What each vertex costs a sweep: its messages, and about one more for itself."""
    return np.diff(rows.offsets) + 1


def in_ranges(graph: Graph, n_vertices: int, blocks: int) -> Array:
    """Consecutive vertices together, in ranges of equal work."""
    total = n_vertices + sum(len(rows.neighbours) for rows in graph)
    owner, done = np.zeros(n_vertices, np.int32), 0
    for rows in graph:
        work = work_of(rows)
        middle = done + np.cumsum(work) - (work + 1) // 2
        owner[rows.first : rows.first + len(work)] = middle * blocks // total
        done += int(work.sum())
    return owner


def loads(graph: Graph, owner: Array, blocks: int) -> Array:
    load = np.zeros(blocks, np.int64)
    for rows in graph:
        work = work_of(rows)
        np.add.at(load, owner[rows.first : rows.first + len(work)], work)
    return load


def cut_edges(graph: Graph, owner: Array) -> int:
    ends = (np.count_nonzero(owner[rows.vertices()] != owner[rows.neighbours]) for rows in graph)
    return int(sum(ends)) // 2


def refine(graph: Graph, owner: Array, blocks: int) -> None:
    """Improve `owner` in place."""
    load, cut = loads(graph, owner, blocks), cut_edges(graph, owner)
    capacity = int(load.mean() * (1 + SLACK)) + 1
    for _ in range(MAX_PASSES):
        gain = _propagate(graph, owner, load, capacity, lean=-1)
        cut -= gain
        if gain <= ENOUGH_GAIN * cut:
            break


def clusters(graph: Graph, n_vertices: int, blocks: int) -> Array:
    """Each vertex's cluster, numbered from 0."""
    label = np.arange(n_vertices, dtype=np.int32)
    load = loads(graph, label, n_vertices)
    capacity = int(load.sum()) // (blocks * CLUSTERS_A_BLOCK)
    for _ in range(CLUSTER_PASSES):
        _propagate(graph, label, load, capacity, lean=1)
    return (np.cumsum(load > 0, dtype=np.int32) - 1)[label]


def _propagate(graph: Graph, label: Array, load: Array, capacity: int, lean: int) -> int:
    """One pass. A tie goes to the fuller label if `lean` is 1, and to the emptier if it is -1."""
    votes, gain = np.zeros(len(load), np.int32), 0
    for rows in graph:
        piece = rows.first, _read_only(rows.offsets), _read_only(rows.neighbours)
        gain += _move_vertices(*piece, label, load, votes, capacity, lean)
    return gain


def _read_only(array: Array) -> Array:
    """Mapped arrays are read-only, and numba would compile once more for the others."""
    return np.broadcast_to(array, array.shape)


def _compiled(function: Callable[..., int]) -> Any:
    try:
        return numba.njit(function, cache=True, nogil=True)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(function, nogil=True)


@_compiled
def _move_vertices(
    first: int, offsets: Array, neighbours: Array, label: Array, load: Array, votes: Array,
    capacity: int, lean: int,
) -> int:  # fmt: skip
    """Returns how many edges are no longer cut. `votes` is all zeros, before and after."""
    gain = 0
    for row in range(len(offsets) - 1):
        start, stop = offsets[row], offsets[row + 1]
        for slot in range(start, stop):
            votes[label[neighbours[slot]]] += 1
        work, best = stop - start + 1, label[first + row]
        load[best] -= work
        most = at_home = votes[best]
        for slot in range(start, stop):
            other = label[neighbours[slot]]
            wins_tie = votes[other] == most > 0 and lean * load[other] > lean * load[best]
            if (votes[other] > most or wins_tie) and load[other] + work <= capacity:
                best, most = other, votes[other]
            votes[other] = 0
        label[first + row] = best
        load[best] += work
        gain += most - at_home
    return gain
