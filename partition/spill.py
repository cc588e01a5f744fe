"""Group a stream of edges by ranges of vertices, on disk.

Edges are written down as they come, while degrees are counted. The degrees then say where to cut
the vertices into ranges of equal work, and each edge is filed under the ranges of its two ends.
"""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from partition.rows import PIECE_SLOTS, Array, append_to, mapped, piece_bounds, under_both

_ENDS = [("source", np.int32), ("target", np.int32)]


class EdgeSpill:
    """Takes edges in any order, and gives back all that touch one range of vertices at a time."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._degree = np.zeros(0, np.int64)
        self._record: np.dtype[Any] = np.dtype(_ENDS)
        self.n_vertices = 0  # one more than the highest vertex so far

    def add(self, source: Array, target: Array, **values: Array) -> None:
        """Write down a batch. Every batch must bring values of the same names."""
        if len(source) == 0:
            return
        record = np.dtype([*_ENDS, *((name, np.float64) for name in values)])
        if self.n_vertices and record != self._record:
            raise ValueError("the batches of one graph have different columns")
        self._record = record
        self._grow(int(max(source.max(), target.max())) + 1)
        edges = np.empty(len(source), record)
        for name, column in {"source": source, "target": target, **values}.items():
            edges[name] = column
        np.add.at(self._degree, source, 1)
        np.add.at(self._degree, target, 1)
        append_to(self._folder / "edges", edges)

    def by_range(self, n_vertices: int) -> Iterator[tuple[int, int, Array]]:
        """Each range's first vertex, its end, and its edges as records in their first order."""
        self._grow(n_vertices)
        bounds = piece_bounds(np.append(0, np.cumsum(self._degree[:n_vertices])))
        self._degree = np.zeros(0, np.int64)
        self._file_under(bounds)
        for index, (first, stop) in enumerate(pairwise(bounds.tolist())):
            path = self._folder / f"edges-{index}"
            edges = np.array(mapped(path, self._record))
            path.unlink(missing_ok=True)
            yield first, stop, edges

    def _grow(self, n_vertices: int) -> None:
        self.n_vertices = max(self.n_vertices, n_vertices)
        if n_vertices > len(self._degree):
            larger = np.zeros(max(n_vertices, 2 * len(self._degree)), np.int64)
            larger[: len(self._degree)] = self._degree
            self._degree = larger

    def _file_under(self, bounds: Array) -> None:
        path = self._folder / "edges"
        if not path.exists():
            return
        # numpy sorts 16-bit keys in linear time.
        key = np.int16 if len(bounds) < np.iinfo(np.int16).max else np.int32
        range_of = np.repeat(np.arange(len(bounds) - 1, dtype=key), np.diff(bounds))
        with path.open("rb") as file:
            while len(edges := np.fromfile(file, self._record, PIECE_SLOTS // 2)):
                near, far = range_of[edges["source"]], range_of[edges["target"]]
                for index, positions in under_both(near, far):
                    append_to(self._folder / f"edges-{index}", edges[positions])
        path.unlink()
