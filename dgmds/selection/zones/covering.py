"""A cover of all the zones. Tasks find the edges of each, and one solve on shards sees them all."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from dgmds.engine.tasks import TaskPool, task_pool
from dgmds.selection.assignment import NOBODY, Assignment
from dgmds.selection.choice import Bounds
from dgmds.selection.copies import Copies
from dgmds.selection.covering import bounds_with_kept, remaining_goal
from dgmds.selection.graph import Edges, Sink, Witnesses, has_at_most, most_pairs, pairs_a_try
from dgmds.selection.neighbours import Finder, Neighbours
from dgmds.selection.request import SelectRequest
from dgmds.selection.solver import Solver
from dgmds.selection.zones.partitioning import Zone
from dgmds.support.arrays import Floats, Ints, Mask

TRIES = 3  # with more and more witnesses, if some zone has too many pairs


class _ZoneGraph(NamedTuple):
    witnesses: Ints
    worth: Floats  # what each stands for
    edges: list[Edges]  # unless they went into files
    is_sampled: bool
    is_exact: bool


class ZoneCover:
    """`representative` and `distance` are the answer so far. Tasks measure them exactly."""

    def __init__(
        self, zones: list[Zone], solver: Solver, request: SelectRequest, pool: TaskPool
    ) -> None:
        self._zones, self._solver, self._request, self._pool = zones, solver, request, pool
        self._demand = solver.demand
        self.representative = np.full(len(self._demand), NOBODY)
        self.distance = np.full(len(self._demand), np.inf)
        self._is_sampled, self._is_exact = False, True

    def run(self, kept: Ints, is_complete: bool) -> Bounds:
        """`is_complete` says that no close pair is parted by the zones."""
        request, demand, chosen = self._request, self._demand, kept
        self._assign(chosen)
        covered, rest = float(demand[self.representative != NOBODY].sum()), None
        while (needy := self.representative == NOBODY).any() and len(chosen) != request.count:
            is_open, goal = remaining_goal(request, demand, np.flatnonzero(needy), len(chosen))
            if not is_open:
                break
            witnesses = Witnesses(len(demand))
            for _ in range(1 if goal else TRIES):
                edges = partial(self._edges, witnesses, self.representative == NOBODY, bool(goal))
                new, proved = self._solver.solve(edges, witnesses, goal=goal, proves=rest is None)
                self._assign(np.union1d(chosen, new))
                if not self._is_sampled or (self.representative != NOBODY).all():
                    break
            rest = rest or proved
            if np.isin(new, chosen).all():
                break
            chosen = np.union1d(chosen, new)
        if not (is_complete and self._is_exact) or self._is_sampled:
            return Bounds()
        return bounds_with_kept(rest or Bounds(0, 0), len(kept), covered, request)

    def _edges(self, witnesses: Witnesses, needy: Mask, has_goal: bool, sink: Sink) -> list[Edges]:
        """Under a goal, a witness stands for the demand of its copies too."""
        before = witnesses.stands_for.copy()  # jobs are still made while results come in
        jobs = (
            (zone, needy[zone.items], before[zone.items], self._demand[zone.items])
            for zone in self._zones
        )
        edges: list[Edges] = []
        task = partial(_zone_edges, self._request.for_tasks(), has_goal, sink)
        for done, found in enumerate(self._pool.map(task, jobs)):
            self._request.progress("comparing", done / len(self._zones))
            witnesses.stands_for[found.witnesses] = found.worth
            self._is_sampled |= found.is_sampled
            self._is_exact &= found.is_exact
            edges += found.edges
        return edges

    def _assign(self, chosen: Ints) -> None:
        self.representative[:], self.distance[:] = NOBODY, np.inf
        if not len(chosen):
            return
        self.representative[chosen], self.distance[chosen] = chosen, 0
        jobs = (
            (zone, np.flatnonzero(self.representative[zone.items] == zone.items))
            for zone in self._zones
        )
        task = partial(_zone_assignment, self._request.for_tasks())
        for done, (items, heads, distance) in enumerate(self._pool.map(task, jobs)):
            self._request.progress("assigning", done / len(self._zones))
            closer = distance < self.distance[items]
            self.representative[items[closer]] = heads[closer]
            self.distance[items[closer]] = distance[closer]


@contextmanager
def _neighbours(copies: Copies, request: SelectRequest) -> Iterator[Neighbours]:
    assert request.limit is not None
    with task_pool(request.placement) as pool:
        yield Finder(copies.space, request, pool).within(request.limit)


def _zone_edges(
    request: SelectRequest, has_goal: bool, sink: Sink, job: tuple[Zone, Mask, Floats, Floats]
) -> _ZoneGraph:
    zone, is_needy, before, demand = job
    copies = Copies(zone.space(), np.empty(0, np.int64), demand * zone.is_own)
    items, witnesses = zone.items[copies.item], Witnesses(len(copies.space))
    witnesses.stands_for[:] = (before * zone.is_own)[copies.item]
    needy = np.unique(copies.point[is_needy & zone.is_own])
    with _neighbours(copies, request) as neighbours:
        pairs, most = math.inf, most_pairs(neighbours)
        if before.any() or not has_at_most(neighbours, needy, most):
            pairs = most // 2 if has_goal else pairs_a_try(neighbours)
        edges = witnesses.edges(
            neighbours, needy, pairs, lambda these, those: sink(items[these], items[those])
        )
    own = witnesses.items
    worth = witnesses.stands_for[own]
    if has_goal:  # the solver multiplies it by the witness's own demand
        worth *= copies.demand[own] / np.maximum(demand[copies.item[own]], 1e-200)
    return _ZoneGraph(items[own], worth, edges, pairs < math.inf, neighbours.exact)


def _zone_assignment(request: SelectRequest, job: tuple[Zone, Ints]) -> tuple[Ints, Ints, Floats]:
    """For its halo too, since a pair may have been found from one end only."""
    zone, chosen = job
    space = zone.space()
    copies = Copies(space, chosen, np.ones(len(space)))
    found = Assignment(copies.space)
    if len(chosen):
        with _neighbours(copies, request) as neighbours:
            found.add_within(copies.kept, neighbours, np.unique(copies.point[zone.is_own]))
    heads = copies.spread(found)
    served = np.flatnonzero(heads != NOBODY)
    return zone.items[served], zone.items[heads[served]], space.between(served, heads[served])
