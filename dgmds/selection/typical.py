"""Of the members that could stand for a group, the most typical one does."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from dgmds.selection.assignment import NOBODY, Assignment
from dgmds.selection.neighbours import Neighbours
from dgmds.support.arrays import Ints, Mask

NOMINEES = 3  # of each group: the nearest to its mean


def made_typical(found: Assignment, neighbours: Neighbours, kept: Ints, copies: Ints) -> Assignment:
    """As many chosen, and nobody loses a representative. The solver saw only who is in reach."""
    members = np.flatnonzero(found.representative != NOBODY)
    group = np.searchsorted(found.chosen, found.representative[members])
    heads = _heads(found, members, group, copies, np.isin(found.chosen, kept), neighbours.limit)
    if np.array_equal(heads, found.chosen):
        return found
    moved = Assignment(found.space)
    moved.add_within(heads, neighbours)
    moved.offer(members, heads[group])  # which an approximate search may have missed
    return moved


def _heads(
    found: Assignment, members: Ints, group: Ints, copies: Ints, is_kept: Mask, limit: float
) -> Ints:
    space, heads, is_open = found.space, found.chosen.copy(), ~is_kept
    weights = copies[members] / np.bincount(group, copies[members])[group]
    averaging = sparse.csr_array((weights, (group, members)), (len(heads), len(space)))
    from_mean = space.from_means(averaging, members, group)
    ranked, sizes = members[np.lexsort((from_mean, group))], np.bincount(group)
    is_open &= np.bincount(group, copies[members]) > 2  # of two, each is as typical
    for rank in range(NOMINEES):
        nominee = ranked[np.cumsum(sizes) - sizes + np.minimum(rank, sizes - 1)]
        is_open &= nominee != heads
        asked = is_open[group]
        too_far = space.between(members[asked], nominee[group[asked]]) > limit
        elected = is_open & (np.bincount(group[asked], too_far, len(heads)) == 0)
        heads[elected] = nominee[elected]
        is_open &= ~elected
    return heads
