"""The stages of a run under a goal, on a problem that this process holds.

The greedy choice comes first, so that no answer is worse. A steered decimation then makes a rival,
and swaps improve the better of the two. Without a time limit, all effort is counted in work.
"""

from dgmds.bp import coordinator
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.goals.by_block import decimate_towards
from dgmds.goals.coverage import Coverage
from dgmds.goals.exact import branch_and_cut
from dgmds.goals.goal import Aim
from dgmds.goals.greedy import greedy_choices
from dgmds.goals.limits import proved_floor
from dgmds.goals.swaps.annealing import Annealing
from dgmds.model.answer import Answer, Offer
from dgmds.model.checker import mask_of
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock, Progress, silent

DECIMATION, RELAXATION, BRANCHING = 0.5, 0.2, 0.3  # of the time that is left
HEATS = (0.0, 0.15, 0.3)  # tried in turn; what suits depends on the graph
WORK_AN_ENTRY, LEAST_WORK, MOST_WORK = 50, 300_000, 60_000_000

SMALL, NODES = 1_500, 200  # entries for which branching is sure to be quick, and its limit
LARGEST_IN_TIME, LONGEST_CALL = 40_000, 30.0  # entries; seconds, as HiGHS cannot be interrupted


class GoalSearch:
    """The problem is as `terms.py` poses it. The answer is no worse than `start`."""

    def __init__(
        self, problem: Problem, settings: Settings, *, aim: Aim, start: Mask | None = None,
        threads: int = 1, clock: Clock | None = None, progress: Progress = silent,
        offer: Offer = lambda answer: None,
    ) -> None:  # fmt: skip
        self.problem, self.aim, self.settings, self.threads = problem, aim, settings, threads
        self.clock, self.progress, self.offer = clock or Clock(), progress, offer
        self.coverage = Coverage.of(problem)
        self.swaps = Annealing(self.coverage, aim, settings.seed)
        self.floor = aim.objective(self.coverage.sunk)
        if start is not None:
            self._adopt(start)

    def reduce(self) -> None:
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
        entries = len(self.coverage.cover.rows)
        work = min(LEAST_WORK + WORK_AN_ENTRY * entries, MOST_WORK)
        for turn, heat in enumerate(HEATS):
            self.progress("swapping", turn / len(HEATS))
            self._cool(heat, work // len(HEATS))

    def bound(self) -> None:
        if self._is_finished:
            return
        self.progress("proving", 0.0)
        blocks, clock = LocalBlocks(self.problem), self.clock.part(RELAXATION)
        self.floor = max(self.floor, proved_floor(blocks, self.aim, self.swaps.score, clock))
        if len(self.coverage.cover.rows) <= SMALL:
            self._branch(NODES, self.clock.remaining)

    def answer(self) -> Answer:
        return Answer(self.swaps.answer(), self.floor)

    @property
    def _is_finished(self) -> bool:
        proved = self.aim.objective(self.swaps.score) * (1 - TOLERANCE) <= self.floor
        return proved or self.clock.expired

    def _adopt(self, chosen: Mask) -> None:
        if self.swaps.adopt(chosen):
            self.offer(self.answer())

    def _cool(self, heat: float, work: int) -> None:
        if not self._is_finished:
            self.swaps.cool(heat, work, self.clock)
            self.offer(self.answer())

    def _branch(self, nodes: int | None, seconds: float) -> None:
        if self._is_finished:
            return
        chosen, floor = branch_and_cut(self.coverage, self.aim, nodes, seconds)
        self.floor = max(self.floor, floor)
        if chosen is not None:
            self._adopt(chosen)
