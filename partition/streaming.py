"""Label propagation, which reads the graph in passes and keeps a few bytes a vertex.

A pass moves every vertex to the label that most of its neighbours bear and that still has room,
so the number of edges between labels never grows. With blocks as labels, this refines a partition.
With a label for each vertex at first, it finds small clusters that can stand in for their members.
"""

import numpy as np

from partition.compiling import AHEAD, compiled, prefetch, read_only
from partition.piece import Piece
from partition.rows import Array, Graph, RowRange

SLACK = 0.01
"""Every sweep waits for the fullest block, so it may exceed the mean by only this share."""

MAX_PASSES = 20
ENOUGH_GAIN = 0.003
"""Stop when a pass removes less than this share of the cut."""

CLUSTER_PASSES = 3
"""Later passes change little."""

CLUSTERS_A_BLOCK = 256
"""A block holds at least this many clusters, so that whole ones can balance it."""


def work_of(rows: RowRange) -> Array:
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
    def owners(rows: RowRange) -> Array:
        return np.repeat(owner[rows.first :][: len(rows.offsets) - 1], np.diff(rows.offsets))

    ends = (np.count_nonzero(owners(rows) != owner.take(rows.neighbours)) for rows in graph)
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


def propagate(piece: Piece, label: Array, load: Array, capacity: int, lean: int) -> tuple[int, int]:
    """One pass over a piece, which changes the labels of its own vertices and the loads.

    A tie goes to the fuller label if `lean` is 1, to the emptier if it is -1, and to none if it is
    0. Returns the edges that are no longer cut, and the slots that were cut as it left each row.
    """
    graph = (
        read_only(piece.offsets, np.int64), read_only(piece.neighbours, np.int32),
        read_only(piece.strength, np.int64), read_only(piece.work(), np.int64),
    )  # fmt: skip
    votes = np.zeros(len(load), np.int64)
    gain, cut = _move_vertices(piece.start, *graph, label, load, votes, capacity, lean)
    return int(gain), int(cut)


def _propagate(graph: Graph, label: Array, load: Array, capacity: int, lean: int) -> int:
    pieces = (Piece(rows.first, rows.offsets, rows.neighbours) for rows in graph)
    return sum(propagate(piece, label, load, capacity, lean)[0] for piece in pieces)


@compiled
def _move_vertices(
    first: int, offsets: Array, neighbours: Array, strength: Array, works: Array, label: Array,
    load: Array, votes: Array, capacity: int, lean: int,
) -> tuple[int, int]:  # fmt: skip
    """`votes` is all zeros, before and after. No branch depends on a label, as none could be
    predicted, and unsigned indices spare the test for negative ones."""
    gain = cut = 0
    weighted, last = len(strength) > 0, len(neighbours) - 1
    for row in range(len(offsets) - 1):
        start, stop = np.uint64(offsets[row]), np.uint64(offsets[row + 1])
        for slot in range(start, stop):
            prefetch(label, neighbours[min(int(np.int64(slot)) + AHEAD, last)])
            vote = strength[slot] if weighted else 1
            votes[np.uint32(label[np.uint32(neighbours[slot])])] += vote
            cut += vote
        work, best = works[row], np.uint32(label[first + row])
        load[best] -= work
        most = at_home = votes[best]
        leaning = lean * load[best]
        for slot in range(start, stop):
            other = np.uint32(label[np.uint32(neighbours[slot])])
            count, fill = votes[other], load[other]
            votes[other] = 0
            wins = (count + (lean * fill > leaning) > most) & (count > 0)
            wins = -np.int64(wins & (fill + work <= capacity))
            best = np.uint32(best ^ (best ^ other) & wins)
            most ^= (most ^ count) & wins
            leaning ^= (leaning ^ lean * fill) & wins
        label[first + row] = best
        load[best] += work
        gain += most - at_home
        cut -= most
    return gain, cut
