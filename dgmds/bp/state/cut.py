"""Where a block keeps its cut edges: after its other edges, and in the order in which they travel.

They are grouped by the neighbouring block, and then into *segments* by the phases of the sweep in
which their two ends are updated. So what a phase has to send is a few long runs of memory, and both
blocks have the same edges in the same order. A cut edge's incoming message comes first.
"""

from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from dgmds.support.arrays import Ints

LONGEST_RUN = 1 << 15
"""Edges in one task for a thread."""


class Runs(NamedTuple):
    """Ranges of cut edges, peer by peer."""

    bounds: Ints  # int64, (runs, 2) the first edge and the end of each
    edges_before: list[int]  # (runs + 1,)
    of_peer: dict[int, slice]


@dataclass(frozen=True)
class Cut:
    block: int
    neighbours: list[int]
    phases: int
    starts: Ints  # int64, of the segments: by neighbour, the lower block's phase, and the higher's
    _runs: dict[tuple[range, bool], Runs] = field(default_factory=dict, init=False)

    @property
    def n_edges(self) -> int:
        return int(self.starts[-1])

    def edges_to(self, neighbour: int) -> slice:
        segment = self.neighbours.index(neighbour) * self.phases**2
        return slice(self.starts[segment], self.starts[segment + self.phases**2])

    def runs(self, phases: range, sending: bool) -> Runs:
        """The edges whose senders are updated in these phases. A peer with any edge is listed."""
        if (phases, sending) not in self._runs:
            self._runs[phases, sending] = self._listed(phases, sending)
        return self._runs[phases, sending]

    def _listed(self, phases: range, sending: bool) -> Runs:
        bounds: list[tuple[int, int]] = []
        of_peer, width, starts = {}, self.phases, self.starts.tolist()
        for number, peer in enumerate(self.neighbours):
            grid = starts[number * width**2 : (number + 1) * width**2 + 1]
            if grid[0] == grid[-1]:
                continue
            if sending == (self.block < peer):  # whole rows of the grid of segments
                spans = [(grid[phases.start * width], grid[phases.stop * width])]
            else:
                rows = range(0, width**2, width)
                spans = [(grid[row + phases.start], grid[row + phases.stop]) for row in rows]
            first_run = len(bounds)
            for first, end in spans:
                bounds += pairwise([*range(first, end, LONGEST_RUN), end])
            of_peer[peer] = slice(first_run, len(bounds))
        edges_before = list(accumulate((end - first for first, end in bounds), initial=0))
        return Runs(np.array(bounds, np.int64).reshape(-1, 2), edges_before, of_peer)
