"""The exact finish: under a time limit, HiGHS works on the open components beside the search.

It takes one at a time, from our answer, and gives each four times as long as the last time. A
component whose gap stays too wide for any tree is given up after a trial. HiGHS counts as one of
the run's threads, and pauses while it is ahead of its share of the time.
"""

import math
import threading
from collections import Counter, deque
from concurrent.futures import Future, ThreadPoolExecutor, wait
from copy import copy
from typing import Self

import numpy as np

from dgmds.search.exact.branching import branch_and_cut
from dgmds.search.exact.highs import Finding
from dgmds.search.parts import CoverPart
from dgmds.support.arrays import Ints
from dgmds.support.control import Clock

LARGEST = 300_000  # entries; on more, HiGHS seldom gets past its first relaxation
WIDEST_GAP = 25  # candidates; no tree closes more
TRIAL = 0.15  # of the time, in which cuts may still narrow a wider gap
FIRST_ATTEMPT = 1.0  # seconds
LEAST_SHARE, MOST_SHARE = 0.1, 0.5  # of all threads' time, by how much of the cover HiGHS has


class Finish:
    """Only `schedule` and the end of the `with` block change the parts. HiGHS works on copies."""

    def __init__(self, threads: int, clock: Clock) -> None:
        self._threads, self._clock = threads, clock.part()
        self._round = self._clock.part()
        self._copies: dict[CoverPart, CoverPart] = {}
        self._results: deque[tuple[CoverPart, Ints | None, float]] = deque()
        self._attempts: Counter[CoverPart] = Counter()
        self._dropped: set[CoverPart] = set()
        self._running = threading.Event()
        self._pool = ThreadPoolExecutor(1)
        self._work: Future[None] | None = None
        self._allowance, self._share, self._updated = 0.0, 0.0, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clock.stop()
        self._pool.shutdown()
        self._collect()

    def schedule(self, parts: list[CoverPart]) -> tuple[int, Clock]:
        """Between two rounds of search. Returns the threads and the clock for the next one."""
        self._update_allowance()
        self._collect()
        wanted = [p for p in parts if p.entries <= LARGEST and not (p in self._dropped or p.proved)]
        self._copies = {part: _snapshot(part) for part in wanted}
        weight = sum(part.size for part in wanted) / sum(part.size for part in parts)
        self._share = min(max(MOST_SHARE * weight, LEAST_SHARE) * self._threads, 1.0)
        self._round = self._clock.part()
        if not wanted or self._allowance < 0:
            self._running.clear()
            return self._threads, self._round
        self._running.set()
        if self._work is None or self._work.done():
            self._work = self._pool.submit(self._round_robin)
        if self._threads > 1:
            return self._threads - 1, self._round
        self._take_turn(self._work)
        return 1, self._round

    def _take_turn(self, work: Future[None]) -> None:
        """With one thread, the search waits until HiGHS has had its share."""
        wait([work], timeout=self._allowance / (1 - self._share))
        self._update_allowance()
        self._running.clear()

    def _update_allowance(self) -> None:
        """Add HiGHS's share of the time since the last call, less the time in which it ran."""
        now = self._clock.elapsed
        self._allowance += (now - self._updated) * (self._share - self._running.is_set())
        self._updated = now

    def _collect(self) -> None:
        if self._work and self._work.done():
            self._work.result()
        while self._results:
            part, candidates, bound = self._results.popleft()
            part.bound = max(part.bound, bound)
            if candidates is not None:
                part.adopt(np.isin(part.candidates, candidates))

    def _round_robin(self) -> None:
        while not self._clock.expired:
            waiting = [pair for pair in self._copies.items() if pair[0] not in self._dropped]
            if not waiting:
                return self._round.stop()
            part, snapshot = min(
                waiting, key=lambda pair: (self._attempts[pair[0]], pair[1].entries)
            )
            seconds = FIRST_ATTEMPT * 4 ** self._attempts[part] if len(waiting) > 1 else math.inf
            self._attempts[part] += 1
            self._attempt(part, snapshot, seconds)

    def _attempt(self, part: CoverPart, snapshot: CoverPart, seconds: float) -> None:
        clock, trial = self._clock.part(), TRIAL * (self._clock.elapsed + self._clock.remaining)
        reported = Finding()

        def watch(finding: Finding) -> bool:
            nonlocal reported
            if finding.chosen is not None and finding.chosen is not reported.chosen:
                self._results.append((part, snapshot.candidates[finding.chosen], finding.bound))
            elif finding.bound > reported.bound:
                self._results.append((part, None, finding.bound))
            reported = finding
            latest = copy(self._copies.get(part, snapshot))
            latest.bound = max(latest.bound, finding.bound)
            hopeless = latest.gap(finding.bound) > WIDEST_GAP and clock.elapsed > trial
            if finding.done or latest.proved or hopeless or part not in self._copies:
                self._dropped.add(part)
            if part in self._dropped or clock.elapsed > seconds:
                clock.stop()
            return self._running.is_set()

        branch_and_cut(snapshot.cover, snapshot.chosen, clock, watch=watch)


def _snapshot(part: CoverPart) -> CoverPart:
    snapshot = copy(part)
    snapshot.chosen = part.chosen.copy()
    return snapshot
