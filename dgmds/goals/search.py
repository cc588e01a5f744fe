"""The steps of a run under a goal, on a problem that this process holds.

The greedy choice comes first, so that no answer is worse. A steered decimation then makes a rival,
and swaps improve the better of the two. Without a time limit, all effort is counted in work.
"""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.goals.bound import bound_under_aim
from dgmds.goals.by_block import decimate_towards
from dgmds.goals.coverage import GoalCover
from dgmds.goals.exact import branch_and_cut
from dgmds.goals.goal import Aim
from dgmds.goals.greedy import greedy_choices
from dgmds.goals.swaps.annealing import SwapAnnealing
from dgmds.model.answer import Answer, Offer
from dgmds.model.checker import evaluate, mask_of
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.model.subgraph import whole_graph
from dgmds.search.auto import Search
from dgmds.search.cover import supply
from dgmds.search.probe import is_large_and_tree_like
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock, Progress, silent

DECIMATION, COVERING_ALL, RELAXATION, BRANCHING = 0.5, 0.5, 0.2, 0.3  # of the time that is left
TEMPERATURES, SMALL_TEMPERATURES = (0.025, 0.08), (0.1, 0.25)  # of a brief cooling and a long one
LEAST_WORK, WORK_AN_ENTRY = 1_000_000, 150  # of the long one, in entries read: 50 million a second
MOST_WORK, LARGE_WORK = 40_000_000, 60  # but a large graph still gets so much for each entry
TRIAL = 0.15  # of that work
WORTH_MORE = 0.0006  # if the trial gains less than this share, the decimation left little to find
FEW = 200  # chosen vertices; then each is a large share, and a trial says little
GROWTH = 1.5  # of each cooling's work under a time limit
NEARLY_ALL = 0.03  # uncovered vertices for each chosen one
SMALL, NODES = 1_500, 200  # entries for which branching is sure to be quick, and its limit
LARGEST_IN_TIME = 100_000  # entries that are worth branching on under a time limit
ROUNDING = 1e-11  # of a running sum, and far below the slack of a goal


