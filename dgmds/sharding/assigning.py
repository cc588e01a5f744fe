"""Give every vertex of a graph in pieces a block: equal work for each, and few edges between.

Label propagation improves a round-robin split. If that cuts much less than chance would, the
graph has structure that a split can use. It is then contracted, again and again, until METIS can
split its clusters in one task, and that split is refined on the way back.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dgmds.sharding.contracting import contract
from dgmds.sharding.pieces import (
    GlobalIds,
    StoredPiece,
    firsts_of,
    global_ids,
    known_values,
    waves_of,
)
from dgmds.sharding.shuffle import Segment, ShuffleContext, ShuffleFile, segments_for
from dgmds.store.folder import Folder
from dgmds.support.arrays import Ints
from partition import assign, rows_of
from partition.assignment import assign_clusters
from partition.piece import Piece
from partition.streaming import SLACK, propagate

METIS_SIZE = 2_000_000
"""Vertices and slots of a graph of clusters that one task splits, in a few seconds at most."""

UNSTRUCTURED = 0.62
"""What propagation leaves of a round-robin cut: 0.7 in a random graph, under 0.5 in roads."""

ENOUGH_SHRINKING = 0.8
"""A contraction that leaves more of the graph than this is the last."""

MOST_ROUNDS, ENOUGH_GAIN = 12, 0.06
"""Stop when a round removes less than this share of the cut."""


class PieceOwners(NamedTuple):
    owners: list[ShuffleFile]  # an exchange of each vertex's block
    load: Ints
    cut: float = np.inf  # slots, as the last round of propagation saw them
    method: str = "streaming"


def split_pieces(
    context: ShuffleContext, pieces: Sequence[StoredPiece], blocks: int
) -> PieceOwners:
    context.progress("partitioning", 0.0)
    if len(pieces) == 1:
        return context.map(_split_alone, [(pieces[0], blocks)])[0]
    if blocks == 1:
        return _round_robin(context, pieces, blocks)._replace(method="whole")
    slots, plain = sum(piece.n_slots for piece in pieces), None
    if sum(piece.crossing for piece in pieces) >= UNSTRUCTURED * slots * (1 - 1 / len(pieces)):
        plain = _refined(context, pieces, _round_robin(context, pieces, blocks))
        if plain.cut >= UNSTRUCTURED * slots * (1 - 1 / blocks):
            return plain
    layered = _by_levels(context, pieces, blocks)
    return plain if plain and _cost(plain) < _cost(layered) else layered


def _cost(split: PieceOwners) -> tuple[float, float]:
    """An even load comes first."""
    return max(split.load.max() / split.load.mean(), 1 + 5 * SLACK), split.cut


def _size(pieces: Sequence[StoredPiece]) -> int:
    return sum(piece.n_vertices + piece.n_slots for piece in pieces)


def _by_levels(context: ShuffleContext, pieces: Sequence[StoredPiece], blocks: int) -> PieceOwners:
    contraction = contract(context, pieces, blocks)
    clusters = contraction.pieces
    if _size(clusters) <= METIS_SIZE:
        numbers = [global_ids(clusters, index) for index in range(len(clusters))]
        (split,) = context.map(_split_clusters, [(clusters, numbers, blocks)])
    elif _size(clusters) > ENOUGH_SHRINKING * _size(pieces):
        split = _refined(context, clusters, _round_robin(context, clusters, blocks))
    else:
        split = _by_levels(context, clusters, blocks)
    return _refined(context, pieces, split._replace(owners=contraction.undo(context, split.owners)))


def _round_robin(
    context: ShuffleContext, pieces: Sequence[StoredPiece], blocks: int
) -> PieceOwners:
    firsts = firsts_of(pieces)
    items = ((piece, firsts[index], blocks) for index, piece in enumerate(pieces))
    owners, loads = zip(*context.map(_round_robin_piece, items), strict=True)
    return PieceOwners(list(owners), np.sum(loads, axis=0))


def _refined(
    context: ShuffleContext, pieces: Sequence[StoredPiece], split: PieceOwners
) -> PieceOwners:
    """The pieces of a wave share the room that each block has left."""
    owners, load = list(split.owners), split.load.copy()
    capacity = int(load.mean() * (1 + SLACK)) + 1
    for _ in range(MOST_ROUNDS):
        gain = cut = 0
        for wave in waves_of(pieces):
            room = (capacity - load) // len(wave)
            items = ((pieces[index], segments_for(owners, index), room) for index in wave)
            moved = context.map(_move, items)
            context.discard(owners[index] for index in wave)
            for index, (shuffle_file, change, gained, left) in zip(wave, moved, strict=True):
                owners[index] = shuffle_file
                load += change
                gain, cut = gain + gained, cut + left
        if 2 * gain <= ENOUGH_GAIN * cut:
            break
    return PieceOwners(owners, load, cut, split.method)


def _round_robin_piece(
    folder: Folder, stored: StoredPiece, first: int, blocks: int
) -> tuple[ShuffleFile, Ints]:
    owner = (np.arange(first, first + stored.n_vertices) % blocks).astype(np.int16)
    return stored.publish(folder, owner), _loads(stored.read(), owner, blocks)


def _move(
    folder: Folder, stored: StoredPiece, owners: list[Segment], room: Ints
) -> tuple[ShuffleFile, Ints, int, int]:
    piece, owner, excess = stored.read(), known_values(owners).astype(np.int32), -room
    gain, cut = propagate(piece, owner, excess, capacity=0, lean=-1)
    return stored.publish(folder, owner[piece.own].astype(np.int16)), excess + room, gain, cut


def _split_alone(folder: Folder, stored: StoredPiece, blocks: int) -> PieceOwners:
    piece = stored.read()
    graph = rows_of(piece.offsets, piece.neighbours, piece.neighbours)
    owner, cut, _, method = assign(graph, stored.n_vertices, blocks)
    return PieceOwners(
        [stored.publish(folder, owner)], _loads(piece, owner, blocks), 2 * cut, method
    )


def _split_clusters(
    folder: Folder, stored: Sequence[StoredPiece], numbers: Sequence[GlobalIds], blocks: int
) -> PieceOwners:
    pieces = [each.read() for each in stored]
    neighbours = [known.read()[x.neighbours] for x, known in zip(pieces, numbers, strict=True)]
    whole = Piece(
        0, np.append(0, np.cumsum(np.concatenate([np.diff(x.offsets) for x in pieces]))),
        np.concatenate(neighbours), np.concatenate([x.strength for x in pieces]),
        np.concatenate([x.work() for x in pieces]),
    )  # fmt: skip
    owner, method = assign_clusters(whole, blocks)
    parts = zip(stored, np.split(owner.astype(np.int16), numbers[0].firsts[1:-1]), strict=True)
    owners = [each.publish(folder, part) for each, part in parts]
    return PieceOwners(owners, _loads(whole, owner, blocks), method=method)


def _loads(piece: Piece, owner: Ints, blocks: int) -> Ints:
    return np.bincount(owner, piece.work(), blocks).astype(np.int64)
