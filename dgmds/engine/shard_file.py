"""One shard: a block's `Subgraph` as an Arrow file, which the block maps and does not copy."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dgmds.arrays import Floats, dense, frozen
from dgmds.bp.subgraph import Subgraph
from dgmds.engine.storage import Folder, Stored
from partition import Rows, rows_of

_ARRAYS = Subgraph._fields[1:]


def write_shard(folder: Folder, name: str, graph: Subgraph) -> Stored:
    return folder.write_arrays(name, {field: getattr(graph, field) for field in _ARRAYS})


@dataclass(frozen=True)
class ShardFile:
    """All that an actor needs to load a shard by itself."""

    folder: Folder
    stored: Stored
    block: int
    threshold: float | str | None = None  # in place of the stored ones
    first_needy: int = 0  # in a hitting set problem only the sets have thresholds

    def read(self) -> Subgraph:
        arrays = self.folder.read_arrays(self.stored)
        graph = Subgraph(self.block, *(frozen(arrays[field]) for field in _ARRAYS))
        if self.threshold is None:
            return graph
        return graph._replace(threshold=dense(self._thresholds(graph), np.float64))

    def _thresholds(self, graph: Subgraph) -> Floats:
        if isinstance(self.threshold, str) and self.threshold.strip().endswith("%"):
            share = float(self.threshold.strip()[:-1]) / 100
            values = graph.codes if len(graph.codes) else graph.weights
            pieces = rows_of(graph.offsets, graph.neighbours, values)
            return share * incoming_weight(pieces, graph.weights, len(graph.ids))
        number = np.array([self.threshold], np.float64)
        return number * (graph.ids >= self.first_needy) if self.first_needy else number


def decoded(rows: Rows, table: Floats) -> Rows:
    """The rows with their weights, if their values are codes."""
    return rows._replace(values=table[rows.values]) if rows.values.dtype == np.uint8 else rows


def incoming_weight(graph: Iterable[Rows], table: Floats, n_vertices: int) -> Floats:
    total = np.zeros(n_vertices)
    for rows in graph:
        sums = np.bincount(rows.vertices() - rows.first, decoded(rows, table).values)
        total[rows.first : rows.first + len(sums)] = sums
    return total
