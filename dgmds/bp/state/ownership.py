"""Finds an own vertex's index among the own ones, so that ghosts need no room in their arrays.

It is a bitmap with ranks, at two bits for each known vertex: a word has 32 vertices' bits in its
lower half, and the number of own vertices before them in its upper half.
"""

import numpy as np

from dgmds.bp.kernel.machine import count_bits
from dgmds.support.arrays import Ints, Mask
from dgmds.support.jit import borrowing, inlined

GHOST = -1


def ranked(owned: Mask) -> Ints:
    bits = np.packbits(owned, bitorder="little")
    words = np.pad(bits, (0, -len(bits) % 4)).view("<u4")
    counts = np.bitwise_count(words).astype(np.int64)
    return np.cumsum(counts) - counts << 32 | words


@inlined
def own_index(ranks: Ints, vertex: int) -> int:
    """Or `GHOST`."""
    word, bit = ranks[np.uint32(vertex >> 5)], 1 << (vertex & 31)
    return (word >> 32) + count_bits(word & bit - 1) if word & bit else GHOST


def own_indices(ranks: Ints, vertices: Ints) -> Ints:
    indices = vertices.astype(np.int32)
    _translate(ranks, indices)
    return indices


@borrowing
def _translate(ranks: Ints, vertices: Ints) -> None:
    for k in range(len(vertices)):
        vertices[k] = own_index(ranks, vertices[k])
