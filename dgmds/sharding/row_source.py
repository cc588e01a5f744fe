"""A graph's edges as the pieces of rows that `partition` reads, from memory or from a stream.

A stream is spilled to disk and merged one range of vertices at a time, by the very rules that
merge a graph in memory. Weights are kept as bytes that point into a table, if few enough differ.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dgmds.errors import InputError
from dgmds.model.adjacency import Merged, compress
from dgmds.model.names import from_numpy, to_numpy
from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats, Ints, row_sums
from dgmds.support.control import Progress
from partition import EdgeSpill, RowFiles, Rows, rows_of

Batch = tuple[Ints, Ints, Floats | None, Floats | None]
"""Sources, targets, weights and reverse weights, as `Problem.from_edges` takes them."""

MOST_CODES = 256

SPARSE_RANGE = 8
"""With this many vertices for each edge of a range, it pays to number those that occur anew."""

_WEIGHTS = "weight", "reverse_weight"


class RowSource:
    """Fill it with `take_problem`, or with `take_edges` and then `merge`. It can be read often."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._spill = EdgeSpill(scratch)
        self._pieces: Iterable[Rows] = []
        self._code_of: dict[float, int] = {}
        self.coded = True
        self.n_edges = self.n_messages = self.n_nonzero = 0
        self.directed = False
        # What `merge` finds out:
        self.merged = Merged()
        self.symmetric = True
        self.incoming = np.empty(0)  # the weight that each vertex could receive
        self._listed = 0

    def __iter__(self) -> Iterator[Rows]:
        for rows in self._pieces:
            # Pieces from before the codes ran out still have them.
            stale = rows.values.dtype == np.uint8 and not self.coded
            yield rows._replace(values=self.table[rows.values]) if stale else rows

    @property
    def table(self) -> Floats:
        """The weight that each code stands for."""
        return np.array(list(self._code_of), np.float64)

    @property
    def n_vertices(self) -> int:
        """One more than the highest vertex of the edges taken."""
        return self._spill.n_vertices

    def take_problem(self, problem: Problem) -> None:
        pieces = rows_of(problem.offsets, problem.neighbours, problem.weight_in)
        self._pieces = [self._encoded(rows) for rows in pieces]
        self.n_edges, self.directed = problem.n_edges, problem.directed

    def take_edges(self, batches: Iterable[Batch]) -> None:
        """The weights must have been checked, and all batches must have the same kinds."""
        for source, target, *columns in batches:
            weights = zip(_WEIGHTS, columns, strict=True)
            self._spill.add(source, target, **{k: v for k, v in weights if v is not None})
            self._listed += len(source)

    def merge(self, n_vertices: int, directed: bool, progress: Progress) -> None:
        """Turn the edges taken into rows. If `directed`, u v and v u are two arcs."""
        if self.n_vertices > n_vertices:
            raise InputError(f"vertex {self.n_vertices - 1} is out of range for {n_vertices}")
        self._pieces = files = RowFiles(self._scratch)
        self.incoming = np.zeros(n_vertices)
        arc_ends, two_way = 0, False
        for first, stop, edges in self._spill.by_range(n_vertices):
            progress("sorting", first / n_vertices)
            two_way = "reverse_weight" in (edges.dtype.names or ())
            rows, merged, symmetric = _merged(n_vertices, first, stop, edges, directed or two_way)
            files.append(self._encoded(rows))
            self.incoming[first:stop] = row_sums(rows.offsets, rows.values)
            self.symmetric &= symmetric
            self.merged.loops += merged.loops
            self.merged.unequal = self.merged.unequal or merged.unequal
            arc_ends += merged.arcs + _arcs_within(first, stop, edges)
        self.merged.arcs = arc_ends // 2
        self.merged.repeats = self._listed - self.merged.loops - self.merged.arcs
        self.n_edges = self.merged.arcs if directed and not two_way else self.n_messages // 2
        self.directed = directed or two_way

    def add_isolated(self, n_vertices: int) -> None:
        """After `merge`, add vertices without edges up to this number."""
        if (extra := n_vertices - len(self.incoming)) > 0:
            assert isinstance(self._pieces, RowFiles)
            empty = np.zeros(extra + 1, np.int64), np.empty(0, np.int32), np.empty(0, np.uint8)
            self._pieces.append(Rows(len(self.incoming), *empty))

    def _encoded(self, rows: Rows) -> Rows:
        self.n_messages += len(rows.values)
        self.n_nonzero += int(np.count_nonzero(rows.values))
        if not self.coded:
            return rows
        local = from_numpy(rows.values).dictionary_encode()
        weights = local.dictionary[: MOST_CODES + 1].to_pylist()
        if max(len(self._code_of.keys() | weights), len(weights)) > MOST_CODES:
            self.coded = False
            return rows
        codes = [self._code_of.setdefault(weight, len(self._code_of)) for weight in weights]
        return rows._replace(values=np.array(codes, np.uint8)[to_numpy(local.indices, np.int32)])


def _merged(
    n_vertices: int, first: int, stop: int, edges: Any, directed: bool
) -> tuple[Rows, Merged, bool]:
    """A range's rows from the edges that touch it, their fate, and if weights are symmetric."""
    ends, ids, start = np.column_stack([edges["source"], edges["target"]]), None, first
    if n_vertices > SPARSE_RANGE * len(edges):
        ids, places = np.unique(np.append(ends, np.arange(first, stop)), return_inverse=True)
        ends = places[: ends.size].reshape(-1, 2).astype(np.int32)
        n_vertices, start = len(ids), int(np.searchsorted(ids, first))
    weight, reverse = (edges[name] if name in edges.dtype.names else None for name in _WEIGHTS)
    whole = compress(n_vertices, ends, weight, reverse, directed=directed)
    offsets = whole.offsets[start : start + stop - first + 1]
    slots, merged = slice(offsets[0], offsets[-1]), whole.merged
    neighbours = whole.neighbours[slots]
    if ids is not None:
        neighbours = ids[neighbours].astype(np.int32)
        if merged.unequal:
            low, high, up, down = merged.unequal
            merged.unequal = int(ids[low]), int(ids[high]), up, down
    rows = Rows(first, offsets - offsets[0], neighbours, whole.weight_in[slots])
    return rows, merged, whole.weight_in is whole.weight_out


def _arcs_within(first: int, stop: int, edges: Any) -> int:
    """The distinct arcs with both ends in a range. Any other arc is seen from two ranges."""
    source, target = edges["source"], edges["target"]
    within = (np.minimum(source, target) >= first) & (np.maximum(source, target) < stop)
    within &= source != target
    keys = np.sort(source[within].astype(np.int64) << 32 | target[within])
    return int(np.count_nonzero(np.diff(keys, prepend=-1)))
