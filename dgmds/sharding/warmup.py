"""For `dgmds warmup`."""

import numpy as np

from partition.piece import Piece, deal
from partition.sorting import by_range, first_mentions, positions, text_hashes
from partition.streaming import propagate


def compile_kernels() -> None:
    """Each of them has one signature, so any call compiles it for all."""
    both, one = np.arange(2), np.zeros(1, np.int32)
    vertex = Piece(0, np.zeros(2, np.int64), one[:0])
    by_range(both, both)
    positions(both, both)
    first_mentions(both)
    text_hashes(both, one)
    deal(vertex, one, 1)
    propagate(vertex, one, np.ones(1, np.int64), 1, 0)