class GoalSearch:
    """The problem is as `reformulation.py` gives it. The answer is no worse than `start`."""

    def __init__(
        self, problem: Problem, settings: Settings, *, aim: Aim, start: Mask | None = None,
        threads: int = 1, clock: Clock | None = None, progress: Progress = silent,
        offer: Offer = lambda answer: None,
    ) -> None:  # fmt: skip
        self.problem, self.aim, self.settings, self.threads = problem, aim, settings, threads
        self.clock, self.progress, self.offer = clock or Clock(), progress, offer
        self.coverage = GoalCover.of(problem)
        self._entries = len(self.coverage.cover.rows)
        self._work = min(LEAST_WORK + WORK_AN_ENTRY * self._entries, MOST_WORK)
        self._long_work = max(self._work, LARGE_WORK * self._entries)
        self.swaps = SwapAnnealing(self.coverage, aim, settings.seed)
        self.objective_bound = aim.objective(self.coverage.sunk)
        if start is not None:
            self._adopt(start)

    def start_greedily(self) -> None:
        self.progress("choosing greedily", 0.0)
        for chosen in greedy_choices(self.coverage, self.aim):
            self._adopt(chosen)

    def decimate(self) -> None:
        if self._is_finished:
            return
        blocks = LocalBlocks(self.problem, self.threads)
        clock = self.clock.part(DECIMATION)
        decimate_towards(blocks, self.aim, self.settings, clock=clock, progress=self.progress)
        self._adopt(mask_of(coordinator.chosen(blocks), blocks.n_vertices))

    def improve(self) -> None:
        """A brief cooling shows whether a long one would pay."""
        are_few = self.swaps.best.sum() < FEW
        brief, long = SMALL_TEMPERATURES if are_few else TEMPERATURES
        gain = self._cool(brief, max(int(TRIAL * self._work), self._entries), 0.0)
        if self._covers_nearly_all:
            self._cover_all()
        if (gain > WORTH_MORE or are_few) and not is_large_and_tree_like(whole_graph(self.problem)):
            self._cool(long, self._long_work, TRIAL)

    def bound(self) -> None:
        if self._is_finished:
            return
        self.progress("bounding", 0.0)
        blocks, clock = LocalBlocks(self.problem, self.threads), self.clock.part(RELAXATION)
        self.objective_bound = max(
            self.objective_bound, bound_under_aim(blocks, self.aim, self.swaps.score, clock)
        )
        self.offer(self.answer())

    def prove(self) -> None:
        if self.clock.limit is not None and self._entries <= LARGEST_IN_TIME:
            self._branch(self.clock.part(BRANCHING), None)
        elif self._entries <= SMALL:
            self._branch(self.clock, NODES)

    def improve_until_deadline(self) -> None:
        work = self._long_work
        for temperature in itertools.cycle((*TEMPERATURES, SMALL_TEMPERATURES[1])):
            if self._is_finished:
                return
            began = self.clock.elapsed
            self._cool(temperature, work, began / (began + self.clock.remaining))
            pace = work / max(self.clock.elapsed - began, 1e-6)
            work = int(max(min(GROWTH * work, 0.8 * pace * self.clock.remaining), LEAST_WORK))

    def answer(self) -> Answer:
        return Answer(self.swaps.answer(), self.objective_bound)

    @property
    def _is_finished(self) -> bool:
        proved = self.aim.objective(self.swaps.score) * (1 - TOLERANCE) <= self.objective_bound
        return proved or self.clock.expired

    @property
    def _covers_nearly_all(self) -> bool:
        cover, best = self.coverage.cover, self.swaps.best
        uncovered = np.count_nonzero(self.coverage.worth[supply(cover, best) < cover.need])
        return uncovered <= NEARLY_ALL * best.sum() and not self.clock.expired

    def _cover_all(self) -> None:
        """The search without a goal has reductions, and may cover everything for less."""
        required = (self.coverage.worth > 0) | self.coverage.kept
        search = Search(
            replace(self.problem, penalty=np.where(required, np.inf, 0.0)), self.settings,
            threads=self.threads, clock=self.clock.part(COVERING_ALL), progress=self.progress,
        )  # fmt: skip
        if search.timed:
            search.start_greedily()
        search.presolve()
        search.bound()
        search.decimate()
        search.improve()
        self._adopt(search.answer().chosen)

    def _adopt(self, chosen: Mask) -> None:
        if self.swaps.adopt(chosen):
            self.offer(self.answer())

    def _cool(self, temperature: float, work: int, done: float) -> float:
        """Returns the gain, as a share of what is covered or of what is spent."""
        if self._is_finished:
            return 0.0
        self.progress("searching", done)
        before = self.swaps.score
        self.swaps.cool(temperature, work, self.clock)
        self.offer(self.answer())
        whole = self.coverage.worth.sum() if self.aim.has_budget else before.cost
        return float(self.aim.objective(before) - self.aim.objective(self.swaps.score)) / whole

    def _branch(self, clock: Clock, nodes: int | None) -> None:
        if not self._is_finished:
            self.progress("proving", 0.0)
            chosen, objective_bound = branch_and_cut(
                self.coverage, self.aim, self.swaps.best, clock, nodes
            )
            self.objective_bound = max(self.objective_bound, objective_bound)
            self._adopt(chosen)


def improve_within_goal(
    has_budget: bool, problem: Problem, settings: Settings, *, start: Mask, **options: Any
) -> Mask:
    """For `search/regions.py`. No block spends or loses more than it did, so neither do all."""
    before = evaluate(problem, start)
    aim = Aim(allowance=before.cost - before.spent + ROUNDING * before.worth)
    aim = Aim(before.spent * (1 + ROUNDING)) if has_budget else aim
    search = GoalSearch(problem, settings, aim=aim, start=start, **options)
    search.start_greedily()
    search.improve()
    if search.clock.limit is not None:
        search.improve_until_deadline()
    return search.answer().chosen
