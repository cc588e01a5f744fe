"""Blocks in this process."""

from collections.abc import Callable
from typing import Any, Concatenate

import numpy as np
from numpy.typing import NDArray

from dgmds.bp.blocks import Arguments, Result
from dgmds.bp.state.block import Block
from dgmds.model.problem import Problem
from dgmds.model.subgraph import cut_out, whole_graph
from dgmds.support.arrays import Ints


class LocalBlocks:
    """One block that owns everything or, given each vertex's `owner`, one for each owner."""

    def __init__(self, problem: Problem, threads: int = 1, owner: Ints | None = None) -> None:
        self.n_vertices = problem.n_vertices
        if owner is None:
            graphs = [whole_graph(problem)]
        else:
            graphs = [cut_out(problem, owner, block) for block in range(owner.max(initial=0) + 1)]
        self.blocks = [Block(graph, threads) for graph in graphs]

    def call(
        self,
        function: Callable[Concatenate[Block, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Result]:
        return [function(block, *args, **kwargs) for block in self.blocks]

    def order(
        self,
        function: Callable[Concatenate[Block, Arguments], None],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> None:
        self.call(function, *args, **kwargs)

    def swap(
        self, send: Callable[..., NDArray[Any]], receive: Callable[..., None], *args: Any
    ) -> None:
        post = [
            (sender, peer, np.copy(send(block, peer, *args)))
            for sender, block in enumerate(self.blocks)
            for peer in block.neighbours
        ]
        for sender, peer, array in post:
            receive(self.blocks[peer], sender, array, *args)

    def repeat(self, routine: Callable[..., Result], *args: Any) -> list[Result]:
        return [routine(self, *args)]

    def exchange(self) -> None:
        for sender, block in enumerate(self.blocks):
            for peer in block.peers:
                self.blocks[peer].receive(sender, block.outgoing(peer))

    def sweep(self, count: int, stride: int = 1) -> None:
        stride = stride if len(self.blocks) > 1 else max(count, 1)
        for done in range(0, count, stride):
            self.exchange()
            for block in self.blocks:
                block.sweep(min(stride, count - done))
