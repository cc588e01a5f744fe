"""The steps that solve a `LocationProblem`, around one incumbent and one bound.

Swaps and prices work on a *core* of promising sites, whose lists end at each place's third closest
open site. After every round all sites are priced: that makes the bound hold for all, and brings
the best of the others into the core.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from dgmds.medians.branching import Cutoff, Node, branch_and_bound
from dgmds.medians.distances import Nearest
from dgmds.medians.lagrangian import FIRST_STEP, SHORTEST_STEP, Ascent, Relaxed, relaxed
from dgmds.medians.lists import SiteLists
from dgmds.medians.problem import LocationProblem
from dgmds.medians.rings import Rings
from dgmds.medians.swaps import descend
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.control import Clock

PRECISION = 1e-8  # of the objective: a bound so close proves the incumbent optimal
SMALL = 4_000_000  # pairs: up to here every site is in the core, and HiGHS finishes
FIRST_CORE, NEW_IN_CORE, CANDIDATES, SWAPS_TRIED = 12, 8, 6, 4  # sites, for each that is open
CORE_ENTRIES = 3_000_000
ROUNDS, SMALL_ROUNDS, FEWEST_ROUNDS = 6, 8, 2
PRICING_WORK = 8e10  # entries of a matrix, in all rounds
ITERATIONS = 50  # of the prices, in a round
RESTART_WORK, MOST_RESTARTS = 1.2e7, 40  # entries that swaps read in a round
RING_ENTRIES, NODES = 12_000, 100


class MedianSearch:
    def __init__(self, problem: LocationProblem, seed: int, clock: Clock) -> None:
        self.problem, self._clock = problem, clock
        self.sites: Ints = np.empty(0, np.int64)  # the incumbent
        self.objective, self.bound = math.inf, 0.0
        self.nearest: Nearest
        self._random, self._unserved = np.random.default_rng(seed), problem.unserved
        m, n = problem.distances.shape
        self._is_small = m * n <= SMALL
        self._core, self._limit = np.arange(m), np.zeros(n)
        self._lists: SiteLists
        self._ascent: Ascent | None = None
        self._homes: Ints | None = None
        self._relaxation: tuple[Relaxed, Floats] | None = None  # the best, with its prices

    @property
    def rounds(self) -> int:
        """How often `tighten` is worth calling."""
        affordable = int(PRICING_WORK / max(self.problem.distances.pass_cost, 1))
        return SMALL_ROUNDS if self._is_small else max(min(ROUNDS, affordable), FEWEST_ROUNDS)

    @property
    def proved(self) -> bool:
        return self.bound >= self._enough

    @property
    def _enough(self) -> float:
        """A bound that leaves no room for a better answer."""
        slack = PRECISION * self.objective
        return self.objective - max(slack, self.problem.unit - slack)

    @property
    def _areas(self) -> Ints:
        """For every site, the open one that serves the place closest to it."""
        if self._homes is None:
            self._homes = self.problem.distances.homes()
        return self.nearest.site[self._homes]

    @property
    def _scale(self) -> Floats:
        """Of each place's price, which as a rule lies between its two closest open sites."""
        first, second, _ = np.minimum(self.nearest.distances, self.problem.far)
        return second - first + (second.mean() or 1.0) / 20

    def construct(self, start: Ints | None = None, *, sampled: bool = True) -> None:
        """Swaps from `start` or from random sites, among a sample of the sites or among all."""
        terms, order = self.problem.terms, self._random.permutation(len(self._core))
        if start is None:
            affordable = order[terms.size[order] <= terms.room]
            start = np.flatnonzero(terms.filled(affordable[: self._likely_count()]))
        self.offer(start)
        if sampled and not self._is_small:
            self._core = np.union1d(self.sites, order[: FIRST_CORE * max(len(start), 10)])
        self._settle()

    def improve(self) -> None:
        """Price every site's swap with the open site of its own area, and try the best ones."""
        for _ in range(0 if self._is_small else self.rounds // 2):
            if self.proved or self._clock.expired:
                return
            before, areas = self.objective, self._areas
            order = np.argsort(areas, kind="stable")
            groups = np.split(order, np.flatnonzero(np.diff(areas[order])) + 1)
            best = self.problem.distances.spread(partial(self._best_swaps, areas), groups)
            self._core = np.unique(np.concatenate([self._core, *best]))
            self._settle()
            if self.objective >= before:
                return

    def _best_swaps(self, areas: Ints, sites: Ints) -> Ints:
        problem, nearest = self.problem, self.nearest
        price = np.where(nearest.site == areas[sites[0]], *nearest.distances[1::-1])
        gains = problem.distances.gains(sites, np.minimum(price, self._unserved), problem.demand)
        return sites[np.argsort(problem.terms.cost[sites] - gains, kind="stable")[:SWAPS_TRIED]]

    def tighten(self) -> None:
        """One round: move the prices, search from the sites that they favour, and price all."""
        problem, first, scale = self.problem, self._paid(self.nearest)[0], self._scale
        if self._ascent is None:
            self._ascent = Ascent(first + scale / 4, problem.demand)
        ascent, terms = self._ascent, problem.terms.of(self._core)
        # Prices move little in a round, so they need only the start of each list.
        reach = np.minimum(self._limit, np.maximum(ascent.price, first) + scale / 3)
        near = self._lists.below(np.arange(len(self._core)), reach)
        ascent.step = max(ascent.step, FIRST_STEP / 10 if not self._is_small else SHORTEST_STEP * 9)
        iterations = ITERATIONS * (3 if self._is_small else 1)
        found = ascent.run(near, terms, reach, scale, self.objective, self._enough, iterations)
        if found.bound < self._enough:
            self._restart(found)
        self._price_all(ascent.price)
        if not self.proved:
            self._settle()

    def finish(self) -> None:
        """Reduced costs close or open most sites for good, and a tree decides on the rest."""
        if self._relaxation is None or not self._is_small or self.proved:
            return
        relaxation, price = self._relaxation
        gap, is_open = self._enough - relaxation.bound, np.isin(self._core, self.sites)
        sites = np.flatnonzero((relaxation.reduced <= gap) | is_open)
        fixed = self.problem.terms.fixed | (is_open & (relaxation.reduced < -gap))
        root = Node(sites, fixed[sites], price)
        self._solve_rings(root)
        if not self.proved:
            self._branch(root)

    def _solve_rings(self, root: Node) -> None:
        problem, (sites, fixed, price) = self.problem, root
        terms = problem.terms.of(sites)._replace(fixed=fixed)
        # Lists that end early only lower the bound. They grow if the answer goes past their end.
        limit = np.maximum(price, self._paid(self.nearest)[1])
        limit = np.minimum(limit, problem.distances.nearest(sites[fixed]).distances[0])
        while not (self.proved or self._clock.expired):
            rings = Rings(problem.distances.within(sites, limit), limit, problem.demand)
            if rings.entries > RING_ENTRIES:
                return
            chosen, bound = rings.solve(terms, np.isin(sites, self.sites), self._clock, NODES)
            enough = self._enough  # which every answer that was ruled out reaches
            paid = self._paid(self.offer(sites[chosen]))[0]
            self.bound = max(self.bound, min(bound, enough))
            if (paid <= limit).all():
                return
            limit = np.maximum(limit, paid)

    def _branch(self, root: Node) -> None:
        def offer(sites: Ints) -> Cutoff:
            self.offer(sites)
            chosen = np.isin(self._core, sites)
            if self._descend(chosen, root.sites)[0] < self._enough:
                self.offer(self._core[chosen])
            return Cutoff(self.objective, self._enough)

        problem, limit = self.problem, self._unserved
        lists = problem.distances.within(self._core, limit)
        bound = branch_and_bound(
            lists, limit, problem.demand, problem.terms, self._scale, root, self.bound,
            Cutoff(self.objective, self._enough), offer, self._clock,
        )  # fmt: skip
        self.bound = max(self.bound, bound)

    def offer(self, sites: Ints) -> Nearest:
        """Measure an answer on all the distances, and take it if it is better."""
        problem, nearest = self.problem, self.problem.distances.nearest(sites)
        paid = self._paid(nearest)
        objective = float((paid[0] * problem.demand).sum() + problem.terms.cost[sites].sum())
        if objective < self.objective and problem.terms.size[sites].sum() <= problem.terms.budget:
            self.sites, self.objective, self.nearest = sites, objective, nearest
        return nearest

    def _paid(self, nearest: Nearest) -> Floats:
        return np.minimum(nearest.distances, self._unserved)

    def _likely_count(self) -> int:
        """Where only their costs limit the sites, too many at the start cut the lists short."""
        terms = self.problem.terms
        m = len(terms.size)
        return math.isqrt(m) if terms.cost.any() and terms.size.sum() <= terms.budget else m

    def _settle(self) -> None:
        """List the core, and swap until the incumbent is the best among its neighbours there."""
        self._limit = self._paid(self.nearest)[2]
        while True:
            self._lists = self.problem.distances.within(self._core, self._limit)
            order = self._random.permutation(len(self._core))
            chosen = np.isin(self._core, self.sites)
            objective, _ = self._descend(chosen, order)
            if objective >= self.objective * (1 - PRECISION / 10):
                return
            paid = self._paid(self.offer(self._core[chosen]))
            if (paid[0] <= self._limit).all() or self._clock.expired:
                return
            self._limit = np.maximum(self._limit, paid[2])

    def _restart(self, relaxation: Relaxed) -> None:
        """Swaps from roundings of the relaxation, and from the incumbent less a few sites."""
        terms, random = self.problem.terms.of(self._core), self._random
        best = np.isin(self._core, self.sites)
        ranked = self._ranked(self._core, relaxation.reduced)[: CANDIDATES * len(self.sites) + 30]
        candidates = np.union1d(ranked, np.flatnonzero(best | (relaxation.share > 0.1)))
        least, work = self.objective, 0
        for turn in range(MOST_RESTARTS):
            if turn % 4 == 0:
                noise = random.uniform(0.6, 1.4, len(best)) if turn else 1.0
                chosen = terms.rounded(relaxation.share * noise)
            else:
                chosen = best.copy()
                chosen[random.choice(np.flatnonzero(best), min(turn % 4 + 1, best.sum()))] = False
                chosen |= terms.fixed
            objective, spent = self._descend(chosen, random.permutation(candidates))
            if objective <= least:
                best, least = chosen, objective
            if (work := work + spent) > RESTART_WORK or self._clock.expired:
                break
        if least < self.objective:
            self.offer(self._core[best])

    def _descend(self, chosen: Mask, order: Ints) -> tuple[float, int]:
        terms = self.problem.terms.of(self._core)
        return descend(*self._lists, self._limit, self.problem.demand, *terms, order, chosen)

    def _price_all(self, price: Floats) -> None:
        problem = self.problem
        gains = problem.distances.all_gains(price, problem.demand)
        found = relaxed(gains, float((price * problem.demand).sum()), problem.terms)
        if self._relaxation is None or found.bound > self._relaxation[0].bound:
            self._relaxation, self.bound = (found, price), max(self.bound, found.bound)
        if self._is_small:
            return
        ranked = self._ranked(np.arange(len(gains)), found.reduced)
        is_old = np.isin(ranked, self._core)
        most = CORE_ENTRIES * len(self._core) // max(len(self._lists.values), 1)
        new = ranked[~is_old][: NEW_IN_CORE * max(len(self.sites), 10)]
        old = ranked[is_old][: max(most - len(new), len(new))]
        self._core = np.unique(np.concatenate([self.sites, old, new]))

    def _ranked(self, sites: Ints, reduced: Floats) -> Ints:
        """Positions in `sites`: by turns the best of all, and the best around each open site.

        Where prices are still too high, all sites look good, and they must not crowd out the rest.
        """
        group, position = self._areas[sites], np.arange(len(sites))
        overall, local = np.empty((2, len(sites)))
        overall[np.argsort(reduced, kind="stable")] = position
        order = np.lexsort((reduced, group))
        local[order] = position - np.searchsorted(group[order], group[order])
        return np.lexsort((overall, np.minimum(overall, local * len(self.sites))))
