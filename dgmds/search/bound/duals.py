"""The relaxation of a cover, which is that of a graph in which only the rows have neighbours."""

import numpy as np

from dgmds.bp.local import LocalBlocks
from dgmds.model.problem import Problem
from dgmds.search.bound.relaxation import Relaxation
from dgmds.search.cover import Cover, entry_rows


def relaxation_of(cover: Cover) -> Relaxation:
    """The candidates are its first vertices. It reads only what vertices receive."""
    n, m = len(cover.cost), len(cover.need)
    shares = cover.row_gives / cover.need[entry_rows(cover)]
    offsets = np.concatenate([np.zeros(n, np.int64), cover.row_start])
    threshold, cost = np.repeat([0.0, 1.0], [n, m]), np.append(cover.cost, np.full(m, np.inf))
    members, penalty = cover.members.view(np.int32), np.array(np.inf)
    return Relaxation(
        LocalBlocks(Problem(offsets, members, shares, shares, threshold, cost, penalty))
    )
