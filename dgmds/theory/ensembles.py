"""Families of random graphs. One description serves both the theory and `generate`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from numbers import Integral
from typing import Any

import numpy as np

from dgmds.errors import InputError
from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats, Ints
from dgmds.theory.random_graphs import edges_with_degrees, uniform_edges
from dgmds.theory.weights import Description, Weights

KINDS = ("er", "regular")
MOST_VERTICES = 2**31 - 1

MOST_DEGREE = 1e6
"""Far above any use; it keeps a slip of the finger from filling the memory with odds."""

BYTES_AN_EDGE = 100
"""About what building a graph in memory takes at its peak."""

Batch = tuple[Ints, Ints, Floats | None, Floats | None]


class Ensemble:
    """Graphs of a kind and mean degree, or with the degrees and weights of the graph `like`."""

    def __init__(
        self,
        degree: float | None = None,
        weights: Description | None = None,
        kind: str = "er",
        like: Problem | None = None,
    ) -> None:
        if kind not in KINDS:
            raise InputError(f"the kind of graph must be er or regular, not {kind!r}")
        if (degree is None) == (like is None):
            raise InputError("give either a degree or a graph to be like")
        self.kind = kind if like is None else "like"
        self.degree_odds = _degree_odds(kind, degree or 0.0) if like is None else _observed(like)
        mean = float(self.degree_odds @ np.arange(len(self.degree_odds)))
        self.degree = mean if degree is None else float(degree)
        if weights is None and like is not None:
            self.weights = Weights.of(like)
        else:
            self.weights = Weights.described("paper" if weights is None else weights)

    def degrees(self, count: int, rng: np.random.Generator) -> Ints:
        """Each degree as often as its odds say, as nearly as `count` allows, in random order."""
        return rng.permutation(evenly_drawn(self.degree_odds, count, rng))

    def sample(self, n: int, seed: int = 0) -> Problem:
        import psutil

        self._check(n, seed)
        if BYTES_AN_EDGE * n * max(self.degree, 1) / 2 > psutil.virtual_memory().total:
            raise InputError(
                f"{n:,} vertices of degree {self.degree:g} do not fit this machine's memory:"
                " write them as shards, with --blocks"
            )
        none = np.empty(0, np.int64)
        batches = list(self.edge_batches(n, seed)) or [(none, none, None, None)]
        columns = zip(*batches, strict=True)
        edges: list[Any] = [None if c[0] is None else np.concatenate(c) for c in columns]
        return Problem.from_edges(n, *edges, directed=not self.weights.symmetric)

    def edge_batches(self, n: int, seed: int = 0) -> Iterator[Batch]:
        """(source, target, weight, reverse weight). An Erdős-Rényi graph is never held whole."""
        self._check(n, seed)
        rng = np.random.default_rng(seed)
        if self.kind == "er":
            edges = uniform_edges(n, round(n * self.degree / 2), rng)
        else:
            edges = iter([edges_with_degrees(self.degrees(n, rng).clip(max=n - 1), rng)])
        return (self._weighted(low, high, rng) for low, high in edges)

    def _weighted(self, low: Ints, high: Ints, rng: np.random.Generator) -> Batch:
        forward, backward = self.weights.pairs.T
        if not self.weights.symmetric:
            turned = rng.random(len(low)) < 0.5
            low, high = np.where(turned, high, low), np.where(turned, low, high)
        one_weight = self.weights.symmetric or not backward.any()
        if one_weight and (forward == 1).all():
            return low, high, None, None
        pairs = self.weights.draw(len(low), rng)
        return low, high, pairs[:, 0], None if one_weight else pairs[:, 1]

    def _check(self, n: int, seed: int) -> None:
        if not isinstance(n, Integral) or not 0 <= n <= MOST_VERTICES:
            raise InputError(f"vertices must be a whole number from 0 to {MOST_VERTICES:,}")
        if self.kind != "like" and n > 0 and self.degree > n - 1:
            raise InputError(f"{n:,} vertices cannot have a degree of {self.degree:g}")
        if self.kind == "regular" and n * self.degree % 2:
            raise InputError("a regular graph needs an even degree or an even number of vertices")
        check_seed(seed)


def generate(
    kind: str = "er",
    *,
    vertices: int,
    degree: float | None = None,
    weights: Description | None = None,
    like: Any = None,
    seed: int = 0,
) -> Problem:
    """Make a random graph, of a mean degree or with the degrees and weights of another graph.

    Parameters
    ----------
    kind : {"er", "regular"}, default "er"
        Erdős-Rényi graphs, or random graphs in which every vertex has the same degree.
    vertices : int
        The number of vertices.
    degree : float, optional
        The mean degree. Give this or `like`.
    weights : str or mapping, optional
        "paper" (0.4 to 1, as in Xu and Zhou), "unit", "directed", or weights with their
        probabilities: "0.5:0.25,1:0.75" or {0.5: 0.25, 1: 0.75}. A weight may be a pair, one for
        each direction. By default "paper", or the weights of `like`.
    like : graph, optional
        In place of `degree`: a graph, in any form that `load` takes, whose degrees are drawn from.
    seed : int, default 0
        The same seed gives the same graph.

    Returns
    -------
    Problem
        With thresholds and costs of 1.
    """
    return describe(degree, weights, kind, like).sample(vertices, seed)


def describe(degree: float | None, weights: Description | None, kind: str, like: Any) -> Ensemble:
    """An ensemble from the arguments of a public call, in which `like` is any graph."""
    from dgmds.graphs.sources import load

    return Ensemble(degree, weights, kind, None if like is None else load(like))


def check_seed(seed: int) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")


def evenly_drawn(odds: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Systematic sampling: unbiased, and with far less noise than independent draws."""
    quantiles = (np.arange(count) + rng.random()) / max(count, 1)
    return np.searchsorted(np.cumsum(odds), quantiles, side="right").clip(max=len(odds) - 1)


def _degree_odds(kind: str, degree: float) -> Floats:
    if not 0 <= degree <= MOST_DEGREE:
        raise InputError(f"the degree must be from 0 to {MOST_DEGREE:,.0f}, not {degree:g}")
    if kind == "regular" and degree % 1:
        raise InputError(f"a regular graph needs a whole degree, not {degree:g}")
    if kind == "regular" or degree == 0:
        return (np.arange(degree + 1) == degree).astype(np.float64)
    values = np.arange(1, int(degree + 10 * math.sqrt(degree) + 20))
    return np.exp(np.append(0.0, np.cumsum(np.log(degree / values))) - degree)


def _observed(graph: Problem) -> Floats:
    if graph.n_sets:
        raise InputError("a hitting set problem has no ensemble: give a graph")
    if graph.n_vertices == 0:
        raise InputError("the graph to be like has no vertices")
    return np.bincount(np.diff(graph.offsets)) / graph.n_vertices
