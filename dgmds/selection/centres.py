"""A given number of items, with the others as close to them as can be: the k-center problem.

This is for counts and shares that are too large for the swaps of `medians/centres.py`.

Farthest-first traversal gives a start. Then the radius is bisected: if the graph at some radius has
a dominating set that is small enough, that set is recentred and may be the best so far. In a dense
graph only witnesses state their need, and the items that one answer leaves out join them.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dgmds.goals.goal import Goal
from dgmds.selection.assignment import Assignment
from dgmds.selection.copies import Copies
from dgmds.selection.covering import cover
from dgmds.selection.graph import Witnesses, has_at_most, most_pairs, pairs_a_try
from dgmds.selection.neighbours import Finder
from dgmds.selection.solver import Solver
from dgmds.selection.spaces import Words
from dgmds.selection.spreading import fill_up, recentred
from dgmds.support.arrays import Ints
from dgmds.text.likeness import CLOSE

MOST_PROBES = 24
WORK = 8_000_000  # pairs in the graphs of all the probes: about a minute
PRODUCTS_A_PAIR = 200_000  # multiplications that take as long as solving for one pair
PAIRS_A_PROBE = 600_000  # of new witnesses, at most
STRIDE = 0.85  # of the best radius: a start is seldom further from the tightest
FINEST, COARSEST = 1e-4, 0.02  # precision of the radius: at first, and as the work runs out
RECENTRINGS = 8


class Centres:
    def __init__(self, finder: Finder, solver: Solver, copies: Copies) -> None:
        assert finder.request.count is not None
        self._finder, self._solver, self._count = finder, solver.in_process(), finder.request.count
        self._space, self._request = finder.space, finder.request
        self._kept = Assignment(self._space)
        self._kept.add(copies.kept)
        self._copies = copies
        self._witnesses = Witnesses(len(self._space))
        self._work = 0

    def best(self) -> Assignment:
        self._request.progress("spreading", 0.0)
        best = last = self._completed(self._kept.chosen)
        if isinstance(self._space, Words) and self.radius(best) > 1 - CLOSE:
            # So few texts may share no word with some others, and then all choices are as bad.
            best = last = self._most_alike()
            if self.radius(best) > 1 - CLOSE:
                return best
        low = 0.0 if len(best.chosen) > len(self._kept.chosen) else np.inf
        for _ in range(MOST_PROBES):
            high = self.radius(best)
            precision = FINEST + COARSEST * self._work / WORK
            limit = max((low + high) / 2, STRIDE * high)
            is_precise = high - low <= precision * high or high <= self._space.tolerant(limit)
            if is_precise or self._work > WORK:
                break
            probe = self._cover_all if self._request.share == 1 else self._cover_most
            trial, too_tight = probe(limit, last)
            low, last = limit if too_tight else low, trial or last
            best = min(best, last, key=self.radius)
        return best

    def radius(self, found: Assignment) -> float:
        """Within which as many items as are needed have their representative."""
        return self._request.radius_of(found.distance, self._solver.demand)

    def _cover_all(self, limit: float, last: Assignment) -> tuple[Assignment | None, bool]:
        """An answer that covers the witnesses, or word that the limit is too tight for one."""
        neighbours = self._finder.within(limit)
        needy = self._kept.beyond(neighbours.limit)
        witnesses, pairs = self._witnesses.among(needy), np.inf
        if not has_at_most(neighbours, needy, PAIRS_A_PROBE):
            needy = last.beyond(neighbours.limit)
            pairs = min(pairs_a_try(neighbours), PAIRS_A_PROBE)
        chosen, _ = self._solver.dominate(witnesses, neighbours, needy, pairs)
        self._work += witnesses.n_pairs
        if len(chosen) + len(self._kept.chosen) > self._count:
            return None, True
        if pairs < np.inf and witnesses.n_pairs < most_pairs(neighbours):
            self._witnesses = witnesses
        return self._completed(chosen), False

    def _cover_most(self, limit: float, last: Assignment) -> tuple[Assignment | None, bool]:
        neighbours, witnesses = self._finder.within(limit), Witnesses(len(self._space))
        needy, spare = self._kept.beyond(neighbours.limit), self._count - len(self._kept.chosen)
        pairs, goal = 2 * PAIRS_A_PROBE, Goal(budget=spare)
        chosen, _ = self._solver.dominate(witnesses, neighbours, needy, pairs, goal=goal)
        trial = self._completed(chosen)
        self._work += witnesses.n_pairs
        return trial, self.radius(trial) > neighbours.limit

    def _most_alike(self) -> Assignment:
        neighbours, request = self._finder.within(1 - CLOSE), replace(self._request, coverage=None)
        covering, _ = cover(neighbours, self._solver, self._copies, request)
        return self._filled(covering.chosen)

    def _filled(self, chosen: Ints) -> Assignment:
        found = self._kept.copy()
        found.add(np.setdiff1d(chosen, self._kept.chosen))
        fill_up(found, self._count)
        self._work += len(self._space) * self._count * self._space.width // PRODUCTS_A_PAIR
        return found

    def _completed(self, chosen: Ints) -> Assignment:
        """Filled up to the count, and recentred while that shrinks the radius."""
        found = self._filled(chosen)
        for _ in range(RECENTRINGS):
            radius = self.radius(found)
            members = np.flatnonzero(found.distance <= radius)
            moved = self._filled(recentred(found, members, self._kept.chosen))
            if self.radius(moved) >= radius:
                break
            found = moved
            if self._work > WORK:
                break
        return found
