"""A choice that is being worked on: the ledger and its moves, as Python sees them."""

import math
import sys

import numpy as np

from dgmds.goals.coverage import Coverage
from dgmds.goals.goal import Aim, Score
from dgmds.goals.swaps import moves
from dgmds.goals.swaps.ledger import MOVED, new_ledger
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.control import Clock


class Draft:
    """It begins with nothing chosen. With `in_part`, meeting part of a need counts as a gain."""

    def __init__(self, coverage: Coverage, seed: int = 0, in_part: bool = False) -> None:
        self._ledger = new_ledger(coverage, seed, in_part)
        self._tally, self._kept = self._ledger.tally[0], coverage.kept
        self.chosen, self.stake = self._ledger.chosen, self._ledger.stake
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
        moves.flip_all(self._ledger, np.array(candidates, np.int64), lost)
        return np.append(before, lost[:-1])[: len(lost)] - lost

    def become(self, chosen: Mask) -> None:
        """Choose these, and whatever is free."""
        self.flip(np.flatnonzero((chosen | (self.cost == 0)) != self.chosen))

    def settle(self, aim: Aim) -> Ints:
        """Drop and add greedily until the aim is met. Returns who was flipped, in order."""
        if len(self.chosen) == 0:
            return np.empty(0, np.int64)
        moves.settle(self._ledger, min(aim.budget, sys.float_info.max), aim.allowance, 0)
        flipped = self._ledger.piles[MOVED, : self._ledger.heights[MOVED]].astype(np.int64)
        moves.end_move(self._ledger, False)
        return flipped

    def recount(self, sunk: Score) -> None:
        """A running sum keeps the rounding of costs that have left it, which may dwarf a budget."""
        self._tally["cost"] = sunk.cost + self.cost[self.chosen].sum()

    def shed(self, allowance: float, free_too: bool = False) -> None:
        """Drop whatever can go within the allowed loss, the poorest for its cost first."""
        allowance += self._tally["negligible"]
        spare = np.flatnonzero(self.chosen & (self.stake <= allowance - self.score.lost))
        spare = spare[~self._kept[spare] if free_too else self.cost[spare] > 0]
        cost = self.cost[spare]
        moves.shed(
            self._ledger, spare[np.lexsort((-cost, self.stake[spare] / (cost + 1e-200)))], allowance
        )

    def walk(self, aim: Aim, heats: Floats, work: int, clock: Clock) -> None:
        """Spend the work at each heat in turn, and end at the best choice. See `moves.walk`."""
        self._tally["best"], self._tally["budget"], began = math.inf, aim.budget, self.work
        for stage, heat in enumerate(heats.tolist(), 1):
            if not clock.expired:
                moves.walk(self._ledger, aim.allowance, heat, began + work * stage // len(heats))
        if self._tally["best"] < math.inf:
            self.become(self._ledger.best)
