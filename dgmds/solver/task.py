"""A caller's wishes in the numbers of one problem, which this process holds."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dgmds.errors import InputError
from dgmds.goals.goal import Aim, Goal, Score
from dgmds.goals.terms import Values, aim_at, posed
from dgmds.graphs.sources import Source
from dgmds.model import checker
from dgmds.model.names import shown
from dgmds.model.problem import Problem
from dgmds.solver.constraints import LISTS, Constraints, marked
from dgmds.support.arrays import Ints, Mask, is_constant


@dataclass(frozen=True)
class Task:
    problem: Problem  # as `goals/terms.py` poses it
    aim: Aim | None  # None: the penalties count as they are
    kept: Mask
    excluded: Mask
    start: Mask | None

    @classmethod
    def of(cls, problem: Problem, constraints: Constraints) -> Task:
        kept, excluded, start = (
            marked(problem, role, getattr(constraints, role)) for role in LISTS
        )
        allowed = np.isfinite(problem.cost) & ~excluded
        refuse_barred(problem, np.flatnonzero(kept & ~allowed))
        aim = None
        if constraints.goal is not None:
            aim = aim_at(
                constraints.goal,
                checker.evaluate(problem, kept),
                checker.evaluate(problem, allowed),
            )
        problem = posed_problem(problem, constraints.goal, kept, excluded)
        problem.check_feasible()
        begun = None if constraints.start is None else start & allowed | kept
        return cls(problem, aim, kept, excluded, begun)

    def is_obeyed_by(self, chosen: Mask) -> bool:
        return not (self.kept & ~chosen | self.excluded & chosen).any()

    def merit(self, chosen: Mask) -> tuple[float, ...]:
        """Larger for the better of two sets."""
        evaluation = checker.evaluate(self.problem, chosen)
        if self.aim is None:
            return evaluation.valid, -evaluation.cost
        return self.aim.merit(Score(evaluation.spent, evaluation.worth - evaluation.covered))

    @property
    def identity(self) -> dict[str, Any]:
        """What a checkpoint must agree on, beside the problem and the settings."""
        start = None if self.start is None else hashlib.sha256(self.start.data).hexdigest()[:16]
        return {
            key: str(value) for key, value in {"goal": self.aim, "start": start}.items() if value
        }


def posed_problem(problem: Problem, goal: Goal | None, kept: Mask, excluded: Mask) -> Problem:
    if goal is None and not (kept.any() or excluded.any()):
        return problem
    columns = problem.threshold, problem.cost, problem.penalty
    values = posed(Values(*(c[:1] if is_constant(c) else c for c in columns)), goal, kept, excluded)
    threshold, cost, penalty = (np.broadcast_to(column, len(kept)) for column in values)
    return replace(problem, threshold=threshold, cost=cost, penalty=penalty)


def refuse_barred(source: Source, kept_and_barred: Ints) -> None:
    for name in source.names_of(kept_and_barred[:1]):
        raise InputError(f"vertex {shown(name)} is to be kept, but is excluded or cannot be chosen")
