"""`--method auto`: reduce, solve what is narrow, decimate the rest, then search and prove.

Without a time limit every stage is counted in work, so a seed gives one answer on any number of
threads. With one, the search goes on until the time is up or the answer is proved.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from dgmds.bp.settings import SWEEPS, Settings
from dgmds.model import checker
from dgmds.model.problem import Problem
from dgmds.search.bound.proofs import Prover
from dgmds.search.cover import cover_of, with_penalties
from dgmds.search.improve.rounds import STYLES, Rounds, default_work
from dgmds.search.parts import Parts
from dgmds.search.reduce.reduction import Reduction, reduce
from dgmds.search.repair import repaired
from dgmds.search.residual import decimate_residual
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock, Progress, silent

Answer = tuple[Mask, float]
Offer = Callable[[Mask, float], None]

REDUCTIONS = 0.8  # of a time limit, at most; nothing else gains as much in the time
FIRST_DECIMATION = 0.6  # of what is then left; the search gains most in its first moments
MESSAGES_TRUSTED = 0.01  # if the first rounds gain less than this share, decimation suits the graph
SLOW_DECIMATIONS = 0.6  # and then gets this share of the time that is left
SLOWER = 4  # each of them takes this many times the sweeps of the last, as far as time allows
OFFER_EVERY = 1.0  # seconds; an offer lifts and checks the whole answer


def solve_auto(
    problem: Problem,
    settings: Settings,
    *,
    start: Mask | None = None,
    threads: int = 1,
    clock: Clock | None = None,
    progress: Progress = silent,
    offer: Offer = lambda chosen, bound: None,
) -> Answer:
    """A valid choice for a feasible problem, and a proved lower bound on its objective.

    A valid `start` takes the place of the first decimation, and the answer is no worse. `offer`
    hears of better answers along the way.
    """
    clock = clock or Clock()
    progress("reducing", 0.0)
    reduction, first = _reduce(problem, start, clock, offer)
    run = _Run(problem, reduction, Parts(reduction.cover, first, clock), clock, progress, offer)
    if run.parts.open and not clock.expired:
        run.publish()
        if start is None:
            run.decimate(settings, threads, clock.part(FIRST_DECIMATION))
        with ThreadPoolExecutor(threads) as pool:
            lanes = threads if run.timed else 1
            run.improve(Rounds(pool, lanes, settings.seed, clock), settings, threads)
    return run.answer()


def _reduce(
    problem: Problem, start: Mask | None, clock: Clock, offer: Offer
) -> tuple[Reduction, Mask]:
    """The reduced cover, and a first valid choice for it."""
    cover = cover_of(problem)
    if start is None:
        chosen = repaired(cover, np.zeros(len(cover.cost), np.bool_))
        offer(chosen[: problem.n_vertices], 0.0)
    else:
        chosen = with_penalties(problem, start)
    reduction = reduce(cover, clock.part(REDUCTIONS))
    return reduction, repaired(reduction.cover, reduction.project(chosen))


class _Run:
    def __init__(
        self, problem: Problem, reduction: Reduction, parts: Parts, clock: Clock,
        progress: Progress, offer: Offer,
    ) -> None:  # fmt: skip
        self.problem, self.reduction, self.parts = problem, reduction, parts
        self.clock, self.progress, self.offer = clock, progress, offer
        self.timed = clock.remaining < math.inf
        self._offered, self._offered_at = (math.inf, 0.0), -math.inf
        self._decimation_seconds = 0.0

    def decimate(self, settings: Settings, threads: int, clock: Clock) -> None:
        began = self.clock.elapsed
        wanted = np.sort(np.concatenate([part.candidates for part in self.parts.open]))
        chosen = decimate_residual(
            self.problem, self.reduction, wanted, settings, threads, clock, self.progress
        )
        for part in self.parts.open:
            part.adopt(chosen[part.candidates])
        self._decimation_seconds = self.clock.elapsed - began
        self.publish()

    def improve(self, rounds: Rounds, settings: Settings, threads: int) -> None:
        prover = Prover(self.clock, before_long_call=self.publish)
        budget = default_work(sum(part.entries for part in self.parts.open))
        decimated = sum(part.cost for part in self.parts.open)
        gain = 0.0
        while self.parts.open and not self.clock.expired and (self.timed or rounds.work < budget):
            elapsed = self.clock.elapsed
            done = (
                elapsed / (elapsed + self.clock.remaining) if self.timed else rounds.work / budget
            )
            self.progress("searching", done)
            gain += rounds.run(self.parts.open)
            if rounds.count == 1:
                prover.relax(self.parts.open)
            if self.timed and rounds.count == len(STYLES) and gain < MESSAGES_TRUSTED * decimated:
                self._decimate_slowly(settings, threads)
            if self.timed and rounds.count > 2 * len(STYLES):
                prover.branch_in_time(self.parts.open)
            if self.clock.elapsed > self._offered_at + OFFER_EVERY:
                self.publish()
        if not self.timed:
            self.progress("proving", 0.0)
            prover.branch_in_work(self.parts.open)

    def _decimate_slowly(self, settings: Settings, threads: int) -> None:
        """Decimate again with ever more sweeps, while that still pays."""
        clock, slowness, misses = self.clock.part(SLOW_DECIMATIONS), 1.0, 0
        while self.parts.open and misses < 2:
            factor = min(SLOWER, clock.remaining / max(self._decimation_seconds, 1e-3))
            if factor < 1.5:
                return
            slowness *= factor
            before = self.parts.cost
            self.decimate(_slowed(settings, slowness), threads, clock)
            misses = 0 if self.parts.cost < before else misses + 1

    def publish(self) -> None:
        standing = self.parts.cost, self.parts.bound
        if standing != self._offered:
            self.offer(*self.answer())
            self._offered, self._offered_at = standing, self.clock.elapsed

    def answer(self) -> Answer:
        chosen = self.reduction.lift(self.parts.chosen())[: self.problem.n_vertices]
        _, objective = checker.examine(self.problem, chosen)
        if not self.parts.open:
            return chosen, objective
        return chosen, min(self.reduction.fixed_cost + self.parts.bound, objective)


def _slowed(settings: Settings, slowness: float) -> Settings:
    """Smaller steps, and more sweeps for each."""
    root = math.sqrt(slowness)
    return replace(
        settings, effort=settings.effort * root, sweeps=round((settings.sweeps or SWEEPS) * root)
    )
