"""Shrink a graph in pieces to the graph of its clusters, which is again a graph in pieces.

Every vertex begins with its own number as its label, and a few rounds of label propagation leave
small clusters of one label. A cluster's label is its key in the smaller graph.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dgmds.sharding.pieces import (
    Numbers,
    StoredPiece,
    files_of,
    numbers_for,
    piece_count,
    seen,
    store_piece,
    waves_of,
)
from dgmds.sharding.scratch import Bundle, Letter, Workshop, addressed, joined, post, read_all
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
    _labels: list[Bundle]  # an exchange among the fine pieces
    _members: list[Bundle]  # from each fine piece, the clusters that it has members of

    def undo(self, shop: Workshop, owners: list[Bundle]) -> list[Bundle]:
        """From an exchange of the clusters' blocks to one of their members' blocks."""
        questions = (
            (piece, owners[index][index], addressed(self._members, index))
            for index, piece in enumerate(self.pieces)
        )
        answers = shop.map(_tell_members, questions)
        items = (
            (piece, self._labels[index][index], addressed(answers, index))
            for index, piece in enumerate(self._fine)
        )
        finer = shop.map(_follow_clusters, items)
        shop.discard([*files_of(self.pieces), *owners, *answers, *self._labels, *self._members])
        return finer


def contract(shop: Workshop, pieces: Sequence[StoredPiece], blocks: int) -> Contraction:
    labels, starts = _cluster(shop, pieces, blocks)
    items = ((piece, addressed(labels, index), starts) for index, piece in enumerate(pieces))
    members, slots = zip(*shop.map(_send, items), strict=True)
    letters = ((addressed(members, at), addressed(slots, at), starts) for at in range(len(starts)))
    clusters = shop.map(_build, letters)
    shop.discard(slots)
    return Contraction(clusters, pieces, labels, list(members))


def _cluster(
    shop: Workshop, pieces: Sequence[StoredPiece], blocks: int
) -> tuple[list[Bundle], Ints]:
    """An exchange of the labels, and ranges of them for the pieces of the smaller graph."""
    items = ((piece, numbers_for(pieces, index), index) for index, piece in enumerate(pieces))
    labels = shop.map(_own_numbers, items)
    # No piece knows a cluster's whole size, so each limits its own share.
    capacity = sum(piece.work for piece in pieces) // (blocks * CLUSTERS_A_BLOCK * len(pieces))
    samples = {}
    for wave in ROUNDS * waves_of(pieces):
        turns = ((pieces[index], addressed(labels, index), capacity) for index in wave)
        moved = shop.map(_move, turns)
        shop.discard(labels[index] for index in wave)
        for index, (bundle, sample) in zip(wave, moved, strict=True):
            labels[index], samples[index] = bundle, sample
    size = sum(count for _, count in samples.values())
    return labels, range_starts(list(samples.values()), piece_count(size))


def _own_numbers(folder: Folder, stored: StoredPiece, numbers: Numbers, index: int) -> Bundle:
    own = np.arange(*numbers.firsts[index : index + 2])
    return stored.show(folder, narrow(own, int(numbers.firsts[-1])))


def _move(
    folder: Folder, stored: StoredPiece, letters: list[Letter], capacity: int
) -> tuple[Bundle, tuple[Ints, int]]:
    """With a sample of the labels, which stands for as many slots as may be left."""
    labels, cut = regrouped(stored.read(), seen(letters), capacity)
    size = min(cut, stored.n_slots) // 2 + len(labels)
    return stored.show(folder, labels), (sample_of(labels)[0], size * bool(len(labels)))


def _send(
    folder: Folder, stored: StoredPiece, letters: list[Letter], starts: Ints
) -> tuple[Bundle, Bundle]:
    """To the piece of each cluster: the work of its members here, and their edges to others."""

    def by_first_column(*columns: Ints) -> Bundle:
        cuts = np.searchsorted(columns[0], starts[1:].astype(columns[0].dtype))
        return post(folder, zip(*(np.split(column, cuts) for column in columns), strict=True))

    members, slots = between(stored.read(), seen(letters))
    return by_first_column(*members), by_first_column(*slots)


def _build(folder: Folder, members: list[Letter], slots: list[Letter], starts: Ints) -> StoredPiece:
    keys, work = summed(*joined(members))
    near, far, strength = joined(slots)
    known = Known.of(keys, far)
    rows, neighbours = known.pairs(near, far)
    pairs, strength = summed(rows.astype(np.int64) * len(known.keys) + neighbours, strength)
    piece = known.piece(*np.divmod(pairs, max(len(known.keys), 1)))
    return store_piece(folder, known, piece._replace(strength=strength, members=work), starts)


def _tell_members(
    folder: Folder, stored: StoredPiece, owners: Letter, members: list[Letter]
) -> Bundle:
    asked, (owner,) = [keys for keys, _ in read_all(members)], owners.read()
    answers = owner.take(positions(stored.keys(), np.concatenate(asked)))
    return post(folder, ([part] for part in np.split(answers, np.cumsum([*map(len, asked)])[:-1])))


def _follow_clusters(
    folder: Folder, stored: StoredPiece, labels: Letter, answers: list[Letter]
) -> Bundle:
    (own,) = labels.read()
    return stored.show(folder, seen(answers).take(positions(distinct(own), own)))
