import numpy as np
import pytest

from dgmds.model.problem import Problem
from dgmds.search.cover import cost_of, cover_of, is_valid
from dgmds.search.reduce import journal
from dgmds.search.reduce.reduction import reduce
from dgmds.search.repair import repaired
from dgmds.support.control import Clock
from tests.oracles import objective, optimum
from tests.search.cases import FAMILIES, cover_optimum, cycle, hitting_set


def reduced(problem):
    return reduce(problem, Clock())[1]


def kinds(reduction):
    found, start = [], 0
    while start < len(reduction.journal):
        found.append(reduction.journal[start + 1])
        start += reduction.journal[start]
    return found


@pytest.mark.parametrize("family", FAMILIES)
def test_the_optimum_is_unchanged_and_its_lift_is_valid(family):
    for seed in range(40):
        problem = FAMILIES[family](seed)
        left, reduction = reduce(problem, Clock())
        best = cover_optimum(left)
        lifted = reduction.lift(best)[: problem.n_vertices]
        expected = pytest.approx(optimum(problem))
        assert reduction.fixed_cost + cost_of(left, best) == expected, seed
        assert objective(problem, lifted) == expected, seed


@pytest.mark.parametrize("family", FAMILIES)
def test_any_valid_choice_goes_there_and_back_no_worse(family):
    for seed in range(100):
        problem = FAMILIES[family](seed)
        cover, (left, reduction) = cover_of(problem), reduce(problem, Clock())
        random = np.random.default_rng(seed).random(len(cover.cost))
        chosen = repaired(cover, random < 0.5) | (random < 0.1)
        there = reduction.project(chosen)
        back = reduction.lift(there)
        assert is_valid(left, there) and is_valid(cover, back), seed
        assert cost_of(cover, back) <= cost_of(cover, chosen) + 1e-9, seed


def test_the_families_exercise_every_kind_of_rule_and_leave_something():
    reductions = [reduced(make(seed)) for make in FAMILIES.values() for seed in range(40)]
    counts = np.bincount([kind for reduction in reductions for kind in kinds(reduction)])
    assert min(counts[[journal.TAKE, journal.DROP, journal.FOLD]]) > 100
    assert sum(len(reduction.candidates) > 0 for reduction in reductions) > 50


def test_a_candidate_that_gives_only_part_dominates_nobody():
    problem = hitting_set(3, [[0, 1, 2]], threshold=2.0)
    assert len(reduced(problem).candidates) == 3


def test_members_that_together_fall_short_leave_the_row():
    problem = Problem.from_edges(3, [1, 2], [0, 0], [0.4, 0.5], directed=True, threshold=[1, 0, 0])
    assert reduced(problem).lift(np.zeros(0, bool)).tolist() == [True, False, False]


def test_a_long_ring_of_pairs_folds_away():
    n = 20_001
    reduction = reduced(hitting_set(n, [[v, (v + 1) % n] for v in range(n)]))
    assert (len(reduction.candidates), reduction.fixed_cost) == (0, 10_001)


def test_chains_between_hubs_fold_without_rewriting_the_hubs():
    hubs = 60
    pairs = [(a, b) for a in range(hubs) for b in range(a)]
    sets = []
    for number, (a, b) in enumerate(pairs):
        x = hubs + 2 * number
        sets += [[a, x], [x, x + 1], [x + 1, b]]
    reduction = reduced(hitting_set(hubs + 2 * len(pairs), sets))
    assert (len(reduction.candidates), reduction.fixed_cost) == (hubs, len(pairs))


def test_a_star_with_a_long_row_reduces_to_its_centre():
    n = 50_000
    reduction = reduced(Problem.from_edges(n, np.zeros(n - 1, int), np.arange(1, n)))
    assert np.flatnonzero(reduction.lift(np.zeros(0, bool))).tolist() == [0]


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_thousands_of_small_weights_add_up_to_their_threshold(scale):
    n = 30_000
    needy = np.arange(n + 1) == n
    problem = Problem.from_edges(
        n + 1, np.arange(n), np.full(n, n), np.full(n, scale / n), directed=True,
        threshold=needy * scale, cost=np.where(needy, np.inf, 1),
    )  # fmt: skip
    assert reduced(problem).fixed_cost == n


def test_an_expired_clock_leaves_the_cover_whole():
    clock = Clock()
    clock.stop()
    assert len(reduce(cycle(9), clock)[1].candidates) == 9
