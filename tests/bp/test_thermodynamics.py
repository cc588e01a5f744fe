from dataclasses import replace

import numpy as np
import pytest

import dgmds
from dgmds.bp.ground_state import EXTRAPOLATED, LARGE_BETA, ZERO_ENTROPY
from dgmds.model.problem import Problem
from tests.oracles import enumerate_states, random_problem


def assert_exact(problem, beta, tolerance=2e-4, **options):
    log_z, occupation, energy = enumerate_states(problem, beta)
    result, n = dgmds.marginals(problem, beta=beta, **options), problem.n_vertices
    assert result.converged
    np.testing.assert_allclose(result.occupation, occupation, atol=tolerance)
    assert result.rho == pytest.approx(occupation.mean(), abs=tolerance)
    assert result.free_energy == pytest.approx(-log_z / beta / n, abs=tolerance)
    assert result.entropy == pytest.approx((log_z + beta * energy) / n, abs=beta * tolerance)


@pytest.mark.parametrize("seed", range(16))
def test_trees_equal_enumeration(seed):
    problem = random_problem(seed, n=9, tree=True, soft=seed % 2 == 0)
    schedule = "fast" if seed % 3 else "synchronous"
    assert_exact(problem, beta=[0.5, 2.0, 8.0, 25.0][seed % 4], schedule=schedule)


def test_a_tree_with_vertices_that_cannot_be_chosen():
    path = Problem.from_edges(7, range(6), range(1, 7), [1, 1, 0.5, 0.5, 1, 1])
    assert_exact(replace(path, cost=np.array([np.inf, 1, 2, np.inf, 1, 0, np.inf])), beta=3.0)


def test_continuous_weights_are_close_to_enumeration():
    weights = np.random.default_rng(1).uniform(0.1, 0.6, 9)
    assert_exact(Problem.from_edges(10, [0] * 9, range(1, 10), weights), 1.0, tolerance=0.01)


@pytest.fixture(scope="module")
def graph():
    return dgmds.generate(vertices=10_000, degree=10, weights="paper", seed=1)


@pytest.mark.parametrize(
    ("beta", "rho", "free_energy", "entropy"),
    [(1, 0.4050, -0.2100, 0.6149), (4, 0.2539, 0.1821, 0.2875), (7, 0.2107, 0.2017, 0.0628)],
)
def test_the_papers_graph(graph, beta, rho, free_energy, entropy):
    result = dgmds.marginals(graph, beta=beta)
    assert result.converged
    assert (result.rho, result.free_energy) == pytest.approx((rho, free_energy), abs=0.002)
    assert result.entropy == pytest.approx(entropy, abs=0.006)


@pytest.mark.parametrize(
    "options",
    [
        {"beta": 14, "sweeps": 200},
        {"beta": 4, "sweeps": 3},
        {"beta": 4, "sweeps": 30, "damping": 0.999999},
    ],
)
def test_converged_is_honest(graph, options):
    result = dgmds.marginals(graph, **options)
    assert not result.converged
    assert result.sweeps == options["sweeps"]


def test_a_scan_estimates_the_minimum(graph):
    result = dgmds.scan(graph, beta=[7, 5, 6])
    assert [point.beta for point in result.points] == [5, 6, 7]
    assert (result.rho0, result.basis) == (pytest.approx(0.202, abs=0.002), EXTRAPOLATED)
    regular = dgmds.generate("regular", vertices=100, degree=10, weights="unit")
    assert dgmds.scan(regular, beta=[8, 10], damping=0.8).basis == ZERO_ENTROPY
    pairs = dgmds.scan(Problem.from_edges(4, [0, 2], [1, 3]), beta=[15, 20])
    assert (pairs.rho0, pairs.basis) == (pytest.approx(0.5, abs=1e-4), LARGE_BETA)


def test_an_empty_graph():
    result = dgmds.marginals(Problem.from_edges(0, [], []), beta=1)
    assert (result.rho, result.entropy, result.converged) == (0, 0, True)
