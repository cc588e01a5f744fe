"""What answers under a budget or a share are compared with. None of it uses the solver."""

import heapq
from dataclasses import replace

import numpy as np
from scipy import optimize, sparse

from dgmds.model.problem import Problem

SLACK = 1e-9


def worths(problem: Problem) -> np.ndarray:
    worth = np.where(np.isinf(problem.penalty), 1.0, problem.penalty)
    worth[: problem.n_vertices - problem.n_sets if problem.n_sets else 0] = 0
    return worth


def coefficients(problem: Problem) -> sparse.csr_array:
    """Row v holds what each vertex would give v. It gives itself all that it needs."""
    arrays = np.array(problem.weight_in), problem.neighbours, problem.offsets
    own = sparse.diags_array(np.array(problem.threshold))
    return (sparse.csr_array(arrays, shape=own.shape) + own).tocsr()


def covered(problem: Problem, chosen: np.ndarray) -> float:
    met = coefficients(problem) @ chosen.astype(float) >= problem.threshold * (1 - SLACK)
    return float(worths(problem)[met].sum())


def best(problem: Problem, budget=None, share=None, keep=(), exclude=()) -> float | None:
    """By `milp`: the most worth within a budget, or the least cost of a share. None if none is."""
    n, worth = problem.n_vertices, worths(problem)
    allowed = np.isfinite(problem.cost)
    cost = np.append(np.where(allowed, problem.cost, 0), np.zeros(n))
    gain = np.append(np.zeros(n), worth)
    low, high = np.zeros(2 * n), np.append(allowed, np.ones(n))
    low[list(keep)], high[list(exclude)] = 1, 0
    needs = sparse.hstack(
        [coefficients(problem), sparse.diags_array(-problem.threshold * (1 - SLACK))]
    )
    if share is None:
        objective, goal = -gain, optimize.LinearConstraint(cost, ub=budget)
    else:
        objective, goal = cost, optimize.LinearConstraint(gain, lb=share * worth.sum() - SLACK)
    result = optimize.milp(
        objective,
        constraints=[optimize.LinearConstraint(needs, lb=0), goal],
        integrality=np.ones(2 * n),
        bounds=optimize.Bounds(low, high),
        options={"mip_rel_gap": 0},
    )
    return abs(objective @ np.rint(result.x)) if result.success else None


def lazy_greedy(problem: Problem, budget: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
    """The cost and the worth after each choice, from none on.

    It takes the vertex that meets the most need for its cost, and passes over what does not fit.
    """
    gives, worth = coefficients(problem).tocsc(), worths(problem)
    missing = problem.threshold * (1 - SLACK)
    rate = np.divide(worth, missing, out=np.zeros(len(worth)), where=missing > 0)

    def entry(vertex: int) -> tuple[float, int]:
        span = slice(*gives.indptr[vertex : vertex + 2])
        rows = gives.indices[span]
        gain = round(rate[rows] @ np.minimum(gives.data[span], missing[rows].clip(min=0)), 9)
        return -gain / max(problem.cost[vertex], 1e-200), vertex

    heap = sorted(map(entry, np.flatnonzero(np.isfinite(problem.cost)).tolist()))
    costs, worth_so_far = [0.0], [worth[missing <= 0].sum()]
    while heap and heap[0][0] < 0:
        stale = heapq.heappop(heap)
        if costs[-1] + problem.cost[vertex := stale[1]] > budget:
            continue
        if (fresh := entry(vertex)) != stale:
            heapq.heappush(heap, fresh)
            continue
        span = slice(*gives.indptr[vertex : vertex + 2])
        rows = gives.indices[span]
        was_short = missing[rows] > 0
        missing[rows] -= gives.data[span]
        costs.append(costs[-1] + problem.cost[vertex])
        worth_so_far.append(worth_so_far[-1] + worth[rows] @ (was_short & (missing[rows] <= 0)))
    return np.array(costs), np.array(worth_so_far)


def random_case(seed: int, largest: int = 40) -> tuple[Problem, dict]:
    """A small problem of any kind, and the keywords of a goal for it. It may have no answer."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, largest))
    if rng.random() < 0.25:
        sets = [rng.choice(n, rng.integers(1, 5), replace=False).tolist() for _ in range(2 * n)]
        problem = Problem.hitting_set(sets, threshold=rng.choice([1, 1, 2]))
        problem = replace(problem, names=None)
    else:
        ends = np.nonzero(np.triu(rng.random((n, n)) < rng.uniform(1.5, 6) / n, 1))
        values = [[1.0], [0.0, 1.0], np.arange(11) / 10, rng.random(9)][rng.integers(4)]
        weight, reverse = rng.choice(values, (2, len(ends[0])))
        threshold = [1.0, 2.0, rng.choice([0.0, 0.5, 1.0, 2.0], n)][rng.integers(3)]
        reverse = reverse if rng.random() < 0.5 else None
        problem = Problem.from_edges(n, *ends, weight, reverse, threshold=threshold)
    size, n = problem.n_vertices, problem.n_vertices - problem.n_sets
    costs = [1.0, rng.choice([0.0, 0.5, 1, 2, 3, np.inf], size), rng.lognormal(0, 1, size)]
    worth = [np.inf, rng.choice([0.0, 0.3, 2, 5, np.inf], size), rng.lognormal(0, 1, size)]
    cost = np.where(np.isinf(problem.cost), np.inf, costs[rng.integers(3)])
    problem = replace(problem, cost=cost, penalty=np.asarray(worth[rng.integers(3)]))

    goal: dict = {"budget": round(rng.uniform(0, n / 2.5), int(rng.integers(2)))}
    if rng.random() < 0.5:
        goal = {"coverage": rng.choice([0.3, 0.5, 0.75, 0.9, 0.95, 1.0])}
    if rng.random() < 0.3:
        listed = rng.permutation(np.flatnonzero(np.isfinite(cost))).tolist()
        goal |= {"keep": listed[:1], "exclude": listed[1:3]}
    return problem, goal


def best_for(problem: Problem, goal: dict) -> float | None:
    lists = goal.get("keep", ()), goal.get("exclude", ())
    return best(problem, goal.get("budget"), goal.get("coverage"), *lists)


def rewired(graph: Problem, added: float, removed: float, seed: int = 0) -> Problem:
    """An unweighted graph with these shares of its edges added at random, and removed."""
    rng, source, target = np.random.default_rng(seed), graph.rows(), graph.neighbours
    ends = np.stack([source, target])[:, source < target]
    new = rng.integers(graph.n_vertices, size=(2, round(added * graph.n_edges)))
    stay = rng.random(graph.n_edges) >= removed
    return Problem.from_edges(graph.n_vertices, *np.hstack([ends[:, stay], new]))
