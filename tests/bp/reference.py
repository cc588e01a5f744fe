"""The paper's BP equations in plain float64, by enumerating each vertex's neighbours' states."""

import itertools
import math

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.kernel.levels import FINE
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.model.problem import Problem
from tests.oracles import random_problem


def chance_of_reaching(need, coefficients):
    """`coefficients` are (weight, chance) pairs."""
    total = 0.0
    for state in itertools.product([0, 1], repeat=len(coefficients)):
        if sum(weight * on for (weight, _), on in zip(coefficients, state, strict=True)) >= need:
            total += math.prod(
                p if on else 1 - p for (_, p), on in zip(coefficients, state, strict=True)
            )
    return total


def reference_sweep(problem, messages, beta, damping):
    """`messages[slot]` is (p, r) from the slot's vertex to its neighbour."""
    incoming = messages[np.argsort(problem.neighbours, kind="stable")]
    updated = np.empty_like(messages)
    for vertex in range(problem.n_vertices):
        slots = range(problem.offsets[vertex], problem.offsets[vertex + 1])
        need = problem.threshold[vertex] * (1 - 1e-9)
        excuse = math.exp(-beta * problem.penalty[vertex])
        for slot in slots:
            others = [other for other in slots if other != slot]
            coefficients = [(problem.weight_in[other], incoming[other, 0]) for other in others]
            q00 = excuse + (1 - excuse) * chance_of_reaching(need, coefficients)
            q01 = excuse + (1 - excuse) * chance_of_reaching(
                need - problem.weight_in[slot], coefficients
            )
            q1 = math.exp(-beta * problem.cost[vertex]) * incoming[others, 1].prod()
            p, r = messages[slot]
            old, new = np.array([1 - p, r - p, p]), np.array([q00, q01, q1])
            q00, q01, q1 = damping * old / (1 + r) + (1 - damping) * new / (new.sum() + q1)
            updated[slot] = q1 / (q00 + q1), (q1 + q01) / (q00 + q1)
    return updated


def messages_of(block):
    return block.snapshot()["messages"].reshape(-1, 2).astype(np.float64)


def compare_kernel(problem, beta, damping, sweeps=4):
    blocks = LocalBlocks(problem)
    coordinator.start(blocks, Settings(beta, damping, schedule="synchronous", jitter=0), FINE)
    for _ in range(sweeps):
        expected = reference_sweep(problem, messages_of(blocks.blocks[0]), beta, damping)
        blocks.sweep(1)
        np.testing.assert_allclose(messages_of(blocks.blocks[0]), expected, rtol=1e-4, atol=1e-12)


def mixed_needs(seed, n=40):
    """Needs for each path of the kernel, with weights that just fit a short row or just do not."""
    rng = np.random.default_rng(seed)
    pairs = np.column_stack(np.triu_indices(n, 1))
    ends = pairs[rng.choice(len(pairs), 2 * n, replace=False)].T
    need = rng.choice([0, 1, 2, 6, 7, 10, 16, 20], n)
    rest = rng.integers(0, rng.choice([7, 8], n)[ends])
    to_source, to_target = (need[ends] - rest).clip(min=0)
    return Problem.from_edges(n, *ends, to_target, to_source, threshold=need)


if __name__ == "__main__":  # how the tests run it for another processor
    for seed in range(8):
        compare_kernel(random_problem(seed, soft=seed % 2 == 1), beta=2.0, damping=0.3)
        compare_kernel(mixed_needs(seed), beta=2.0, damping=0.3, sweeps=2)
