"""A phase of a plan, and what a phase starts from if this process holds the graph."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dgmds.goals.goal import Aim, Score
from dgmds.model.answer import Answer
from dgmds.model.checker import evaluate
from dgmds.model.problem import Problem
from dgmds.solver.options import SolveOptions
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock

Step = Callable[[Any], None]
"""A function of `on_blocks.py` or of `whole_graph.py`. It takes that module's workspace."""


class Task(NamedTuple):
    options: SolveOptions
    steps_clock: Clock
    problem: Problem  # as `goals/reformulation.py` gives it
    aim: Aim | None  # None: the penalties count as they are
    start: Mask | None  # the caller's warm start
    incumbent: Answer | None  # of the phases before
    identity: dict[str, Any]  # of the run, for its checkpoints

    def merit(self, chosen: Mask) -> tuple[float, ...]:
        """Larger for the better of two sets."""
        evaluation = evaluate(self.problem, chosen)
        if self.aim is None:
            return evaluation.valid, -evaluation.cost
        return self.aim.merit(Score(evaluation.spent, evaluation.worth - evaluation.covered))


class Phase(NamedTuple):
    """Steps that share a workspace, and so hand each other more than the incumbent."""

    steps: Sequence[Step]
    on_blocks: bool = False
    share: float = 1.0  # of the time that is left, for a phase on blocks
    only_if: Callable[[Task], bool] | None = None  # for a phase on the whole graph

    def __str__(self) -> str:
        steps = ", ".join(step.__name__.replace("_", " ") for step in self.steps)
        condition = f", if the {self.only_if.__name__.replace('_', ' ')}" if self.only_if else ""
        return f"{'on blocks' if self.on_blocks else 'on the whole graph'}{condition}: {steps}"
