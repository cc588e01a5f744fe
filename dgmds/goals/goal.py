"""What is asked for, when it is not that every vertex be satisfied.

A vertex is covered if it is chosen or gets its threshold. It is then worth its penalty, or 1 if
that is infinite. Inside the solver, what counts is the worth that is *lost* by staying uncovered.
Under a budget the least loss wins. A share allows some loss, and the least cost wins.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from dgmds.errors import InputError
from dgmds.model.checker import Evaluation
from dgmds.model.problem import TOLERANCE


class Score(NamedTuple):
    """Of a choice."""

    cost: float
    lost: float


class Aim(NamedTuple):
    """A goal in the numbers of one problem. One of the two is infinite."""

    budget: float = math.inf
    allowance: float = -math.inf  # the worth that may be lost

    @property
    def has_budget(self) -> bool:
        return self.allowance == -math.inf

    def is_met_by(self, score: Score) -> bool:
        return score.cost <= self.budget if self.has_budget else score.lost <= self.allowance

    def objective(self, score: Score) -> float:
        """What is to be made small."""
        return score.lost if self.has_budget else score.cost

    def merit(self, score: Score) -> tuple[bool, float, float]:
        """Larger for the better of two choices."""
        if self.has_budget:
            return self.is_met_by(score), -score.lost, -score.cost
        return self.is_met_by(score), -score.cost, -score.lost


@dataclass(frozen=True)
class Goal:
    """One of the two is set."""

    budget: float | None = None
    share: float | None = None

    @classmethod
    def of(cls, budget: float | None, coverage: float | str | None) -> Goal | None:
        """From the keywords of `solve` and `verify`. None if neither is given."""
        if budget is not None and coverage is not None:
            raise InputError("give a budget or a coverage, not both")
        if budget is None:
            return None if coverage is None else cls(share=parse_share(coverage))
        if isinstance(budget, bool) or not isinstance(budget, Real) or not 0 <= budget < math.inf:
            raise InputError(f"a budget is a number from 0 up, not {budget!r}")
        return cls(budget=float(budget))

    def is_met_by(self, evaluation: Evaluation) -> bool:
        """The check. Sums of floats need some slack, as 0.1 + 0.2 > 0.3."""
        if self.budget is not None:
            return evaluation.spent <= self.budget * (1 + TOLERANCE)
        assert self.share is not None
        return (
            evaluation.spent < math.inf
            and evaluation.covered >= self.share * evaluation.worth * (1 - TOLERANCE)
        )

    def aim(self, total: float) -> Aim:
        """For this total worth, with half the check's slack, so that roundings cannot disagree."""
        slack = TOLERANCE / 2
        if self.share is not None:
            return Aim(allowance=total * (1 - self.share * (1 - slack)))
        assert self.budget is not None
        return Aim(budget=self.budget * (1 + slack))


def parse_share(coverage: float | str) -> float:
    """The share in "95%" or 0.95."""
    text = str(coverage).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share <= 1:
        hint = f"; for a percentage, write {text}%" * (1 < share <= 100 and "%" not in text)
        raise InputError(f"a coverage is a share such as 95% or 0.95, not {coverage!r}{hint}")
    return share
