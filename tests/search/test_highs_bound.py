"""HiGHS's tolerances against enumeration, on rows that many choices miss by a rounding."""

import itertools

import numpy as np
import pytest

from dgmds.goals.coverage import GoalCover
from dgmds.goals.exact import branch_and_cut as branch_under_goal
from dgmds.goals.goal import Aim
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.search.cover import cover_of
from dgmds.search.exact.branching import branch_briefly
from dgmds.search.parts import CoverPart
from dgmds.support.control import Clock

N = 12
STATES = np.array(list(itertools.product([False, True], repeat=N)))
WEIGHTS = np.arange(1, 11) / 10, np.arange(1, 20) / 20, 1 / np.arange(2, 8)
COSTS = (
    lambda rng: np.ones(N),
    lambda rng: rng.integers(1, 10, N),
    lambda rng: rng.integers(100, 130, N) / 100,
    lambda rng: 1e7 + rng.integers(0, 10, N),
    lambda rng: rng.uniform(1, 2, N),
)


def instance(seed, penalty=np.inf):
    """Weights of single precision. Returns the problem, and the rows that each state meets."""
    rng = np.random.default_rng(seed)
    m = rng.integers(4, 14)
    weights = rng.choice(WEIGHTS[seed % 3], (m, N)).astype(np.float32).astype(float)
    weights *= rng.random((m, N)) < rng.uniform(0.3, 0.7)
    weights[np.arange(m), np.arange(m) % N] = 1
    row, column = np.nonzero(weights)
    is_row = np.arange(N + m) >= N
    problem = Problem.from_edges(
        N + m, column, N + row, weights[row, column], directed=True, threshold=1.0 * is_row,
        cost=np.append(COSTS[seed % 5](rng), np.full(m, np.inf)), penalty=penalty,
    )  # fmt: skip
    return problem, STATES @ weights.T >= 1 - TOLERANCE


def second_best(values):
    worse = np.where(values > values.min(), values, np.inf)
    return STATES[worse.argmin() if np.isfinite(worse.min()) else values.argmin()]


def bound_and_optimum(seed):
    problem, met = instance(seed)
    costs = np.where(met.all(axis=1), STATES @ problem.cost[:N], np.inf)
    cover, everyone = cover_of(problem), np.arange(problem.n_vertices)
    start = np.append(second_best(costs), np.zeros(met.shape[1], bool))
    part = CoverPart(cover, everyone, everyone, start)
    branch_briefly([part], Clock())
    return part.bound, costs.min()


def floor_and_optimum(seed):
    problem, met = instance(seed, penalty=1.0)
    costs, lost = STATES @ problem.cost[:N], (~met).sum(axis=1)
    budget = 3.001 * problem.cost[:N].mean()
    aim = Aim(budget) if seed % 2 else Aim(allowance=1.0)
    values = np.where(*((costs <= budget, lost) if seed % 2 else (lost <= 1, costs)), np.inf)
    start = np.append(second_best(values), np.zeros(met.shape[1], bool))
    return branch_under_goal(GoalCover.of(problem), aim, start, Clock(), 200)[1], values.min()


@pytest.mark.parametrize(
    ("solved", "hard_seeds"),
    [(bound_and_optimum, [375, 426, 610, 781, 1300, 2026]), (floor_and_optimum, [638, 726])],
    ids=["cover", "goal"],
)
def test_no_bound_is_above_the_optimum_and_most_reach_it(solved, hard_seeds):
    bounds, optima = np.array([solved(seed) for seed in [*range(60), *hard_seeds]]).T
    assert (bounds <= optima * (1 + 1e-14)).all()
    assert np.mean(bounds >= optima * (1 - TOLERANCE / 2)) > 0.8
