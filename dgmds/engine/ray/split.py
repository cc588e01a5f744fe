"""The blocks of a run. They stay the same when actors are lost, and so does the answer."""

import threading
from collections.abc import Iterator
from concurrent.futures import Future

from dgmds.model.problem import Problem
from dgmds.model.subgraph import Subgraph, cut_out
from dgmds.store.shard_file import ShardFile
from dgmds.store.shards import Shards
from dgmds.support.arrays import Ints
from dgmds.support.jit import borrowing
from partition import assign, rows_of
from partition.compiling import compile_with

compile_with(borrowing)

CUT_AHEAD = 4
"""So many blocks are cut out before an actor is there to take them."""


class Split:
    """Shards are split already. A graph in memory is split in a thread, while Ray starts."""

    def __init__(self, source: Problem | Shards, blocks: int) -> None:
        self._source = source
        self._owner: Future[Ints] = Future()
        self._ready: dict[int, Subgraph] = {}
        self.n_blocks = source.n_blocks if isinstance(source, Shards) else blocks
        if isinstance(source, Problem):
            # A daemon, so that an error or Ctrl-C need not wait for it.
            threading.Thread(target=self._split, args=[source], daemon=True).start()

    def owner(self) -> Ints | None:
        return None if isinstance(self._source, Shards) else self._owner.result()

    def parts(self) -> Iterator[Subgraph | ShardFile]:
        if isinstance(self._source, Shards):
            yield from self._source.files()
            return
        owner = self._owner.result()
        for block in range(self.n_blocks):
            ready = self._ready.pop(block, None)
            yield ready or cut_out(self._source, owner, block)

    def _split(self, problem: Problem) -> None:
        try:
            graph = rows_of(problem.offsets, problem.neighbours, problem.weight_in)
            owner = assign(graph, problem.n_vertices, self.n_blocks).owner
            for block in range(min(self.n_blocks, CUT_AHEAD)):
                self._ready[block] = cut_out(problem, owner, block)
            self._owner.set_result(owner)
        except BaseException as error:
            self._owner.set_exception(error)
