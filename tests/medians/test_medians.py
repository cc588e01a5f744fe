"""Facility location against enumeration, on each of its paths."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from dgmds.medians import centres, search
from dgmds.medians.distances import DistanceMatrix, PairDistances
from dgmds.medians.problem import LocationProblem
from dgmds.medians.quick import choose_medians
from dgmds.selection.request import SelectRequest
from dgmds.solver.medians import solve_medians
from dgmds.support.control import Clock, silent


def subsets(m, fixed=()):
    every = (list(some) for k in range(1, m + 1) for some in combinations(range(m), k))
    return [some for some in every if set(fixed) <= set(some)]


def objective(problem, matrix, sites):
    return problem.demand @ matrix[sites].min(axis=0) + problem.terms.cost[sites].sum()


@pytest.mark.parametrize("finish", ["rings", "branching", "core"])
@pytest.mark.parametrize("terms", ["count", "fixed", "costs", "count-and-costs", "sizes"])
def test_the_least_total_is_found_and_the_bound_holds(monkeypatch, terms, finish):
    """Distances at random have a gap between the relaxation and the optimum, unlike a map's."""
    monkeypatch.setattr(search, "RING_ENTRIES", 10**6 if finish == "rings" else -1)
    monkeypatch.setattr(search, "SMALL", 0 if finish == "core" else 10**6)
    monkeypatch.setattr(search, "SMALL_ROUNDS", 1)
    for seed in range(2):
        rng = np.random.default_rng(seed)
        matrix, prices = rng.random((11, 40)), rng.uniform(1, 6, 11)
        budget, given = {
            "count": (3, {}),
            "fixed": (4, {"fixed": [2]}),
            "costs": (np.inf, {"cost": prices}),
            "count-and-costs": (3, {"cost": prices}),
            "sizes": (9.5, {"size": prices}),
        }[terms]
        demand = rng.integers(0, 5, 40)
        problem = LocationProblem.of(DistanceMatrix(matrix), 1.0, budget, demand=demand, **given)
        allowed = [
            some
            for some in subsets(11, given.get("fixed", ()))
            if problem.terms.size[some].sum() <= budget
        ]
        best = min(objective(problem, matrix, some) for some in allowed)
        sites, bound = solve_medians(problem, SelectRequest(count=1).solve_options())
        assert sites.tolist() in allowed and 0.8 * best < bound <= best * (1 + 1e-12)
        assert objective(problem, matrix, sites) == pytest.approx(best, rel=0.03)
        if finish != "core":
            assert [objective(problem, matrix, sites), bound] == pytest.approx([best, best])


@pytest.mark.parametrize("finish", ["rings", "branching"])
def test_the_finish_finds_what_swaps_missed(monkeypatch, finish):
    monkeypatch.setattr(search, "RING_ENTRIES", 10**6 if finish == "rings" else -1)
    monkeypatch.setattr(search, "descend", lambda *_: (np.inf, 10**9))
    matrix = np.random.default_rng(5).random((12, 50))
    problem = LocationProblem.of(DistanceMatrix(matrix), 1.0, 4)
    best = min(objective(problem, matrix, list(some)) for some in combinations(range(12), 4))
    sites, bound = solve_medians(problem, SelectRequest(count=1).solve_options())
    assert [objective(problem, matrix, sites), bound] == pytest.approx([best, best])


@pytest.mark.parametrize("count", [1, 2, 7])
def test_no_single_swap_improves_the_quick_answer(count):
    points = np.random.default_rng(count).normal(size=(60, 3))
    matrix = cdist(points, points).astype(np.float32)
    found = choose_medians(matrix, count, fixed=[4] * (count > 1))
    assert len(found.sites) == count and (count == 1 or 4 in found.sites)
    assert found.distance == pytest.approx(matrix[found.sites[found.closest], np.arange(60)])
    for out in set(found.sites) - {4}:
        rest = matrix[[x for x in found.sites if x != out]].min(axis=0, initial=np.inf)
        assert np.minimum(matrix, rest).sum(axis=1).min() >= found.total * (1 - 1e-6)


@pytest.mark.parametrize("fixed", [[], [3]], ids=["free", "fixed"])
@pytest.mark.parametrize("seed", range(3))
def test_swaps_find_the_least_worst_distance(seed, fixed):
    rng = np.random.default_rng(seed)
    matrix = cdist(rng.random((14, 2)), rng.random((150, 2)))
    site, place = np.nonzero(matrix)
    pairs = PairDistances.of(site, place, matrix[site, place], matrix.shape)
    found = centres.CentreSearch(pairs, pairs.transposed(), 4, np.array(fixed, np.int64))
    found.construct(silent)
    found.improve(seed, Clock(), silent)
    allowed = (list(some) for some in combinations(range(14), 4) if set(fixed) <= set(some))
    best = min(matrix[some].min(axis=0).max() for some in allowed)
    assert 0 < found.bound <= best == found.radius == matrix[found.sites].min(axis=0).max()
    assert set(fixed) <= set(found.sites)
