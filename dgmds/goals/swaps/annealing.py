"""Simulated annealing over the moves of `moves.py`.

Under a budget the walk seeks less loss. A share is a series of budgets: whenever the walk covers
the share, that choice is put by, and the budget is set just below its cost.
"""

import math

import numpy as np

from dgmds.goals.coverage import Coverage
from dgmds.goals.goal import Aim, Score
from dgmds.goals.swaps.draft import Draft
from dgmds.model.problem import TOLERANCE
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock

STAGES = 10  # of a cooling, at least
LONGEST_CALL = 10_000_000  # work between two looks at the clock: about a tenth of a second


class Annealing:
    """`best` meets the aim if any choice does, and is no worse than any that was adopted."""

    def __init__(self, coverage: Coverage, aim: Aim, seed: int = 0) -> None:
        self.coverage, self.aim = coverage, aim
        self._draft = Draft(coverage, seed)
        complete = coverage.sunk.lost + TOLERANCE / 4 * float(coverage.worth.sum())
        self._allowance = complete if aim.has_budget else aim.allowance
        self.best, self.score = coverage.kept, Score(math.inf, math.inf)

    def adopt(self, chosen: Mask) -> bool:
        """Bring a choice to meet the aim, and keep it if it is better. Says whether it is."""
        draft = self._draft
        draft.become(chosen)
        for _ in range(2):
            draft.recount(self.coverage.sunk)
            draft.settle(self.aim)
        if not self.aim.is_met_by(draft.score):  # no one vertex completes a row any more
            helper = Draft(self.coverage, in_part=True)
            helper.become(draft.chosen)
            draft.flip(helper.settle(self.aim))
        return self._put_by()

    def cool(self, heat: float, work: int, clock: Clock) -> None:
        """One cooling from the best choice. `heat` is a share of a typical member's stake."""
        draft = self._draft
        draft.become(self.best)
        draft.recount(self.coverage.sunk)
        stakes = draft.stake[draft.chosen] if draft.chosen.any() else self.coverage.worth
        heats = np.linspace(heat * np.median(stakes), 0, max(STAGES, work // LONGEST_CALL))
        draft.walk(Aim(self.aim.budget, self._allowance), heats, work, clock)
        self._put_by()

    def answer(self) -> Mask:
        """The best choice, without the free vertices that it can spare."""
        self._draft.become(self.best)
        self._draft.shed(max(self.score.lost, self.aim.allowance), free_too=True)
        return self._draft.chosen.copy()

    def _put_by(self) -> bool:
        draft, aim = self._draft, self.aim
        draft.shed(draft.score.lost if aim.has_budget else aim.allowance)
        better = aim.merit(draft.score) > aim.merit(self.score)
        if better:
            self.best, self.score = draft.chosen.copy(), draft.score
        return better
