"""What one neighbour's gift does to a row of 8 lanes, as a table.

A row has a lane only for amounts that can be missing. Lane 7 stands for the whole need, lanes 1 to
6 for that many levels, and lane 0 for nothing. That is enough for any need of which every gift
leaves at most 6 levels: with the paper's weights, 10 levels are needed and 4 to 10 are given.
"""

import numpy as np

from dgmds.bp.kernel.shuffles import ROW
from dgmds.support.arrays import Ints

WHOLE = ROW - 1

ORIGINS, TARGETS, ENOUGH, MOVE = 0, ROW, 2 * ROW, 3 * ROW
"""Where the three rows of a move begin, and its length."""


def _move(gift: int, rest: int) -> Ints:
    """For a gift of so many levels, which leaves the lane `rest` of the whole need."""
    after_gift = [*(max(lane - gift, 0) for lane in range(WHOLE)), rest]
    before_gift = [0] * ROW  # no chance is ever kept in lane 0, so this brings in zeros
    for lane, left in enumerate(after_gift):
        if left:
            before_gift[left] = lane
    enough = np.equal(after_gift, 0).astype(np.float32)
    return np.array([after_gift, before_gift, enough.view(np.int32)], np.int32)


MOVES = np.array([[_move(gift, rest) for rest in range(ROW)] for gift in range(ROW)])
