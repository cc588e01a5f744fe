"""One thread's working space: a batch of vertices, one in each lane of a vector.

The arrays over slots hold neighbour k of the vertex in lane l at `LANES * k + l`. Where a vertex
has fewer neighbours than the others they hold leftovers, which are finite and never used.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgmds.bp.kernel.machine import Pointer
from dgmds.bp.kernel.shuffles import LONG_ROW
from dgmds.bp.kernel.transfer import RUN
from dgmds.bp.kernel.vector import LANES
from dgmds.bp.kernel.wide import wide_room

_CACHE_LINE = 64


class Batch(NamedTuple):
    """Made of arrays, which the sweep turns into pointers."""

    # For each lane:
    first: Pointer  # the slot to be copied next
    degree: Pointer
    need: Pointer
    z_chosen: Pointer  # float64: B with no neighbour left out
    satisfied: Pointer  # the chance that all neighbours together reach the need
    penalty_factor: Pointer  # exp(-β penalty)
    z_penalty: Pointer  # the same, at the scale of `satisfied` (see `wide.py`)
    occupation: Pointer
    shortfall: Pointer
    # For each slot:
    source: Pointer  # where the incoming message is
    level: Pointer
    chance: Pointer  # its p, or 0 if the neighbour has nothing to give
    r_in: Pointer  # its r
    p: Pointer  # of last sweep's outgoing message, and then of this one's
    r: Pointer
    coefficient: Pointer  # the level and what it leaves of the need, as `columns.py` takes them
    rest: Pointer
    without: Pointer  # the chance that the other neighbours reach the need
    helped: Pointer  # the chance that they do with this one's help
    # For the passes over the neighbours:
    rows: Pointer
    wide_rows: Pointer


def new_batch(largest_degree: int) -> Batch:
    """Most of its pages are never touched, and so take no memory."""
    slots, whole = LANES * (largest_degree + RUN), np.int32
    return Batch(
        first=_aligned(LANES, whole), degree=_aligned(LANES, whole), need=_aligned(LANES, whole),
        z_chosen=_aligned(LANES, np.float64), satisfied=_aligned(LANES),
        penalty_factor=_aligned(LANES), z_penalty=_aligned(LANES), occupation=_aligned(LANES),
        shortfall=_aligned(LANES),
        source=_aligned(slots, whole), level=_aligned(slots, whole), chance=_aligned(slots),
        r_in=_aligned(slots), p=_aligned(slots), r=_aligned(slots),
        coefficient=_aligned(slots, whole),
        rest=_aligned(slots, whole), without=_aligned(slots), helped=_aligned(slots),
        rows=_aligned(LONG_ROW * slots), wide_rows=wide_room(largest_degree),
    )  # fmt: skip


def _aligned(count: int, dtype: type[np.generic] = np.float32) -> NDArray[Any]:
    array = np.zeros(count + _CACHE_LINE, dtype)
    return array[-array.ctypes.data % _CACHE_LINE // array.itemsize :][:count]
