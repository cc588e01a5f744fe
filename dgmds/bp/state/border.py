"""Which vertices a block has in common with each of its neighbours.

An own vertex with a neighbour in another block is a ghost there. Both blocks list these vertices
in the order of their global numbers, so an array of their values needs no addresses.
"""

from functools import cached_property

import numpy as np

from dgmds.model.subgraph import Subgraph
from dgmds.support.arrays import Ints, Mask
from dgmds.support.jit import borrowing


class Border:
    def __init__(self, graph: Subgraph) -> None:
        self._graph = graph
        is_owner = np.zeros(graph.owner.max(initial=0) + 1, np.bool_)
        is_owner[graph.owner] = True
        self.neighbours: list[int] = [
            block for block in np.flatnonzero(is_owner).tolist() if block != graph.block
        ]

    @cached_property
    def ghosts(self) -> dict[int, Ints]:
        """For each neighbour, the ghosts here that it owns."""
        owner, starts = self._graph.owner, np.zeros(max(self.neighbours, default=0) + 2, np.int64)
        _by_owner(owner, self._graph.block, starts[1:], np.empty(0, np.int32))
        listed = np.empty(np.cumsum(starts, out=starts)[-1], np.int32)
        _by_owner(owner, self._graph.block, starts.copy(), listed)
        return {peer: listed[starts[peer] : starts[peer + 1]] for peer in self.neighbours}

    @cached_property
    def shown(self) -> dict[int, Ints]:
        """For each neighbour, the own vertices that are ghosts there."""
        shown: dict[int, Ints] = {}
        marks = np.zeros(len(self._graph.owner), np.bool_)
        for peer, ghosts in self.ghosts.items():
            _mark_neighbours(self._graph.offsets, self._graph.neighbours, ghosts, marks)
            shown[peer] = np.flatnonzero(marks).astype(np.int32)
            marks[shown[peer]] = False
        return shown


@borrowing
def _by_owner(owner: Ints, block: int, next_place: Ints, listed: Ints) -> None:
    """A pass of a counting sort of the ghosts. With no room in `listed`, it only counts."""
    for vertex in range(len(owner)):
        if owner[vertex] != block:
            if len(listed):
                listed[next_place[owner[vertex]]] = vertex
            next_place[owner[vertex]] += 1


@borrowing
def _mark_neighbours(offsets: Ints, neighbours: Ints, vertices: Ints, marks: Mask) -> None:
    for vertex in vertices:
        for slot in range(offsets[vertex], offsets[vertex + 1]):
            marks[np.uint32(neighbours[slot])] = True
