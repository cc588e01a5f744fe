"""Which vertices a block has in common with each of its neighbours.

An own vertex with a neighbour in another block is a ghost there. Both blocks list these vertices
in the order of their global numbers, so an array of their values needs no addresses.
"""

from functools import cached_property

import numpy as np

from dgmds.model.subgraph import Subgraph
from dgmds.support.arrays import Ints


class Border:
    def __init__(self, graph: Subgraph) -> None:
        self._graph = graph
        owners = np.flatnonzero(np.bincount(graph.owner)).tolist()
        self.neighbours: list[int] = [block for block in owners if block != graph.block]

    @cached_property
    def ghosts(self) -> dict[int, Ints]:
        """For each neighbour, the ghosts here that it owns."""
        owner = self._graph.owner
        order = np.argsort(owner, kind="stable").astype(np.int32)
        by_block = np.split(order, np.cumsum(np.bincount(owner)))
        return {peer: by_block[peer].copy() for peer in self.neighbours}

    @cached_property
    def shown(self) -> dict[int, Ints]:
        """For each neighbour, the own vertices that are ghosts there."""
        return {peer: self._listed_by(ghosts) for peer, ghosts in self.ghosts.items()}

    def _listed_by(self, ghosts: Ints) -> Ints:
        first = self._graph.offsets[ghosts]
        degree = self._graph.offsets[ghosts + 1] - first
        slots = np.repeat(first - (np.cumsum(degree) - degree), degree)
        slots += np.arange(len(slots))
        listed = np.zeros(len(self._graph.ids), np.bool_)
        listed[self._graph.neighbours[slots]] = True
        return np.flatnonzero(listed).astype(np.int32)
