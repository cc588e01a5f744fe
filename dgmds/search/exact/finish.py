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
    """Only `tend` and the end of the `with` block change the parts. HiGHS works on copies."""

    def __init__(self, threads: int, clock: Clock) -> None:
        self._threads, self._clock = threads, clock.part()
        self._round = self._clock.part()
        self._copies: dict[CoverPart, CoverPart] = {}
        self._news: deque[tuple[CoverPart, Ints | None, float]] = deque()
        self._attempts: Counter[CoverPart] = Counter()
        self._dropped: set[CoverPart] = set()
        self._running = threading.Event()
        self._pool = ThreadPoolExecutor(1)
        self._work: Future[None] | None = None
        self._credit, self._share, self._tended = 0.0, 0.0, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clock.stop()
        self._pool.shutdown()
        self._hand_over()

    def tend(self, parts: list[CoverPart]) -> tuple[int, Clock]:
        """Between two rounds of search. Returns the threads and the clock for the next one."""
        self._settle_account()
        self._hand_over()
        wanted = [p for p in parts if p.entries <= LARGEST and not (p in self._dropped or p.proved)]
        self._copies = {part: _frozen(part) for part in wanted}
        weight = sum(part.size for part in wanted) / sum(part.size for part in parts)
        self._share = min(max(MOST_SHARE * weight, LEAST_SHARE) * self._threads, 1.0)
        self._round = self._clock.part()
        if not wanted or self._credit < 0:
            self._running.clear()
            return self._threads, self._round
        self._running.set()
        if self._work is None or self._work.done():
            self._work = self._pool.submit(self._go_round)
        if self._threads > 1:
            return self._threads - 1, self._round
        self._take_turn(self._work)
        return 1, self._round

    def _take_turn(self, work: Future[None]) -> None:
        """With one thread, the search waits until HiGHS has had its share."""
        wait([work], timeout=self._credit / (1 - self._share))
        self._settle_account()
        self._running.clear()

    def _settle_account(self) -> None:
        """HiGHS earns its share of every second, and pays for those in which it runs."""
        now = self._clock.elapsed
        self._credit += (now - self._tended) * (self._share - self._running.is_set())
        self._tended = now

    def _hand_over(self) -> None:
        if self._work and self._work.done():
            self._work.result()
        while self._news:
            part, candidates, bound = self._news.popleft()
            part.bound = max(part.bound, bound)
            if candidates is not None:
                part.adopt(np.isin(part.candidates, candidates))

    def _go_round(self) -> None:
        while not self._clock.expired:
            waiting = [pair for pair in self._copies.items() if pair[0] not in self._dropped]
            if not waiting:
                return self._round.stop()
            part, frozen = min(waiting, key=lambda pair: (self._attempts[pair[0]], pair[1].entries))
            seconds = FIRST_ATTEMPT * 4 ** self._attempts[part] if len(waiting) > 1 else math.inf
            self._attempts[part] += 1
            self._attempt(part, frozen, seconds)

    def _attempt(self, part: CoverPart, frozen: CoverPart, seconds: float) -> None:
        clock, trial = self._clock.part(), TRIAL * (self._clock.elapsed + self._clock.remaining)
        told = Finding()

        def watch(finding: Finding) -> bool:
            nonlocal told
            if finding.chosen is not None and finding.chosen is not told.chosen:
                self._news.append((part, frozen.candidates[finding.chosen], finding.bound))
            elif finding.bound > told.bound:
                self._news.append((part, None, finding.bound))
            told = finding
            latest = copy(self._copies.get(part, frozen))
            latest.bound = max(latest.bound, finding.bound)
            hopeless = latest.gap(finding.bound) > WIDEST_GAP and clock.elapsed > trial
            if finding.done or latest.proved or hopeless or part not in self._copies:
                self._dropped.add(part)
            if part in self._dropped or clock.elapsed > seconds:
                clock.stop()
            return self._running.is_set()

        branch_and_cut(frozen.cover, frozen.chosen, clock, watch=watch)


def _frozen(part: CoverPart) -> CoverPart:
    frozen = copy(part)
    frozen.chosen = part.chosen.copy()
    return frozen
