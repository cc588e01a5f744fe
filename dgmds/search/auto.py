"""`--method auto`: reduce, solve what is narrow, decimate the rest, then search and prove.

Without a time limit every stage is counted in work, so a seed gives one answer on any number of
threads. With one, the search goes on until the time is up or the answer is proved.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from dgmds.bp.settings import SWEEPS, Settings
from dgmds.model import checker
from dgmds.model.answer import Answer, Offer
from dgmds.model.problem import Problem
from dgmds.search.bound.proofs import Prover
from dgmds.search.cover import cover_of, with_penalties
from dgmds.search.improve.rounds import STYLES, Rounds, default_work
from dgmds.search.parts import Parts
from dgmds.search.reduce.reduction import reduce
from dgmds.search.repair import repaired
from dgmds.search.residual import decimate_residual
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock, Progress, silent

REDUCTIONS = 0.8  # of a time limit, at most; nothing else gains as much in the time
FIRST_DECIMATION = 0.6  # of what is then left; the search gains most in its first moments
MESSAGES_TRUSTED = 0.01  # if the first rounds gain less than this share, decimation suits the graph
SLOW_DECIMATIONS = 0.6  # and then gets this share of the time that is left
SLOWER = 4  # each of them takes this many times the sweeps of the last, as far as time allows
OFFER_EVERY = 1.0  # seconds; an offer lifts and checks the whole answer


class Search:
    """The stages of a run on a feasible problem that this process holds. `reduce` comes first.

    A valid `start` may take the place of `decimate`, and the answer is no worse.
    """

    def __init__(
        self, problem: Problem, settings: Settings, *, start: Mask | None = None, threads: int = 1,
        clock: Clock | None = None, progress: Progress = silent, offer: Offer = lambda answer: None,
    ) -> None:  # fmt: skip
        self.problem, self.settings, self.start, self.threads = problem, settings, start, threads
        self.clock, self.progress, self.offer = clock or Clock(), progress, offer
        self.timed = self.clock.remaining < math.inf
        self._prover = Prover(self.clock, before_long_call=self.publish)
        self._offered, self._offered_at = (math.inf, 0.0), -math.inf
        self._decimation_seconds = 0.0

    def reduce(self) -> None:
        self.progress("reducing", 0.0)
        cover = cover_of(self.problem)
        if self.start is None:
            chosen = repaired(cover, np.zeros(len(cover.cost), np.bool_))
            self.offer(Answer(chosen[: self.problem.n_vertices], 0.0))
        else:
            chosen = with_penalties(self.problem, self.start)
        self.reduction = reduce(cover, self.clock.part(REDUCTIONS))
        del cover  # before the components are cut out, to keep the peak low
        first = repaired(self.reduction.cover, self.reduction.project(chosen))
        self.parts = Parts(self.reduction.cover, first, self.clock)
        if self._unfinished:
            self.publish()

    def decimate(self) -> None:
        if self._unfinished:
            self._decimate(self.settings, self.clock.part(FIRST_DECIMATION))

    def improve(self) -> None:
        """Bounds take turns with the search, so that a proved component takes no more time."""
        budget = default_work(sum(part.entries for part in self.parts.open))
        decimated, gain = sum(part.cost for part in self.parts.open), 0.0
        with ThreadPoolExecutor(self.threads) as pool:
            rounds = Rounds(pool, self.threads if self.timed else 1, self.settings.seed, self.clock)
            while self._unfinished and (self.timed or rounds.work < budget):
                self.progress("searching", self._time_used if self.timed else rounds.work / budget)
                gain += rounds.run(self.parts.open)
                if rounds.count == 1:
                    self._prover.relax(self.parts.open)
                trusted = gain < MESSAGES_TRUSTED * decimated
                if self.timed and rounds.count == len(STYLES) and trusted:
                    self._decimate_slowly()
                if self.timed and rounds.count > 2 * len(STYLES):
                    self._prover.branch_in_time(self.parts.open)
                if self.clock.elapsed > self._offered_at + OFFER_EVERY:
                    self.publish()

    def bound(self) -> None:
        if not self.timed:
            self.progress("proving", 0.0)
            self._prover.branch_in_work(self.parts.open)

    @property
    def _unfinished(self) -> bool:
        return bool(self.parts.open) and not self.clock.expired

    @property
    def _time_used(self) -> float:
        return self.clock.elapsed / (self.clock.elapsed + self.clock.remaining)

    def _decimate(self, settings: Settings, clock: Clock) -> None:
        began = self.clock.elapsed
        wanted = np.sort(np.concatenate([part.candidates for part in self.parts.open]))
        chosen = decimate_residual(
            self.problem, self.reduction, wanted, settings, self.threads, clock, self.progress
        )
        for part in self.parts.open:
            part.adopt(chosen[part.candidates])
        self._decimation_seconds = self.clock.elapsed - began
        self.publish()

    def _decimate_slowly(self) -> None:
        """Decimate again with ever more sweeps, while that still pays."""
        clock, slowness, misses = self.clock.part(SLOW_DECIMATIONS), 1.0, 0
        while self.parts.open and misses < 2:
            factor = min(SLOWER, clock.remaining / max(self._decimation_seconds, 1e-3))
            if factor < 1.5:
                return
            slowness *= factor
            before = self.parts.cost
            self._decimate(_slowed(self.settings, slowness), clock)
            misses = 0 if self.parts.cost < before else misses + 1

    def publish(self) -> None:
        standing = self.parts.cost, self.parts.bound
        if standing != self._offered:
            self.offer(self.answer())
            self._offered, self._offered_at = standing, self.clock.elapsed

    def answer(self) -> Answer:
        chosen = self.reduction.lift(self.parts.chosen())[: self.problem.n_vertices]
        _, objective = checker.examine(self.problem, chosen)
        if not self.parts.open:
            return Answer(chosen, objective)
        return Answer(chosen, min(self.reduction.fixed_cost + self.parts.bound, objective))


def _slowed(settings: Settings, slowness: float) -> Settings:
    """Smaller steps, and more sweeps for each."""
    root = math.sqrt(slowness)
    return replace(
        settings, effort=settings.effort * root, sweeps=round((settings.sweeps or SWEEPS) * root)
    )
