"""One thread's working space: a batch of vertices, one in each lane of a vector.

The arrays over slots hold neighbour k of the vertex in lane l at `LANES * k + l`. Where a vertex
has fewer neighbours than the others they hold leftovers, which are finite and never used.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgmds.bp.kernel.machine import Pointer
from dgmds.bp.kernel.moves import MOVES
from dgmds.bp.kernel.shuffles import LONG_ROW, QUAD, ROW
from dgmds.bp.kernel.vector import LANES
from dgmds.bp.kernel.wide import wide_room

_CACHE_LINE = 64


class Batch(NamedTuple):
    """Made of arrays, which the sweep turns into pointers."""

    # For each lane:
    degree: Pointer
    need: Pointer
    pull: Pointer  # float64: B with no neighbour left out
    content: Pointer  # the chance that all neighbours together reach the need
    leniency: Pointer
    excused: Pointer  # the leniency, at the scale of `content` (see `wide.py`)
    occupation: Pointer
    shortfall: Pointer
    # For each slot:
    incoming: Pointer  # pairs (p, r), like the next in the order of `vector.SEATS`
    sent: Pointer  # pairs (p, r): last sweep's outgoing messages, and then this one's
    level: Pointer
    chance: Pointer  # p, or 0 if the neighbour has nothing to give
    urge: Pointer  # r
    move: Pointer  # a place in `moves`
    without: Pointer  # the chance that the other neighbours reach the need
    helped: Pointer  # the chance that they do with this one's help
    # For the passes over the neighbours:
    rows: Pointer
    wide_rows: Pointer
    moves: Pointer


def new_batch(largest_degree: int) -> Batch:
    """Most of its pages are never touched, and so take no memory."""
    slots = LANES * (largest_degree + 1)
    moves = _aligned(MOVES.size, np.int32)
    moves[:] = MOVES.ravel()
    return Batch(
        degree=_aligned(LANES, np.int32), need=_aligned(LANES, np.int32),
        pull=_aligned(LANES, np.float64), content=_aligned(LANES), leniency=_aligned(LANES),
        excused=_aligned(LANES), occupation=_aligned(LANES), shortfall=_aligned(LANES),
        incoming=_aligned(2 * slots), sent=_aligned(2 * slots), level=_aligned(slots, np.int32),
        chance=_aligned(slots), urge=_aligned(slots), move=_aligned(slots, np.int32),
        without=_aligned(slots), helped=_aligned(slots),
        rows=_aligned(max(2 * QUAD * ROW, LANES * LONG_ROW) * (largest_degree + 1)),
        wide_rows=wide_room(largest_degree), moves=moves,
    )  # fmt: skip


def _aligned(count: int, dtype: type[np.generic] = np.float32) -> NDArray[Any]:
    array = np.zeros(count + _CACHE_LINE, dtype)
    return array[-array.ctypes.data % _CACHE_LINE // array.itemsize :][:count]
