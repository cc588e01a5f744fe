"""The least total distance, for so many points that sites cannot be compared with all places.

A sample of sites and places is solved, as in CLARA. Then all places are assigned, and each site
moves within its own group. The best sites of the groups are the candidates for a second sample.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from dgmds.medians.problem import LocationProblem
from dgmds.selection.sites.region import SpaceRegion
from dgmds.solver.medians import solve_medians
from dgmds.solver.options import SolveOptions
from dgmds.support.arrays import Floats, Ints

PAIRS = 120_000_000  # in a sample
CANDIDATES, CANDIDATES_EACH = 5000, 3  # sites in a sample, or for each open one if that is more
NOMINEES = 32  # of each group: the closest to its middle
MOVES, LEAST_GAIN = 8, 1e-4  # rounds of moves after a sample, while they gain this share
BLOCK, BLOCK_EACH = 2000, 8  # places, or for each open site, in a block of the bound


class Sampling:
    def __init__(self, region: SpaceRegion, problem: LocationProblem, run: SolveOptions) -> None:
        self._region, self._problem, self._run = region, problem, replace(run, proves=False)
        self._random = np.random.default_rng(run.settings.seed)
        self._sites: Ints = np.empty(0, np.int64)
        self._objective = math.inf
        self._closest: tuple[Ints, Floats]

    def best(self) -> Ints:
        terms = self._problem.terms
        order = self._random.permutation(len(terms.size))
        count = int(terms.filled(order).sum()) if terms.size.sum() > terms.budget else 0
        wanted = max(CANDIDATES, CANDIDATES_EACH * count)
        self._solve(order[:wanted], None)
        nominees = self._move()
        self._solve(nominees[: wanted // 2], self._sites)
        self._move()
        return self._sites

    def _solve(self, sites: Ints, start: Ints | None) -> None:
        """Places are drawn in proportion to their demand."""
        problem = self._problem
        sites = np.unique(np.concatenate([sites, self._sites, np.flatnonzero(problem.terms.fixed)]))
        places, demand = np.arange(len(problem.demand)), problem.demand
        if len(places) > (draws := max(PAIRS // len(sites), 2 * len(sites))):
            # Evenly spaced draws, in a random order of the places: the large ones are sure to come.
            order, each = self._random.permutation(places), demand.sum() / draws
            drawn = np.searchsorted(np.cumsum(demand[order]), (np.arange(draws) + 0.5) * each)
            times = np.bincount(order[drawn])
            places, demand = np.flatnonzero(times), times[times > 0] * each
        distances = self._region.between(sites, places).held()
        sample = LocationProblem(distances, demand, problem.terms.of(sites), problem.far)
        begun = None if start is None else np.searchsorted(sites, start)
        self._offer(sites[solve_medians(sample, self._run, begun).sites])

    def _offer(self, sites: Ints) -> None:
        problem, closest = self._problem, self._region.closest(sites)
        objective = float(closest[1] @ problem.demand + problem.terms.cost[sites].sum())
        if objective < self._objective:
            self._sites, self._objective, self._closest = sites, objective, closest

    def _move(self) -> Ints:
        """Returns the nominees, the best of every group first."""
        for done in range(MOVES):
            self._run.progress("refining", done / MOVES)
            before, (site, _) = self._objective, self._closest
            members = _groups(np.searchsorted(self._sites, site), len(self._sites))
            groups = list(zip(self._sites, self._nominees(), members, strict=True))
            ranked = list(self._region.mapper(lambda group: self._ranked(*group), groups))
            self._offer(np.unique([each[0] for each in ranked]))
            if self._objective >= before * (1 - LEAST_GAIN):
                break
        ranks = np.concatenate([np.arange(len(each)) for each in ranked])
        return np.concatenate(ranked)[np.argsort(ranks, kind="stable")]

    def _nominees(self) -> list[Ints]:
        region, (site, distance), count = self._region, self._closest, len(self._sites)
        group, weight = np.searchsorted(self._sites, site), self._problem.demand + 1e-200
        if region.metric != "cosine":  # a step of Weiszfeld's, from the mean towards the median
            usual = np.bincount(group, distance, count) / np.bincount(group, None, count).clip(1)
            weight = weight / np.maximum(distance, usual[group] / 4 + 1e-100)
        weight = weight / np.bincount(group, weight, count)[group]
        shape = count, len(region.space)
        averaging = sparse.csr_array((weight, (group, np.arange(len(group)))), shape)
        points = np.arange(len(region.sites)) + region.first_site
        if region.sites is not region.places:
            opened = self._sites + region.first_site
            group = np.searchsorted(opened, region.space.nearest(points, opened))
        offset = region.space.from_means(averaging, points, group)
        return [x[np.argsort(offset[x], kind="stable")[:NOMINEES]] for x in _groups(group, count)]

    def _ranked(self, site: int, nominees: Ints, members: Ints) -> Ints:
        """The sites that could take over a group, by what it would then pay."""
        terms = self._problem.terms
        if terms.fixed[site] or not len(members):
            return np.array([site])
        sites = np.union1d(nominees[terms.size[nominees] <= terms.size[site]], [site])
        paid = terms.cost[sites].copy()
        for part in np.array_split(members, len(members) // 50_000 + 1):
            rows = self._region.space.ruler(sites + self._region.first_site, part)
            paid += rows(np.arange(len(sites))) @ self._problem.demand[part]
        return sites[np.argsort(paid, kind="stable")]


def pairing_bound(region: SpaceRegion, problem: LocationProblem, run: SolveOptions) -> float:
    """A weak bound that needs only the distances within random blocks of places.

    Two places that share a site pay at least half their distance each, on average: also under the
    cosine, which is a squared distance. In a block, at most one place for each site shares none.
    """
    terms, n = problem.terms, len(problem.demand)
    count = int(terms.filled(np.argsort(terms.size)).sum())
    size = max(BLOCK, BLOCK_EACH * count)
    if size > 4 * BLOCK:
        return 0.0
    # Places of a block count with the least demand in it, so similar ones go together.
    order = np.random.default_rng(run.settings.seed).permutation(n)
    order = order[np.argsort(problem.demand[order], kind="stable")]

    def of_block(places: Ints) -> float:
        rows = region.space.ruler(places, places)(np.arange(len(places)))
        np.fill_diagonal(rows, np.inf)
        gaps = np.sort(rows.min(axis=1))[: max(len(places) - count, 0)]
        return float(problem.demand[places].min() * gaps.sum(dtype=np.float64) / 2)

    run.progress("bounding", 0.0)
    return sum(region.mapper(of_block, np.array_split(order, n // size + 1)))


def _groups(group: Ints, count: int) -> list[Ints]:
    ends = np.cumsum(np.bincount(group, minlength=count))
    return np.split(np.argsort(group, kind="stable"), ends[:-1])
