"""A graph as pieces in the scratch folder, and the halo exchange of a value a vertex.

A piece publishes to each other piece the values of the vertices that that one knows. Its segment
for itself has all its own values, so the shuffle files of one exchange are the whole state.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgmds.sharding.shuffle import (
    Segment,
    ShuffleFile,
    joined,
    read_all,
    segments_for,
    write_segments,
)
from dgmds.store.folder import Folder
from dgmds.support.arrays import Ints
from partition.piece import Known, Piece

LEAST_SLOTS, MOST_SLOTS = 1 << 20, 1 << 25
"""Of a piece. Building one takes about 70 bytes a slot."""

SEGMENT_SLOTS = 1 << 17
"""Every piece writes to every other, so pieces grow with the graph to keep segments this long."""


def piece_slots(slots: int) -> int:
    return min(max(math.isqrt(slots * SEGMENT_SLOTS), LEAST_SLOTS), MOST_SLOTS)


def piece_count(slots: int) -> int:
    """It depends on the graph alone, so that any number of workers gives the same shards."""
    return 1 if slots <= 2 * LEAST_SLOTS else 4 * math.ceil(slots / piece_slots(slots) / 4)


class StoredPiece(NamedTuple):
    content: ShuffleFile  # the rows, the keys of the own vertices, and whatever else was kept
    boundary: ShuffleFile  # for each piece, the own vertices that it knows
    start: int
    n_vertices: int
    n_slots: int
    work: int
    crossing: int  # slots whose neighbour is in another piece

    def read(self) -> Piece:
        return Piece(self.start, *self.content[0].read())

    def keys(self) -> Ints:
        return self.content[1].read()[0]

    def extra(self) -> list[Any]:
        return self.content[2].read()

    def publish(self, folder: Folder, values: NDArray[Any]) -> ShuffleFile:
        return write_segments(
            folder, ([values.take(vertices)] for (vertices,) in self.boundary.read())
        )


def store_piece(
    folder: Folder, known: Known, piece: Piece, starts: Ints, *extra: Any
) -> StoredPiece:
    content = write_segments(folder, [piece[1:], [known.own], extra])
    boundary = write_segments(folder, ([vertices] for vertices in known.shown(piece, starts)))
    outside = (piece.neighbours < piece.own.start) | (piece.neighbours >= piece.own.stop)
    figures = known.count, len(piece.neighbours), int(piece.work().sum())
    return StoredPiece(content, boundary, piece.start, *figures, int(np.count_nonzero(outside)))


def known_values(segments: Sequence[Segment]) -> NDArray[Any]:
    """The value of each vertex that a piece knows, from the segments of an exchange."""
    return joined(segments)[0]


class GlobalIds(NamedTuple):
    """Where a piece finds the global numbers of the vertices that it knows."""

    segments: list[Segment]
    firsts: Ints  # the first number of each piece, and then the number of vertices

    def read(self) -> Ints:
        boundaries = zip(read_all(self.segments), self.firsts[:-1], strict=True)
        return np.concatenate([vertices + first for (vertices,), first in boundaries])


def firsts_of(pieces: Sequence[StoredPiece]) -> Ints:
    return np.cumsum([0, *(piece.n_vertices for piece in pieces)], dtype=np.int64)


def global_ids(pieces: Sequence[StoredPiece], index: int) -> GlobalIds:
    return GlobalIds(segments_for([piece.boundary for piece in pieces], index), firsts_of(pieces))


def waves_of(pieces: Sequence[StoredPiece]) -> list[range]:
    """Two halves take turns, since neighbours that move at the same time often trade places."""
    return [range(first, len(pieces), 2) for first in range(min(len(pieces), 2))]


def files_of(pieces: Sequence[StoredPiece]) -> list[ShuffleFile]:
    return [shuffle_file for piece in pieces for shuffle_file in (piece.content, piece.boundary)]
