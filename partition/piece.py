"""A piece of a graph: the rows of one range of vertices, numbered as only this piece sees them.

A piece knows its own vertices and their neighbours, in the order of their global numbers. So the
known vertices of each other piece lie together, and that piece can tell which they are: its own
that have a neighbour here. An array of their values then needs no addresses.
"""

from typing import NamedTuple

import numpy as np

from partition.compiling import compiled, read_only
from partition.rows import Array
from partition.sorting import by_range, changes, distinct, positions

NONE = np.empty(0, np.int64)


class Piece(NamedTuple):
    start: int  # of the own vertices among the known ones
    offsets: Array  # int64, (own + 1,)
    neighbours: Array  # int32, positions among the known vertices, ascending in each row
    strength: Array = NONE  # in a graph of clusters: the edges that each slot stands for
    members: Array = NONE  # in a graph of clusters: the work that each vertex stands for

    @property
    def own(self) -> slice:
        return slice(self.start, self.start + len(self.offsets) - 1)

    def work(self) -> Array:
        """What each own vertex costs a sweep: its messages, and about one more for itself."""
        return self.members if len(self.members) else np.diff(self.offsets) + 1

    def rows(self) -> Array:
        """The own vertex of each slot, from 0."""
        rows = np.zeros(len(self.neighbours) + 1, np.int32)
        filled = np.flatnonzero(np.diff(self.offsets))
        rows[self.offsets.take(filled)] = np.diff(filled, prepend=0)
        return np.cumsum(rows[:-1], dtype=np.int32)  # `repeat` would hold the GIL


class Known(NamedTuple):
    """The vertices that a piece knows, by their keys: any integers that order them."""

    keys: Array
    start: int
    count: int  # type: ignore[assignment]  # of the own vertices

    @classmethod
    def of(cls, own: Array, neighbours: Array) -> "Known":
        keys = distinct(np.concatenate([own.astype(neighbours.dtype), neighbours]))
        return cls(
            keys, int(np.searchsorted(keys, keys.dtype.type(own[0]))) if len(own) else 0, len(own)
        )

    @property
    def own(self) -> Array:
        return self.keys[self.start : self.start + self.count]

    def pairs(self, near: Array, far: Array) -> tuple[Array, Array]:
        """Slots, given by the keys of their ends, as rows from 0 and positions among the known."""
        return positions(self.own, near), positions(self.keys, far)

    def piece(self, rows: Array, neighbours: Array) -> Piece:
        """From distinct slots in ascending order."""
        offsets = np.zeros(self.count + 1, np.int64)
        np.cumsum(np.bincount(rows, minlength=self.count), out=offsets[1:])
        return Piece(self.start, offsets, neighbours.astype(np.int32, copy=False))

    def shown(self, piece: Piece, starts: Array) -> list[Array]:
        """For each range of keys, the own vertices that its piece knows."""
        first_known = np.searchsorted(self.keys, starts.astype(self.keys.dtype))
        order, bounds = by_range(piece.neighbours, first_known)
        shown = [
            rows.take(np.flatnonzero(changes(rows)))
            for rows in np.split(piece.rows().take(order), bounds[1:-1])
        ]
        if self.count:
            home = np.searchsorted(starts, self.own[0], "right") - 1
            shown[home] = np.arange(self.count, dtype=np.int32)
        return shown


class Hand(NamedTuple):
    """What one block gets of a piece."""

    rows: Array  # the piece's vertices that the block owns or has as ghosts, from 0
    degrees: Array  # the slots that it gets of each
    slots: Array


def deal(piece: Piece, owner: Array, blocks: int) -> list[Hand]:
    """Give every slot to the blocks at its two ends. `owner` has each known vertex's block.

    A block thus gets the whole row of each vertex that it owns, and of an outside neighbour, a
    ghost, the part that lists its own vertices. Both ends of a cut edge see the same slots in the
    same order, and that order is the plan of their exchange.
    """
    homes, far = (read_only(x, np.uint16) for x in (owner[piece.own], owner.take(piece.neighbours)))
    graph, nothing = (read_only(piece.offsets, np.int64), homes, far), np.empty(0, np.int32)
    counts = np.zeros((blocks, 3), np.int64)
    _deal(*graph, counts, nothing, nothing, nothing)
    ends = np.cumsum(counts, axis=0)
    rows, stops, slots = (np.empty(ends[-1, column], np.int32) for column in (0, 0, 1))
    firsts = (ends - counts) * (1, 1, 0)
    _deal(*graph, firsts.copy(), rows, stops, slots)
    return [
        Hand(
            rows[row:row_end],
            np.diff(stops[row:row_end], prepend=np.int32(slot)),
            slots[slot:slot_end],
        )
        for (row, slot, _), (row_end, slot_end, _) in zip(firsts, ends, strict=True)
    ]


@compiled
def _deal(
    offsets: Array, homes: Array, far: Array, cursors: Array, rows: Array, stops: Array,
    slots: Array,
) -> None:  # fmt: skip
    """A block's cursors are its next row, its next slot, and its last row plus 1.

    With no room in `rows`, they only count.
    """
    filling = len(rows) > 0
    for row in range(len(homes)):
        home, start, stop = homes[row], np.uint64(offsets[row]), np.uint64(offsets[row + 1])
        own_row, own_slot = cursors[home, 0], cursors[home, 1]
        for slot in range(start, stop):  # home takes part too, which spares a branch
            block = far[slot]
            next_row = cursors[block, 0] + (cursors[block, 2] != row + 1)
            next_slot = cursors[block, 1] + 1
            cursors[block, 0], cursors[block, 1], cursors[block, 2] = next_row, next_slot, row + 1
            if filling:
                slots[np.uint64(next_slot - 1)] = slot
                rows[np.uint64(next_row - 1)], stops[np.uint64(next_row - 1)] = row, next_slot
        cursors[home, 0], cursors[home, 1] = own_row + 1, own_slot + np.int64(stop - start)
        if filling:
            rows[own_row], stops[own_row] = row, cursors[home, 1]
            for slot in range(start, stop):
                slots[np.uint64(own_slot) + slot - start] = slot
