"""Simulated annealing over the moves of `moves.py`.

Under a budget the walk seeks less loss. A share is a series of budgets: whenever the walk covers
the share, that choice is push by, and the budget is set just below its cost.
"""

import math

import numpy as np

from dgmds.goals.coverage import GoalCover
from dgmds.goals.goal import Aim, Score
from dgmds.goals.swaps.choice import WorkingSet
from dgmds.model.problem import TOLERANCE
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock

STAGES = 10  # of a cooling, at least
LONGEST_CALL = 10_000_000  # work between two looks at the clock: about a tenth of a second


class SwapAnnealing:
    """`best` meets the aim if any choice does, and is no worse than any that was adopted."""

    def __init__(self, coverage: GoalCover, aim: Aim, seed: int = 0) -> None:
        self.coverage, self.aim = coverage, aim
        self._working = WorkingSet(coverage, seed)
        complete = coverage.sunk.lost + TOLERANCE / 4 * float(coverage.worth.sum())
        self._allowance = complete if aim.has_budget else aim.allowance
        self.best, self.score = coverage.kept, Score(math.inf, math.inf)

    def adopt(self, chosen: Mask) -> bool:
        """Bring a choice to meet the aim, and keep it if it is better. Says whether it is."""
        working = self._working
        working.become(chosen)
        for _ in range(2):
            working.recount(self.coverage.sunk)
            working.drop_and_add(self.aim)
        if not self.aim.is_met_by(working.score):  # no one vertex completes a row any more
            partial = WorkingSet(self.coverage, in_part=True)
            partial.become(working.chosen)
            working.flip(partial.drop_and_add(self.aim))
        return self._keep_if_better()

    def cool(self, temperature: float, work: int, clock: Clock) -> None:
        """One cooling from the best choice. `temperature` is a share of a typical member's gain."""
        working = self._working
        working.become(self.best)
        working.recount(self.coverage.sunk)
        gains = working.gain[working.chosen] if working.chosen.any() else self.coverage.worth
        temperatures = np.linspace(
            temperature * np.median(gains), 0, max(STAGES, work // LONGEST_CALL)
        )
        working.walk(Aim(self.aim.budget, self._allowance), temperatures, work, clock)
        self._keep_if_better()

    def answer(self) -> Mask:
        """The best choice, without the free vertices that it can spare."""
        self._working.become(self.best)
        self._working.shed(max(self.score.lost, self.aim.allowance), free_too=True)
        return self._working.chosen.copy()

    def _keep_if_better(self) -> bool:
        working, aim = self._working, self.aim
        working.shed(working.score.lost if aim.has_budget else aim.allowance)
        better = aim.merit(working.score) > aim.merit(self.score)
        if better:
            self.best, self.score = working.chosen.copy(), working.score
        return better
