from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse

from dgmds.bp.local import LocalBlocks
from dgmds.model.problem import Problem
from dgmds.search.bound.relaxation import Relaxation, lower_bound
from dgmds.search.bound.units import common_unit, round_up, unit_of
from dgmds.support.control import Clock
from tests.oracles import incoming, optimum, random_problem
from tests.search.cases import FAMILIES, cycle


def fractional_optimum(problem):
    needy = np.flatnonzero(problem.threshold > 0)
    shares = (sparse.diags_array(1 / problem.threshold[needy]) @ incoming(problem)[needy]).minimum(
        1
    )
    own = sparse.eye_array(problem.n_vertices, format="csr")[needy]
    prices = np.concatenate([problem.cost, problem.penalty])
    return optimize.milp(
        np.where(np.isfinite(prices), prices, 0),
        constraints=optimize.LinearConstraint(sparse.hstack([shares + own, own]), lb=1),
        bounds=optimize.Bounds(0, np.isfinite(prices).astype(float)),
    ).fun


def bound_of(problem, owner=None, clock=None):
    return lower_bound(LocalBlocks(problem, owner=owner), clock=clock or Clock())


@pytest.mark.parametrize("family", FAMILIES)
def test_the_bound_lies_between_the_fractional_optimum_and_the_whole_one(family):
    for seed in range(10):
        problem = FAMILIES[family](seed)
        assert 0.99 * fractional_optimum(problem) <= bound_of(problem) <= optimum(problem) + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_any_split_gives_the_bound_of_one_block(seed):
    problem = random_problem(seed, 80, 5.0, soft=seed % 2)
    problem = replace(problem, cost=np.random.default_rng(seed).uniform(0.5, 2, 80))
    owner = np.random.default_rng(seed).integers(0, 3, 80)
    assert bound_of(problem, owner) == pytest.approx(bound_of(problem), rel=0.01)


def test_any_number_of_threads_gives_the_same_bound(monkeypatch):
    problem = replace(cycle(40_000), cost=np.random.default_rng(0).uniform(1, 2, 40_000))
    monkeypatch.setattr("dgmds.search.bound.relaxation.MOST_STEPS", 50)
    in_one_strip = bound_of(problem)
    monkeypatch.setattr("dgmds.search.bound.primal_dual.LEAST_STRIP", 1000)
    one, three = (lower_bound(LocalBlocks(problem, threads), clock=Clock()) for threads in (1, 3))
    assert one == three == pytest.approx(in_one_strip, rel=1e-9)


def test_the_single_precision_of_huge_graphs_is_sound_and_as_close(monkeypatch):
    monkeypatch.setattr("dgmds.search.bound.primal_dual.HUGE", 0)
    for seed in range(4):
        problem = random_problem(seed, 40, 5.0, soft=seed % 2)
        assert 0.99 * fractional_optimum(problem) <= bound_of(problem) <= optimum(problem) + 1e-9


@pytest.mark.parametrize("n", [0, 1, 5])
def test_a_graph_without_edges(n):
    assert bound_of(Problem.from_edges(n, [], [])) == n


def test_a_tight_bound_is_not_rounded_past_the_optimum():
    assert bound_of(cycle(3000)) == 1000
    assert bound_of(cycle(3001)) == 1001


def test_with_no_time_the_bound_still_holds():
    clock, problem = Clock(), random_problem(1, 40, 5.0)
    clock.stop()
    assert 0 <= bound_of(problem, clock=clock) <= optimum(problem)


def test_a_factor_on_the_costs_gives_the_bound_of_those_costs():
    problem = replace(random_problem(2, 60, 5.0), penalty=1.0)
    with Relaxation(LocalBlocks(problem)) as relaxation:
        for factor in 3.0, 0.5, 1.7:
            best = fractional_optimum(replace(problem, cost=factor * problem.cost))
            assert 0.99 * best <= relaxation.tighten(Clock(), factor=factor).bound <= best + 1e-7


def test_bounds_round_up_to_the_unit_of_the_costs():
    assert round_up(8.5, unit_of(np.array([4.0, 6.0, 10.0, np.inf]))) == 10
    assert round_up(0.1 * 3, unit_of(np.array([0.1]))) == 0.3
    assert round_up(1.11, unit_of(np.array([0.5, 0.7, 1.0]))) == 1.2
    assert round_up(1.11, unit_of(np.array([np.pi, 1.0]))) == 1.11
    assert common_unit([Fraction(1, 2), Fraction(0), Fraction(3, 10)]) == Fraction(1, 10)
