"""Shrink a graph in pieces to the graph of its clusters, which is again a graph in pieces.

Every vertex begins with its own number as its label, and a few rounds of label propagation leave
small clusters of one label. A cluster's label is its key in the smaller graph.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dgmds.sharding.pieces import (
    GlobalIds,
    StoredPiece,
    files_of,
    global_ids,
    known_values,
    piece_count,
    store_piece,
    waves_of,
)
from dgmds.sharding.shuffle import (
    Segment,
    ShuffleContext,
    ShuffleFile,
    joined,
    read_all,
    segments_for,
    write_segments,
)
from dgmds.store.folder import Folder
from dgmds.support.arrays import Ints
from partition.clusters import between, regrouped, summed
from partition.piece import Known
from partition.sorting import distinct, narrow, positions, range_starts, sample_of

ROUNDS = 3
"""Later rounds change little."""

CLUSTERS_A_BLOCK = 64
"""A block holds at least this many clusters, so that whole ones can balance it."""


@dataclass(frozen=True)
class Contraction:
    pieces: list[StoredPiece]  # of the graph of clusters
    _fine: Sequence[StoredPiece]
    _labels: list[ShuffleFile]  # an exchange among the fine pieces
    _members: list[ShuffleFile]  # from each fine piece, the clusters that it has members of

    def undo(self, context: ShuffleContext, owners: list[ShuffleFile]) -> list[ShuffleFile]:
        """From an exchange of the clusters' blocks to one of their members' blocks."""
        requests = (
            (piece, owners[index][index], segments_for(self._members, index))
            for index, piece in enumerate(self.pieces)
        )
        answers = context.map(_tell_members, requests)
        items = (
            (piece, self._labels[index][index], segments_for(answers, index))
            for index, piece in enumerate(self._fine)
        )
        finer = context.map(_follow_clusters, items)
        context.discard([*files_of(self.pieces), *owners, *answers, *self._labels, *self._members])
        return finer


def contract(context: ShuffleContext, pieces: Sequence[StoredPiece], blocks: int) -> Contraction:
    labels, starts = _cluster(context, pieces, blocks)
    items = ((piece, segments_for(labels, index), starts) for index, piece in enumerate(pieces))
    members, slots = zip(*context.map(_send, items), strict=True)
    segments = (
        (segments_for(members, at), segments_for(slots, at), starts) for at in range(len(starts))
    )
    clusters = context.map(_build, segments)
    context.discard(slots)
    return Contraction(clusters, pieces, labels, list(members))


def _cluster(
    context: ShuffleContext, pieces: Sequence[StoredPiece], blocks: int
) -> tuple[list[ShuffleFile], Ints]:
    """An exchange of the labels, and ranges of them for the pieces of the smaller graph."""
    items = ((piece, global_ids(pieces, index), index) for index, piece in enumerate(pieces))
    labels = context.map(_own_numbers, items)
    # No piece knows a cluster's whole size, so each limits its own share.
    capacity = sum(piece.work for piece in pieces) // (blocks * CLUSTERS_A_BLOCK * len(pieces))
    samples = {}
    for wave in ROUNDS * waves_of(pieces):
        turns = ((pieces[index], segments_for(labels, index), capacity) for index in wave)
        moved = context.map(_move, turns)
        context.discard(labels[index] for index in wave)
        for index, (shuffle_file, sample) in zip(wave, moved, strict=True):
            labels[index], samples[index] = shuffle_file, sample
    size = sum(count for _, count in samples.values())
    return labels, range_starts(list(samples.values()), piece_count(size))


def _own_numbers(
    folder: Folder, stored: StoredPiece, numbers: GlobalIds, index: int
) -> ShuffleFile:
    own = np.arange(*numbers.firsts[index : index + 2])
    return stored.publish(folder, narrow(own, int(numbers.firsts[-1])))


def _move(
    folder: Folder, stored: StoredPiece, segments: list[Segment], capacity: int
) -> tuple[ShuffleFile, tuple[Ints, int]]:
    """With a sample of the labels, which stands for as many slots as may be left."""
    labels, cut = regrouped(stored.read(), known_values(segments), capacity)
    size = min(cut, stored.n_slots) // 2 + len(labels)
    return stored.publish(folder, labels), (sample_of(labels)[0], size * bool(len(labels)))


def _send(
    folder: Folder, stored: StoredPiece, segments: list[Segment], starts: Ints
) -> tuple[ShuffleFile, ShuffleFile]:
    """To the piece of each cluster: the work of its members here, and their edges to others."""

    def by_first_column(*columns: Ints) -> ShuffleFile:
        cuts = np.searchsorted(columns[0], starts[1:].astype(columns[0].dtype))
        return write_segments(
            folder, zip(*(np.split(column, cuts) for column in columns), strict=True)
        )

    members, slots = between(stored.read(), known_values(segments))
    return by_first_column(*members), by_first_column(*slots)


def _build(
    folder: Folder, members: list[Segment], slots: list[Segment], starts: Ints
) -> StoredPiece:
    keys, work = summed(*joined(members))
    near, far, strength = joined(slots)
    known = Known.of(keys, far)
    rows, neighbours = known.pairs(near, far)
    pairs, strength = summed(rows.astype(np.int64) * len(known.keys) + neighbours, strength)
    piece = known.piece(*np.divmod(pairs, max(len(known.keys), 1)))
    return store_piece(folder, known, piece._replace(strength=strength, members=work), starts)


def _tell_members(
    folder: Folder, stored: StoredPiece, owners: Segment, members: list[Segment]
) -> ShuffleFile:
    asked, (owner,) = [keys for keys, _ in read_all(members)], owners.read()
    answers = owner.take(positions(stored.keys(), np.concatenate(asked)))
    return write_segments(
        folder, ([part] for part in np.split(answers, np.cumsum([*map(len, asked)])[:-1]))
    )


def _follow_clusters(
    folder: Folder, stored: StoredPiece, labels: Segment, answers: list[Segment]
) -> ShuffleFile:
    (own,) = labels.read()
    return stored.publish(folder, known_values(answers).take(positions(distinct(own), own)))
