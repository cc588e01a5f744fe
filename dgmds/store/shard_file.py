"""One shard: a block's `Subgraph` as an Arrow file, which the block maps and does not copy."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.bp.state.block import Block
from dgmds.bp.state.pages import discard
from dgmds.model.problem import Problem
from dgmds.model.subgraph import Subgraph
from dgmds.store.folder import Folder, Stored
from dgmds.store.shard_names import ShardNames, restored
from dgmds.support.arrays import Floats, dense, frozen, is_constant
from dgmds.support.heap import trim_heap

_ARRAYS = Subgraph._fields[1:]


def write_shard(folder: Folder, name: str, graph: Subgraph) -> Stored:
    return folder.write_arrays(name, {field: getattr(graph, field) for field in _ARRAYS})


@dataclass(frozen=True)
class ShardFile:
    """All that an actor needs to load a shard by itself."""

    folder: Folder
    stored: Stored
    block: int
    threshold: float | str | None  # in place of the stored ones
    first_needy: int  # in a hitting set problem, only the sets have thresholds
    naming: ShardNames

    def names(self) -> pa.Array:
        """The user's names for the block's own vertices, in ascending order of their numbers.

        The sets of a hitting set problem come last, and are left out if they have no names.
        """
        if self.naming.by_block:
            return restored(self.naming.everyone(), self.naming.original)
        arrays = self.folder.read_arrays(self.stored)
        return self.naming.array(arrays["ids"][arrays["owner"] == self.block])

    def read(self) -> Subgraph:
        return self._subgraph(self.folder.read_arrays(self.stored))

    def load(self, threads: int) -> Block:
        """A decimation never reads the ghosts' global numbers, so their pages are given back."""
        arrays = self.folder.read_arrays(self.stored)
        block = Block(self._subgraph(arrays), threads)
        if self.folder.local_path and block.neighbours:  # then the file is mapped
            discard(arrays["ids"])
        trim_heap()
        return block

    def _subgraph(self, arrays: dict[str, Any]) -> Subgraph:
        arrays = arrays | {"ids": dense(arrays["ids"], np.int64)}  # version 1 stored 32 bits
        graph = Subgraph(self.block, *(frozen(arrays[field]) for field in _ARRAYS))
        if self.threshold is None:
            return graph
        return graph._replace(threshold=self._thresholds(graph, self.threshold))

    def _thresholds(self, graph: Subgraph, threshold: float | str) -> Floats:
        """The rows of own vertices are whole, so the shard can pass for a problem of its own."""
        one = weights = np.asarray(1.0)
        if str(threshold).strip().endswith("%"):
            weights = graph.weights[graph.codes] if len(graph.codes) else graph.weights
            weights = weights[: len(graph.neighbours)]
        problem = Problem(graph.offsets, graph.neighbours, weights, weights, one, one, one)
        column = problem.with_threshold(threshold).threshold
        if self.first_needy:
            column = column * (graph.ids >= self.first_needy)
        return dense(column[:1] if is_constant(column) else column, np.float64)
