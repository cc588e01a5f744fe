"""`--method auto`: presolve, solve what is narrow, decimate the rest, then search and prove.

Without a time limit every step is counted in work, so a seed gives one answer on any number of
threads. With one, the search goes on until the time is up or the answer is proved.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import SWEEPS, Settings
from dgmds.model import checker
from dgmds.model.answer import Answer, Offer
from dgmds.model.problem import Problem
from dgmds.search.bound.relaxation import lower_bound
from dgmds.search.cover import with_penalties
from dgmds.search.exact.branching import branch_briefly, is_promising
from dgmds.search.exact.finish import Finish
from dgmds.search.exact.patches import bound_by_patches
from dgmds.search.exact.tiny import solve_tiny
from dgmds.search.greedy import pruned_greedy
from dgmds.search.improve.rounds import Rounds, default_work
from dgmds.search.parts import CoverPart, CoverParts
from dgmds.search.pieces import Subcover, components
from dgmds.search.reduce.reduction import reduce
from dgmds.search.repair import repaired
from dgmds.search.residual import decimate_residual
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock, Progress, silent
from dgmds.support.heap import trim_heap

REDUCTIONS = 0.8  # of a time limit, at most; nothing else gains as much in the time
RELAXING = 0.1  # of what is then left
FIRST_DECIMATION = 0.6  # and of what is left after that; the search gains most in its first moments
WIDE = 4  # candidates for each row, from which on a core gains more than reductions
WIDE_REDUCTIONS, WIDE_RELAXING = 0.15, 0.35
RELAXING_WORK = 100_000_000  # entries times steps, for prices that are better than close
HUGE = 2_000_000  # entries; see `bound` and `_make_room`
DECIMATED_WIDTH = 4.0  # of the cores that decimation sees
FIRST_ROUNDS = 6
BRIEF = 0.08  # of the default work
MESSAGES_TRUSTED = 0.01  # if the first rounds gain less than this share, decimation suits the graph
SLOW_DECIMATIONS = 0.6  # and then gets this share of the time that is left
SLOWER = 4  # each of them takes this many times the sweeps of the last, as far as time allows
STILL_GAINING, MOST_OVERTIME = 0.003, 4  # a share of the cost; times the default work
PATCH_WORK = 200_000_000  # cells of tables, at most; without a time limit, under a second
PATCHES, CELLS_A_SECOND = 0.15, 400_000_000  # with one: the share of the time, and a hopeful pace
OFFER_EVERY = 1.0  # seconds; an offer lifts and checks the whole answer


class Search:
    """The steps of a run on a feasible problem that this process holds, in their order.

    `presolve` is required. A valid `start` may take the place of `decimate`, and the answer is no
    worse.
    """

    def __init__(
        self, problem: Problem, settings: Settings, *, start: Mask | None = None, threads: int = 1,
        clock: Clock | None = None, progress: Progress = silent, offer: Offer = lambda answer: None,
    ) -> None:  # fmt: skip
        self.problem, self.settings, self.start, self.threads = problem, settings, start, threads
        self.clock, self.progress, self.offer = clock or Clock(), progress, offer
        self.timed = self.clock.limit is not None
        self._offered, self._offered_at = (math.inf, 0.0), -math.inf
        self._decimation_seconds = self._floor = 0.0
        self._tiny = solve_tiny(problem)  # its optimum, if the problem is so small

    def start_greedily(self) -> None:
        """However short the time, the answer is then no worse than the greedy one."""
        if self.start is None and self._tiny is None:
            self.start = pruned_greedy(self.problem)
            self.offer(Answer(self.start, 0.0))

    def presolve(self) -> None:
        self.progress("presolving", 0.0)
        start = self.start
        if (best := self._tiny) is not None:
            sets = [best] if start is None else [start, best]
            self._tiny = min(sets, key=lambda chosen: checker.evaluate(self.problem, chosen).cost)
            self.parts = CoverParts([], best, self.clock)
            return
        share = WIDE_REDUCTIONS if _is_wide(self.problem) else REDUCTIONS
        cover, self.reduction = reduce(self.problem, self.clock.part(share))
        chosen = np.zeros(len(cover.cost), np.bool_)
        if start is not None:
            chosen = self.reduction.project(with_penalties(self.problem, start))
        chosen, pieces = repaired(cover, chosen), list(components(cover))
        del cover  # the pieces hold all of it
        self.parts = CoverParts(pieces, chosen, self.clock)
        if self._unfinished:
            self.publish()

    def bound(self) -> None:
        """Bound each component, and price its rows.

        A huge graph that has hardly shrunk is bounded as it was given, in far less memory.
        """
        if not self._unfinished:
            return
        self.progress("bounding", 0.0)
        parts = self.parts.open
        clock = self.clock.part(WIDE_RELAXING if _is_wide(self.problem) else RELAXING)
        entries, rows = sum(part.entries for part in parts), sum(len(part.rows) for part in parts)
        if entries > HUGE and 2 * rows > self.problem.n_vertices:
            self._floor = lower_bound(LocalBlocks(self.problem, self.threads), clock=clock)
            return
        for part in parts:
            if not clock.expired:
                part.relax(RELAXING_WORK * part.entries / entries, clock)
                part.narrow()

    def decimate(self) -> None:
        if self._unfinished:
            self._decimate(self.settings, self.clock.part(FIRST_DECIMATION))

    def improve(self) -> None:
        with ThreadPoolExecutor(self.threads) as pool:
            rounds = Rounds(pool, self.settings.seed)
            if self.timed:
                self._search_in_time(rounds)
            else:
                self._search_in_work(rounds, 1, most=MOST_OVERTIME)

    def improve_briefly(self) -> None:
        """A part of the default work, with no bound and no prices."""
        with ThreadPoolExecutor(self.threads) as pool:
            self._search_in_work(Rounds(pool, self.settings.seed), BRIEF, most=BRIEF)

    def prove(self) -> None:
        """For a run without a time limit. With one, `improve` proves as it goes."""
        if self._unfinished:
            self.progress("proving", 0.0)
            promising = [part for part in self.parts.open if is_promising(part)]
            bound_by_patches(self.parts.open, PATCH_WORK, self.clock, climb=False)
            branch_briefly([part for part in promising if not part.proved], self.clock)

    def publish(self) -> None:
        state = self.parts.cost, self.parts.bound
        if state != self._offered:
            self.offer(self.answer())
            self._offered, self._offered_at = state, self.clock.elapsed

    def answer(self) -> Answer:
        chosen = self.reduction.lift(self.parts.chosen()) if self._tiny is None else self._tiny
        chosen = chosen[: self.problem.n_vertices]
        objective = checker.evaluate(self.problem, chosen).cost
        if self.parts.bound == self.parts.cost:
            return Answer(chosen, objective)
        bound = max(self.reduction.fixed_cost + self.parts.bound, self._floor)
        return Answer(chosen, min(bound, objective))

    @property
    def _unfinished(self) -> bool:
        if not self.parts.open or self.clock.expired:
            return False
        return self.reduction.fixed_cost + self.parts.cost > self._floor

    @property
    def _time_used(self) -> float:
        return self.clock.elapsed / (self.clock.elapsed + self.clock.remaining)

    def _decimate(self, settings: Settings, clock: Clock) -> None:
        began, parts = self.clock.elapsed, self.parts.open
        self._make_room()
        chosen = decimate_residual(
            self.problem, self.reduction, [_core_of(part) for part in parts], settings,
            self.threads, clock, self.progress,
        )  # fmt: skip
        for part in parts:
            part.adopt(chosen[part.candidates])
        self._decimation_seconds = self.clock.elapsed - began
        self.publish()

    def _decimate_slowly(self) -> None:
        """Decimate again with ever more sweeps, while that still pays."""
        clock, slowness, misses = self.clock.part(SLOW_DECIMATIONS), 1.0, 0
        while self._unfinished and misses < 2:
            factor = min(SLOWER, clock.remaining / max(self._decimation_seconds, 1e-3))
            if factor < 1.5:
                return
            slowness *= factor
            before = self.parts.cost
            self._decimate(_slowed(self.settings, slowness), clock)
            misses = 0 if self.parts.cost < before else misses + 1

    def _search_in_work(self, rounds: Rounds, least: float, most: float) -> None:
        """The least work, doubled while its second half still gained. Both count default works."""
        default = default_work(self.parts.open)
        budget, late_gain = least * default, 0.0
        while self._unfinished and rounds.work < budget:
            self.progress("searching", rounds.work / budget)
            gain = self._round(rounds, 1, self.clock)
            late_gain += gain * (2 * rounds.work > budget)
            gaining = late_gain > STILL_GAINING * (self.reduction.fixed_cost + self.parts.cost)
            if rounds.work >= budget and gaining and budget < most * default:
                budget, late_gain = 2 * budget, 0.0

    def _search_in_time(self, rounds: Rounds) -> None:
        """Proofs join in once the search has had its default work."""
        default, decimated = default_work(self.parts.open), sum(p.cost for p in self.parts.open)
        gain = 0.0
        while self._unfinished and (rounds.count < FIRST_ROUNDS or rounds.work < default):
            self.progress("searching", self._time_used)
            gain += self._round(rounds, self.threads, self.clock)
            if rounds.count == FIRST_ROUNDS and gain < MESSAGES_TRUSTED * decimated:
                self._decimate_slowly()
        self.publish()
        clock = self.clock.part(PATCHES)
        bound_by_patches(self.parts.open, CELLS_A_SECOND * clock.remaining, clock, climb=True)
        with Finish(self.threads, self.clock) as finish:
            while self._unfinished:
                self.progress("searching", self._time_used)
                lanes, clock = finish.schedule(self.parts.open)
                if self._unfinished:
                    self._round(rounds, lanes, clock)

    def _round(self, rounds: Rounds, lanes: int, clock: Clock) -> float:
        self._make_room()
        gain = rounds.run(self.parts.open, lanes, clock)
        for part in self.parts.open if gain else ():
            part.narrow()
        if self.clock.elapsed > self._offered_at + OFFER_EVERY:
            self.publish()
        return gain

    def _make_room(self) -> None:
        if len(self.problem.neighbours) > HUGE:
            trim_heap()


def _is_wide(problem: Problem) -> bool:
    return bool(np.isfinite(problem.cost).sum() > WIDE * np.count_nonzero(problem.threshold))


def _core_of(part: CoverPart) -> Subcover:
    core = part.core(DECIMATED_WIDTH)
    return Subcover(core.cover, part.candidates[core.candidates], part.rows)


def _slowed(settings: Settings, slowness: float) -> Settings:
    """Smaller steps, and more sweeps for each."""
    root = math.sqrt(slowness)
    return replace(
        settings, effort=settings.effort * root, sweeps=round((settings.sweeps or SWEEPS) * root)
    )
