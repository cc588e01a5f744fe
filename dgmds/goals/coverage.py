"""A problem under a goal, in the covering form that the greedy, the swaps and HiGHS work on."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dgmds.goals.goal import Score
from dgmds.model.problem import Problem
from dgmds.search.cover import Cover, cover_of, is_plain, supply
from dgmds.support.arrays import Floats, Mask


class GoalCover(NamedTuple):
    """Candidate v and row v both stand for vertex v."""

    cover: Cover  # a cost is infinite where the vertex cannot be chosen, and 0 where it is kept
    worth: Floats  # (rows,) 0 if no choice changes whether the row is covered
    kept: Mask
    sunk: Score  # the cost of what is kept, and the worth that no choice can cover

    @classmethod
    def of(cls, problem: Problem) -> GoalCover:
        """From a reformulated problem, whose penalties are worths, or infinite if kept."""
        kept = np.isinf(problem.penalty)
        cover = cover_of(replace(problem, penalty=np.asarray(np.inf)))
        cover = cover._replace(cost=np.where(kept, 0.0, problem.cost))
        worth = np.where(kept | (cover.need == 0), 0.0, problem.penalty)
        return cls.within_reach(cover, worth, kept, Score(float(problem.cost[kept].sum()), 0.0))

    @classmethod
    def within_reach(cls, cover: Cover, worth: Floats, kept: Mask, sunk: Score) -> GoalCover:
        """With the worth of the rows that no choice can cover written off."""
        hopeless = supply(cover, np.isfinite(cover.cost)) < cover.need
        sunk = sunk._replace(lost=sunk.lost + float(worth[hopeless].sum()))
        return cls(cover, np.where(hopeless, 0.0, worth), kept, sunk)

    @property
    def has_thresholds(self) -> bool:
        """Whether some row needs several members together."""
        return not is_plain(self.cover)

    def score(self, chosen: Mask) -> Score:
        short = supply(self.cover, chosen) < self.cover.need
        cost, lost = self.cover.cost[chosen].sum(), self.worth[short].sum()
        return Score(self.sunk.cost + float(cost), self.sunk.lost + float(lost))
