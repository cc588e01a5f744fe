"""Answers that owe nothing to the solver: integer programming and enumeration."""

import itertools

import numpy as np
from scipy import optimize, sparse

from dgmds.model.problem import Problem


def incoming(problem):
    """Row v holds what each vertex would give v."""
    arrays = np.array(problem.weight_in), problem.neighbours, problem.offsets
    return sparse.csr_array(arrays, shape=(problem.n_vertices,) * 2)


def objective(problem, chosen):
    """Cost plus penalties of a mask; infinite if it is not valid."""
    satisfied = chosen | (incoming(problem) @ chosen >= problem.threshold * (1 - 1e-9))
    return problem.cost[chosen].sum() + problem.penalty[~satisfied].sum()


def optimum(problem):
    """The least objective, by `milp`; infinite if there is no valid set."""
    n = problem.n_vertices
    if n == 0:
        return 0.0
    own = sparse.diags_array(np.array(problem.threshold))
    prices = np.concatenate([problem.cost, problem.penalty])
    result = optimize.milp(
        np.where(np.isfinite(prices), prices, 0),
        constraints=optimize.LinearConstraint(
            sparse.hstack([incoming(problem) + own, own]), lb=problem.threshold * (1 - 1e-9)
        ),
        integrality=np.ones(2 * n),
        bounds=optimize.Bounds(0, np.isfinite(prices).astype(float)),
        options={"mip_rel_gap": 0},
    )
    return result.fun if result.success else np.inf


def enumerate_states(problem, beta):
    """ln Z, every vertex's chance of being chosen, and the mean objective."""
    states = np.array(list(itertools.product([False, True], repeat=problem.n_vertices)))
    energy = np.array([objective(problem, state) for state in states])
    states, energy = states[np.isfinite(energy)], energy[np.isfinite(energy)]
    weight = np.exp(-beta * (energy - energy.min()))
    chance = weight / weight.sum()
    return np.log(weight.sum()) - beta * energy.min(), chance @ states, chance @ energy


def random_problem(seed, n=14, degree=3.0, *, tree=False, soft=False):
    """A small feasible problem that mixes direction, weights, thresholds and costs."""
    rng = np.random.default_rng(seed)
    if tree:
        source = np.arange(1, n)
        target = rng.integers(0, source)
    else:
        source, target = np.nonzero(np.triu(rng.random((n, n)) < degree / n, 1))
    values = [[1.0], [0.0, 1.0], np.arange(11) / 10][rng.integers(3)]
    weight, reverse = rng.choice(values, (2, len(source)))
    return Problem.from_edges(
        n,
        source,
        target,
        weight,
        reverse if rng.random() < 0.5 else None,
        threshold=rng.choice([0.0, 0.5, 1.0, 1.0, 2.0], n) if rng.random() < 0.6 else 1.0,
        cost=rng.choice([0.5, 1.0, 1.5, 2.0], n) if rng.random() < 0.5 else 1.0,
        penalty=rng.choice([0.3, 1.2, np.inf], n) if soft else np.inf,
    )
