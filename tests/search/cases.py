"""Small problems of the shapes that wake each rule, and an oracle for covers."""

from dataclasses import replace

import numpy as np
from scipy import optimize, sparse

from dgmds.model.problem import Problem
from dgmds.search.cover import cover_of, entry_rows, row_coefficients
from dgmds.search.parts import CoverPart
from dgmds.search.pieces import components
from dgmds.search.repair import repaired
from tests.oracles import random_problem


def hitting_set(n, sets, threshold=1.0, cost=1.0):
    is_set = np.arange(n + len(sets)) >= n
    return Problem.from_edges(
        len(is_set),
        np.concatenate(sets),
        n + np.repeat(np.arange(len(sets)), [len(members) for members in sets]),
        directed=True,
        threshold=is_set * threshold,
        cost=np.concatenate([np.broadcast_to(cost, n), np.full(len(sets), np.inf)]),
    )


def cycle(n):
    return Problem.from_edges(n, np.arange(n), (np.arange(n) + 1) % n)


def grid(side, **options):
    at = np.arange(side * side).reshape(side, side)
    source = np.concatenate([at[:-1].ravel(), at[:, :-1].ravel()])
    target = np.concatenate([at[1:].ravel(), at[:, 1:].ravel()])
    return Problem.from_edges(side * side, source, target, **options)


def random_sets(seed, sizes, count, n=18):
    rng = np.random.default_rng(seed)
    sets = [rng.choice(n, rng.choice(sizes), replace=False) for _ in range(count)]
    return hitting_set(n, sets, cost=rng.choice([1.0, 1.0, 1.0, 2.0], n) if seed % 3 == 0 else 1.0)


def mixed_sets(seed):
    """Pairs beside rows that need two members, so that folds meet rows that are not plain."""
    problem = random_sets(seed, [2, 2, 2, 4], 24)
    twice = (np.diff(problem.offsets) == 4) & (np.arange(problem.n_vertices) % 2 == 0)
    return replace(problem, threshold=problem.threshold * (1 + twice))


def with_free_and_barred(seed):
    problem = random_problem(seed, 20, 4.0)
    cost = np.random.default_rng(seed).choice([0.0, 1.0, 1.0, 1.0, 3.0, np.inf], 20)
    return replace(problem, cost=cost, penalty=np.where(np.isinf(cost), 2.5, np.inf))


FAMILIES = {
    "weighted": lambda seed: random_problem(seed, 22, 4.0),
    "penalties": lambda seed: random_problem(seed, 18, 3.5, soft=True),
    "free and barred": with_free_and_barred,
    "vertex cover": lambda seed: random_sets(seed, [2], 30 + seed % 25),
    "hitting set": lambda seed: random_sets(seed, [2, 2, 3, 4], 22 + seed % 20),
    "multi-cover": mixed_sets,
}


def cover_optimum(cover):
    """A best choice, by `milp`."""
    n = len(cover.cost)
    if n == 0:
        return np.zeros(0, bool)
    shares = row_coefficients(cover) / cover.need[entry_rows(cover)]
    indices = cover.members.astype(int), cover.row_start.astype(int)
    rows = optimize.LinearConstraint(sparse.csr_array((shares, *indices), (len(cover.need), n)), 1)
    result = optimize.milp(
        cover.cost, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    )
    return result.x > 0.5


def first_choice(cover):
    return repaired(cover, np.zeros(len(cover.cost), bool))


def part_of(problem):
    """The largest component, unreduced."""
    *_, piece = components(cover_of(problem))
    return CoverPart(*piece, first_choice(piece.cover))
