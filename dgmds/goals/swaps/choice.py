"""A choice that is being worked on: the state and its moves, as Python sees them."""

import math
import sys

import numpy as np

from dgmds.goals.coverage import GoalCover
from dgmds.goals.goal import Aim, Score
from dgmds.goals.swaps import moves
from dgmds.goals.swaps.state import MOVED, new_state
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.control import Clock


class WorkingSet:
    """It begins with nothing chosen. With `in_part`, meeting part of a need counts as a gain."""

    def __init__(self, coverage: GoalCover, seed: int = 0, in_part: bool = False) -> None:
        self._state = new_state(coverage, seed, in_part)
        self._tally, self._kept = self._state.tally[0], coverage.kept
        self.chosen, self.gain = self._state.chosen, self._state.gain
        self.cost = coverage.cover.cost

    @property
    def score(self) -> Score:
        return Score(float(self._tally["cost"]), float(self._tally["lost"]))

    @property
    def work(self) -> int:
        """Entries of the cover read so far."""
        return int(self._tally["work"])

    def flip(self, candidates: Ints) -> Floats:
        """Choose or drop these in turn. Returns the worth that each has gained."""
        before, lost = self.score.lost, np.empty(len(candidates))
        moves.flip_all(self._state, np.array(candidates, np.int64), lost)
        return np.append(before, lost[:-1])[: len(lost)] - lost

    def become(self, chosen: Mask) -> None:
        """Choose these, and whatever is free."""
        self.flip(np.flatnonzero((chosen | (self.cost == 0)) != self.chosen))

    def drop_and_add(self, aim: Aim) -> Ints:
        """Drop and add greedily until the aim is met. Returns who was flipped, in order."""
        if len(self.chosen) == 0:
            return np.empty(0, np.int64)
        moves.drop_and_add(self._state, min(aim.budget, sys.float_info.max), aim.allowance, 0)
        flipped = self._state.stacks[MOVED, : self._state.heights[MOVED]].astype(np.int64)
        moves.end_move(self._state, False)
        return flipped

    def recount(self, sunk: Score) -> None:
        """A running sum keeps the rounding of costs that have left it, which may dwarf a budget."""
        self._tally["cost"] = sunk.cost + self.cost[self.chosen].sum()

    def shed(self, allowance: float, free_too: bool = False) -> None:
        """Drop whatever can go within the allowed loss, the poorest for its cost first."""
        allowance += self._tally["negligible"]
        spare = np.flatnonzero(self.chosen & (self.gain <= allowance - self.score.lost))
        spare = spare[~self._kept[spare] if free_too else self.cost[spare] > 0]
        cost = self.cost[spare]
        moves.shed(
            self._state, spare[np.lexsort((-cost, self.gain[spare] / (cost + 1e-200)))], allowance
        )

    def walk(self, aim: Aim, temperatures: Floats, work: int, clock: Clock) -> None:
        """Spend the work at each temperature in turn, and end at the best choice."""
        self._tally["best"], self._tally["budget"], began = math.inf, aim.budget, self.work
        for stage, temperature in enumerate(temperatures.tolist(), 1):
            if not clock.expired:
                moves.walk(
                    self._state,
                    aim.allowance,
                    temperature,
                    began + work * stage // len(temperatures),
                )
        if self._tally["best"] < math.inf:
            self.become(self._state.best)
