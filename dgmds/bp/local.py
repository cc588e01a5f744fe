"""Blocks in this process."""

from dgmds.bp.group import BlockGroup
from dgmds.bp.state.block import Block
from dgmds.model.problem import Problem
from dgmds.model.subgraph import cut_out, whole_graph
from dgmds.support.arrays import Ints


class LocalBlocks(BlockGroup):
    """One block that owns everything or, given each vertex's `owner`, one for each owner."""

    def __init__(self, problem: Problem, threads: int = 1, owner: Ints | None = None) -> None:
        if owner is None:
            graphs = [whole_graph(problem)]
        else:
            graphs = [cut_out(problem, owner, block) for block in range(owner.max(initial=0) + 1)]
        super().__init__(problem.n_vertices, [Block(graph, threads) for graph in graphs])
