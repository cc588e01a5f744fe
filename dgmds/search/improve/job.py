"""One search on one cover: what it is given, when it stops, and what it hands back."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from dgmds.search.cover import Cover, cost_of
from dgmds.search.improve.walk import Walk, empty_walk
from dgmds.search.repair import merged, repaired
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.control import Clock

SLICE = 4_000_000  # work between two looks at the clock: some 20 ms
COOLINGS = 32  # the least number of slices, so that the temperature can fall between them
ROUNDING = 1e-9  # totals that differ by less than this share of the least cost are equal


class SearchStyle(Protocol):
    """A kind of search, with its settings."""

    def run(self, job: "Job") -> Walk: ...


@dataclass
class Job:
    cover: Cover
    start: Mask  # valid
    prices: Floats  # of the rows, in the linear relaxation; zeros if they are not known
    floor: float  # no choice costs less
    work: int
    seed: int
    clock: Clock

    def search(self, style: SearchStyle) -> Mask:
        """A valid choice that costs no more than the start."""
        if len(self.cover.need) == 0:
            return np.zeros_like(self.start)
        if cost_of(self.cover, self.start) <= self.floor:
            return self.start
        cover, ended = self.cover, style.run(self).candidates
        kept = merged(cover, self.start, repaired(cover, ended["kept"]))
        return merged(cover, repaired(cover, ended["chosen"]), kept)

    @property
    def first(self) -> Ints:
        return np.flatnonzero(self.start).astype(np.uint32)

    @cached_property
    def typical_cost(self) -> float:
        return float(self.cover.cost[self.start].mean())

    @cached_property
    def margin(self) -> float:
        return ROUNDING * float(self.cover.cost.min())

    def walk(self, weights: Floats | float) -> Walk:
        return empty_walk(self.cover, weights, self.typical_cost, self.seed)

    def slices(self, walk: Walk) -> Iterator[tuple[float, int]]:
        """For each slice, the share of the work that is done, and the work to stop at."""
        tally, gap = walk.tally[0], cost_of(self.cover, self.start) - self.floor - self.margin
        while (done := int(tally["work"])) < self.work:
            yield done / self.work, min(done + min(SLICE, self.work // COOLINGS + 1), self.work)
            if tally["saved"] >= gap or self.clock.expired:
                return
