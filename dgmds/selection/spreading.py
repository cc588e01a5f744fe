"""Two classic moves for a given number of centres: farthest-first traversal, and recentring."""

from __future__ import annotations

import numpy as np

from dgmds.selection.assignment import Assignment
from dgmds.selection.spaces import Space
from dgmds.support.arrays import Ints

CONTENDERS = 1024  # the farthest items, among which a traversal goes on until others are farther
EXTREMES = 32  # the farthest members of a group, by which a step judges where its middle is
STEPS = 4


def fill_up(found: Assignment, count: int) -> None:
    """Choose the item that is farthest from all chosen, again and again (Gonzalez, 1985)."""
    space = found.space
    if not len(found.chosen):
        found.add(np.zeros(1, np.int64))
    while (spare := min(count, len(space)) - len(found.chosen)) > 0:
        distance = found.distance.copy()
        distance[found.chosen] = -1
        far = np.argsort(-distance, kind="stable")[:CONTENDERS]
        distance, bar = distance[far], max(distance[far[-1]], 0)
        picks: list[int] = []
        while len(picks) < spare and distance[pick := int(distance.argmax())] >= bar:
            picks.append(far[pick])
            rivals = np.flatnonzero(distance >= bar)
            to_pick = space.between(far[rivals], np.full(len(rivals), far[pick]))
            distance[rivals], distance[pick] = np.minimum(distance[rivals], to_pick), -1
        found.add(np.array(picks))


def recentred(found: Assignment, members: Ints, kept: Ints) -> Ints:
    """For each chosen item that is not kept, the one amid those of `members` that it stands for."""
    members = np.union1d(members, found.chosen)
    members = members[np.argsort(found.representative[members], kind="stable")]
    centres, starts = np.unique(found.representative[members], return_index=True)
    groups = np.split(members, starts[1:])
    for at in np.flatnonzero(~np.isin(centres, kept)):
        if len(groups[at]) > 2:
            centres[at] = _middle(found.space, groups[at], found.distance[groups[at]])
    return centres


def _middle(space: Space, group: Ints, from_centre: np.ndarray) -> int:
    """The member whose farthest fellow is nearest."""
    worst, middle = np.zeros(len(group)), -1
    for _ in range(STEPS):
        extremes = group[np.argsort(-from_centre, kind="stable")[:EXTREMES]]
        worst = np.maximum(worst, space.gaps(group, extremes).max(axis=1))
        before, middle = middle, int(group[worst.argmin()])
        if middle == before or len(group) <= EXTREMES:
            break
        from_centre = space.gaps(group, np.array([middle]))[:, 0]
    return middle
