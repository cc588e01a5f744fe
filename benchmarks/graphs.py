"""The large graphs of the benchmarks on Ray, as shards that can be kept from run to run."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy import spatial

from dgmds.model.problem import Problem
from dgmds.sharding.splitting import split_graph
from dgmds.store.shards import Shards
from dgmds.theory.ensembles import Ensemble

DEGREE = 10
GRAPHS = "er-paper", "er-unit", "power-paper", "power-unit", "geometric-unit"
"""A family, and the weights: the paper's or 1."""


@lru_cache(1)
def generated(name: str, n: int) -> Problem:
    family, weights = name.split("-")
    ensemble, rng = Ensemble(DEGREE, weights), np.random.default_rng(0)
    if family == "er":
        return ensemble.sample(n, 0)
    if family == "geometric":
        radius = np.sqrt(DEGREE / np.pi / n)
        pairs = spatial.KDTree(rng.random((n, 2))).query_pairs(radius, output_type="ndarray")
    else:  # Chung and Lu's model, with the exponent 2.3
        odds = np.cumsum(np.arange(1, n + 1) ** (-1 / 1.3))
        ends = rng.permutation(n)[np.searchsorted(odds, rng.random((2, 6 * n)) * odds[-1])]
        keys = np.unique((ends.min(axis=0) * n + ends.max(axis=0))[ends[0] != ends[1]])
        pairs = np.column_stack(np.divmod(keys, n))
    drawn = ensemble.weights.draw(len(pairs), rng)[:, 0]
    return Problem.from_edges(n, *pairs.T, None if weights == "unit" else drawn)


def shards_of(name: str, n: int, blocks: int, folder: Path) -> Shards:
    place = folder / f"{name}-{n}-{blocks}"
    if (place / "manifest.json").exists():
        return Shards.open(place)
    return split_graph(generated(name, n), place, blocks)
