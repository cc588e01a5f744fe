"""Rounds of local search over the open components, on all threads.

No one style of search suits every graph, so rounds take turns among a few, and every other round
goes to the one that has lately gained most. Rounds grow longer as they go on. A large component is
cut into regions, elsewhere each time; one that has no good cut is searched in several copies.
"""

import math
from concurrent.futures import Executor

import numpy as np

from dgmds.search.improve.swaps import Style, search
from dgmds.search.parts import Part
from dgmds.search.pieces import Piece, regions
from dgmds.search.repair import merged
from dgmds.support.control import Clock

STYLES = (
    Style(patience=50, samples=0, weight=1.0, heat=0.15),  # brief and near: large sparse graphs
    Style(patience=300, samples=2, weight=30.0, heat=0.02),  # meshes and roads
    Style(patience=3_000, samples=8, weight=1000.0),  # random graphs, near decimation's answer
    Style(patience=100, samples=0, weight=10.0, heat=0.05),
    Style(patience=30_000, samples=8, weight=100.0),  # formulas, whose gains lie far apart
    Style(patience=2**62, samples=32, weight=1.0),  # small dense covers
)
FIRST_ROUND = 20  # work for each entry; setting a search up takes about as long
GROWTH = 1.25
LONGEST_ROUND = 300_000_000  # some two seconds a thread, after which gains are shared
DEFAULT_WORK = 250_000_000
DEFAULT_WORK_PER_ENTRY = 20_000
MEMORY = 0.5  # the part of a style's record that outlasts its next round

SMALLEST_REGION, LARGEST_REGION = 2_000, 50_000  # candidates; the larger still fits a core's cache
GOOD_CUT = 0.9  # regions must keep this share of the entries, or their search is too hemmed in


def default_work(entries: int) -> int:
    """What a search gets without a time limit: a blink if it is small, and else a few seconds."""
    return max(min(DEFAULT_WORK_PER_ENTRY * entries, DEFAULT_WORK), 2 * FIRST_ROUND * entries)


class Rounds:
    def __init__(self, pool: Executor, lanes: int, seed: int, clock: Clock) -> None:
        """The answers depend on `lanes`, the searches wanted side by side, and not on the pool."""
        self.work = 0
        self.count = 0
        self._pool, self._lanes, self._clock = pool, lanes, clock
        self._random = np.random.default_rng(seed)
        self._record = np.zeros(len(STYLES))  # gain for each unit of work
        self._turn = 0
        self._per_entry = float(FIRST_ROUND)

    def run(self, parts: list[Part]) -> float:
        """One round. Returns the cost that it saved."""
        style = self._next_style()
        entries, before = sum(part.entries for part in parts), sum(part.cost for part in parts)
        per_entry = max(min(self._per_entry, LONGEST_ROUND * self._lanes / entries), FIRST_ROUND)
        jobs = []
        for part in parts:
            lanes = math.ceil(self._lanes * part.entries / entries)
            pieces = self._divide(part, lanes)
            copies = max(1, lanes // len(pieces))
            for piece in pieces * copies:
                work = int(per_entry * len(piece.cover.members) / copies)
                start, seed = part.chosen[piece.candidates], int(self._random.integers(2**63))
                arguments = piece.cover, start, STYLES[style], work, seed, self._clock
                jobs.append((part, piece, self._pool.submit(search, *arguments)))
        for part, piece, job in jobs:
            here = part.chosen[piece.candidates]
            part.chosen[piece.candidates] = merged(piece.cover, here, job.result())

        gain = before - sum(part.cost for part in parts)
        self._record[style] = MEMORY * self._record[style] + gain / per_entry
        self._per_entry = per_entry * GROWTH
        self.work += int(per_entry * entries)
        self.count += 1
        return gain

    def _next_style(self) -> int:
        if self.count % 2 and self._record.max() > 0:
            return int(self._record.argmax())
        self._turn += 1
        return (self._turn - 1) % len(STYLES)

    def _divide(self, part: Part, lanes: int) -> list[Piece]:
        n = len(part.chosen)
        count = max(min(lanes, n // SMALLEST_REGION), math.ceil(n / LARGEST_REGION))
        if count > 1 and part.divisible:
            first = int(self._random.integers(n))
            pieces = regions(part.cover, part.chosen, math.ceil(n / count), first)
            if sum(len(piece.cover.members) for piece in pieces) >= GOOD_CUT * part.entries:
                return pieces
            part.divisible = False
        return [Piece(part.cover, np.arange(n))]
