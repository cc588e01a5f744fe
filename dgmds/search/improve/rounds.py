"""Rounds of local search over the open components, on all threads.

No one style of search suits every cover, so rounds take turns among a few, and every other round
goes to the one that has lately gained most. Rounds grow longer as they go on. A component with far
more candidates than it can use is searched on a core, of another width each time. A large one is
cut into regions, elsewhere each time; one that has no good cut is searched in several copies.
"""

import math
from collections import Counter
from concurrent.futures import Executor

import numpy as np

from dgmds.search.improve.job import Job
from dgmds.search.improve.styles import COMPACT, goes_back, styles_for
from dgmds.search.parts import CoverPart
from dgmds.search.pieces import Subcover, regions
from dgmds.search.repair import merged
from dgmds.support.control import Clock

FIRST_ROUND = 20  # work for each entry; setting a search up takes about as long
GROWTH = 1.25
LONGEST_ROUND = 300_000_000  # some two seconds a thread, after which gains are shared
LONGEST_COMPACT_ROUND = 2_000_000_000  # weights take long to learn a hard cover
DEFAULT_WORK = 250_000_000
DEFAULT_WORK_PER_ENTRY = 20_000
MEMORY = 0.5  # the part of a style's record that outlasts its next round
MOST_MISSES = 3  # rounds without a gain, after which the record is forgotten

WIDTHS = (1.5, 2.5, 4.0, 8.0)  # of cores
SMALLEST_REGION, LARGEST_REGION = 2_000, 50_000  # candidates; the larger still fits a core's cache
GOOD_CUT = 0.9  # regions must keep this share of the entries, or their search is too hemmed in
LARGEST_COPY = 2_000_000  # entries; a second search of more gains too little for its memory


def default_work(parts: list[CoverPart]) -> int:
    """What a search gets without a time limit: a blink if it is small, and else a few seconds."""
    entries = sum(part.size for part in parts)
    return max(min(DEFAULT_WORK_PER_ENTRY * entries, DEFAULT_WORK), 2 * FIRST_ROUND * entries)


class Rounds:
    def __init__(self, pool: Executor, seed: int) -> None:
        self.work = self.count = 0
        self._pool, self._random = pool, np.random.default_rng(seed)
        self._record: dict[int, float] = {}  # by turn: the gain for each unit of work
        self._misses: Counter[int] = Counter()
        self._turns = 0
        self._per_entry = float(FIRST_ROUND)

    def run(self, parts: list[CoverPart], lanes: int, clock: Clock) -> float:
        """One round of `lanes` searches side by side. Returns the cost that it saved.

        The answers depend on `lanes`, and not on the pool.
        """
        leading = styles_for(max(parts, key=lambda part: part.size))
        turn = self._next_turn(len(leading))
        size, before = sum(part.size for part in parts), sum(part.cost for part in parts)
        longest = LONGEST_COMPACT_ROUND if size <= COMPACT else LONGEST_ROUND
        per_entry = max(min(self._per_entry, longest * lanes / size), FIRST_ROUND)
        self._per_entry = per_entry * GROWTH
        if size <= COMPACT and goes_back(leading[turn % len(leading)]):  # it has seen all there is
            per_entry = max(per_entry / 2 ** self._misses[turn], FIRST_ROUND)
        searches = []
        for part in parts:
            styles, own_lanes = styles_for(part), math.ceil(lanes * part.size / size)
            style = styles[turn % len(styles)]
            for piece, job in self._jobs(part, own_lanes, per_entry, clock):
                searches.append((part, piece, self._pool.submit(job.search, style)))
        for part, piece, search in searches:
            here = part.chosen[piece.candidates]
            part.chosen[piece.candidates] = merged(piece.cover, here, search.result())

        gain = before - sum(part.cost for part in parts)
        self._book(turn, gain / per_entry)
        self.work += int(per_entry * size)
        self.count += 1
        return gain

    def _book(self, turn: int, gain: float) -> None:
        self._misses[turn] = 0 if gain > 0 else min(self._misses[turn] + 1, MOST_MISSES)
        lasting = MEMORY * self._record.get(turn, 0.0) * (self._misses[turn] < MOST_MISSES)
        self._record[turn] = lasting + gain

    def _next_turn(self, n_styles: int) -> int:
        if self.count % 2 and max(self._record.values()) > 0:
            return max(self._record, key=self._record.__getitem__)
        self._turns += 1
        return (self._turns - 1) % n_styles

    def _jobs(
        self, part: CoverPart, lanes: int, per_entry: float, clock: Clock
    ) -> list[tuple[Subcover, Job]]:
        core = part.core(self._random.choice(WIDTHS))
        pieces = self._divide(part, core, lanes)
        copies = max(1, lanes // len(pieces)) if part.size <= LARGEST_COPY else 1
        floor = part.bound if len(pieces) == 1 else 0.0
        work = per_entry * part.size / len(core.cover.rows) / copies
        return [
            (piece, Job(
                piece.cover, part.chosen[piece.candidates], part.prices(piece.rows), floor,
                int(work * len(piece.cover.rows)), int(self._random.integers(2**63)), clock,
            ))
            for piece in pieces * copies
        ]  # fmt: skip

    def _divide(self, part: CoverPart, core: Subcover, lanes: int) -> list[Subcover]:
        n = len(core.candidates)
        count = max(min(lanes, n // SMALLEST_REGION), math.ceil(n / LARGEST_REGION))
        if count > 1 and part.divisible:
            chosen, first = part.chosen[core.candidates], int(self._random.integers(n))
            pieces = regions(core.cover, chosen, math.ceil(n / count), first)
            if sum(len(piece.cover.rows) for piece in pieces) >= GOOD_CUT * len(core.cover.rows):
                return [cut._replace(candidates=core.candidates[cut.candidates]) for cut in pieces]
            part.divisible = False
        return [core]
