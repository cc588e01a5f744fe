"""One piece's part in finding clusters, and in contracting a graph to the graph of them."""

import numpy as np

from partition.piece import Piece
from partition.rows import Array
from partition.sorting import changes, distinct, positions, stable_order
from partition.streaming import propagate

LEAST_MEMBERS = 4
"""However small the capacity, a cluster has room for this many vertices of the mean work."""


def regrouped(piece: Piece, labels: Array, capacity: int) -> tuple[Array, int]:
    """New labels of the own vertices, given all known ones, and the slots that stay cut.

    The own members of a cluster come to at most `capacity` in work.
    """
    clusters, work = distinct(labels), piece.work()
    if not len(work):
        return labels[:0], 0
    capacity = max(capacity, LEAST_MEMBERS * int(work.mean()))
    label = positions(clusters, labels)
    load = np.bincount(label[piece.own], work, len(clusters)).astype(np.int64)
    _, cut = propagate(piece, label, load, capacity, lean=1)
    own = clusters.take(label[piece.own])
    # Vertices without edges would never join anything, and keep the graph from shrinking.
    alone = np.flatnonzero(np.diff(piece.offsets) == 0)
    first = changes(np.cumsum(work[alone]) // capacity)
    own[alone] = own[alone[first]][np.cumsum(first) - 1]
    return own, cut


def between(piece: Piece, labels: Array) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
    """The own vertices' clusters with their work, and the pairs of clusters with their edges.

    Both are in ascending order.
    """
    clusters = distinct(labels)
    label = positions(clusters, labels)
    near, far = label[piece.own].take(piece.rows()), label.take(piece.neighbours)
    cut = np.flatnonzero(near != far)
    strength = piece.strength.take(cut) if len(piece.strength) else np.ones(len(cut), np.int64)
    pairs = near.take(cut).astype(np.int64) * len(clusters) + far.take(cut)
    pairs, strength = summed(pairs, strength)
    ends = (clusters.take(end) for end in np.divmod(pairs, max(len(clusters), 1)))
    return summed(labels[piece.own], piece.work()), (*ends, strength)


def summed(keys: Array, values: Array) -> tuple[Array, Array]:
    """The distinct keys in ascending order, and the sum of the values of each."""
    order = stable_order(keys)
    keys = keys.take(order)
    first = np.flatnonzero(changes(keys))
    return keys.take(first), np.add.reduceat(values.take(order), first) if len(keys) else values
