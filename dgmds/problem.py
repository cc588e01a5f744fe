"""The one problem that every job becomes.

Choose vertices of least total cost, so that every other vertex receives at least its threshold in
weight from chosen neighbours, or else pays its penalty. Plain, directed, k- and weighted
domination, hitting set and the summarizers' graphs differ only in their arrays.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from dgmds.arrays import Floats, Ints, dense, frozen
from dgmds.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa

TOLERANCE = 1e-9
"""A vertex is satisfied by threshold · (1 - TOLERANCE), because 0.7 + 0.2 + 0.1 < 1 in floats."""


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A graph in compressed rows. Build one with `from_edges`, `hitting_set` or `dgmds.load`.

    Vertex v owns the slots `offsets[v]:offsets[v + 1]`, one for each neighbour, in ascending
    order. Every edge has a slot at both its ends; there are no self-loops and no repeats. Arrays
    are read-only, and a constant one is a broadcast value that takes no memory.
    """

    offsets: Ints  # int64, (n + 1,)
    neighbours: Ints  # int32, (slots,)
    weight_in: Floats  # (slots,) what the neighbour gives the vertex
    weight_out: Floats  # (slots,) what the vertex gives the neighbour
    threshold: Floats  # (n,) 0: the vertex needs nothing
    cost: Floats  # (n,) infinite: it cannot be chosen
    penalty: Floats  # (n,) for staying unsatisfied; infinite: it must be satisfied
    names: Sequence[Hashable] | pa.Array | None = None  # None: 0, 1, 2, ...
    directed: bool = False
    n_sets: int = 0  # in a hitting set problem, the last vertices stand for the sets
    format: str | None = None  # of the file that it came from

    def __post_init__(self) -> None:
        n, slots = len(self.offsets) - 1, len(self.neighbours)
        arrays = {
            "offsets": dense(self.offsets, np.int64),
            "neighbours": dense(self.neighbours, np.int32),
            "weight_in": _column("weight", self.weight_in, slots),
            "weight_out": _column("weight", self.weight_out, slots),
            "threshold": _column("threshold", self.threshold, n),
            "cost": _column("cost", self.cost, n, finite=False),
            "penalty": _column("penalty", self.penalty, n, finite=False),
        }
        for field, array in arrays.items():
            object.__setattr__(self, field, array)

    @classmethod
    def from_edges(
        cls,
        n_vertices: int,
        source: ArrayLike,
        target: ArrayLike,
        weight: ArrayLike | None = None,
        reverse_weight: ArrayLike | None = None,
        *,
        directed: bool = False,
        threshold: ArrayLike | str = 1.0,
        cost: ArrayLike = 1.0,
        penalty: ArrayLike = np.inf,
        names: Sequence[Hashable] | pa.Array | None = None,
    ) -> Problem:
        """Join vertices, numbered from 0. `weight` is what the source gives the target."""
        s, t = np.asarray(source, np.int64), np.asarray(target, np.int64)
        w = _column("weight", 1.0 if weight is None else weight, len(s))
        back = _column("weight", 0.0 if reverse_weight is None else reverse_weight, len(s))
        keep = s != t
        s, t, w, back = s[keep], t[keep], w[keep], back[keep]
        keys = np.concatenate([t * n_vertices + s, s * n_vertices + t])
        keys, slot = np.unique(keys, return_inverse=True)
        w_in = np.bincount(slot, np.concatenate([w, back]), len(keys))
        w_out = np.bincount(slot, np.concatenate([back, w]), len(keys))
        if weight is None:
            w_in, w_out = np.minimum(w_in, 1), np.minimum(w_out, 1)
        directed = directed or reverse_weight is not None
        if not directed:
            w_in = w_out = np.maximum(w_in, w_out)
        offsets = np.searchsorted(keys, np.arange(n_vertices + 1) * n_vertices)
        problem = cls(
            offsets, keys % max(n_vertices, 1), w_in, w_out, np.ones(n_vertices),
            np.asarray(cost), np.asarray(penalty), names, directed,
        )  # fmt: skip
        return problem.with_threshold(threshold)

    def with_threshold(self, threshold: ArrayLike | str) -> Problem:
        """The same graph under a number, an array, or a share of incoming weight like "50%"."""
        if isinstance(threshold, str):
            share = float(threshold.rstrip("%")) / 100
            threshold = share * np.bincount(self.rows(), self.weight_in, self.n_vertices)
        return replace(self, threshold=np.asarray(threshold))

    @property
    def n_vertices(self) -> int:
        return len(self.offsets) - 1

    @property
    def n_edges(self) -> int:
        """Distinct pairs, or arcs if the graph is directed."""
        return int(np.count_nonzero(self.weight_in)) if self.directed else len(self.neighbours) // 2

    def rows(self) -> Ints:
        """The vertex that owns each slot."""
        return np.repeat(np.arange(self.n_vertices, dtype=np.int32), np.diff(self.offsets))

    def names_of(self, vertices: Ints) -> list[Hashable]:
        if self.names is None:
            return list(vertices.tolist())
        if isinstance(self.names, Sequence):
            return [self.names[vertex] for vertex in vertices.tolist()]
        return list(self.names.take(vertices).to_pylist())


def _column(what: str, values: ArrayLike, length: int, finite: bool = True) -> Floats:
    column = np.asarray(values, np.float64)
    if column.ndim == 0:
        column = np.broadcast_to(column, length)
    if column.shape != (length,):
        raise InputError(f"expected {length} values of {what}, not {column.size}")
    if length and not (column.min() >= 0 and (not finite or column.max() < np.inf)):
        raise InputError(f"a {what} is negative, infinite or not a number")
    return frozen(column)
