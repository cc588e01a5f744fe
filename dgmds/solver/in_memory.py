"""The `Instance` for a graph that this process holds. Its sets are masks."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from dgmds.goals.goal import Aim, Goal
from dgmds.goals.reformulation import reformulated_problem
from dgmds.model import checker
from dgmds.model.answer import Answer
from dgmds.model.problem import Problem
from dgmds.solver.anytime import on_time
from dgmds.solver.context import SolveContext
from dgmds.solver.instance import Sets
from dgmds.solver.members import Figures, MembersByMask
from dgmds.solver.options import SolveOptions
from dgmds.solver.rough import rough_choice
from dgmds.solver.steps.phase import Phase, Task
from dgmds.solver.vertex_lists import Listed, mask_in
from dgmds.support.arrays import Ints, Mask
from dgmds.support.control import thread_count


class InMemory:
    def __init__(self, source: Problem, threads: int | None = None) -> None:
        self.source = self._problem = source
        self._threads = thread_count(threads)
        self._sets = {"choosable": np.isfinite(source.cost), "chosen": mask_in(source, None)}
        self._incumbent: Answer | None = None

    def mark(self, name: str, listed: Listed | None) -> None:
        self._sets[name] = mask_in(self.source, listed)

    def derive(self, name: str, rule: Callable[[Sets], Mask]) -> None:
        self._sets[name] = rule(self._sets)

    def first_of(self, name: str) -> Ints:
        return np.flatnonzero(self._sets[name])[:1]

    def evaluate(self, name: str, most: int | None = None) -> checker.Evaluation:
        evaluation = checker.evaluate(self._problem, self._sets[name], self._threads)
        return evaluation._replace(violated=evaluation.violated[:most])

    def check_feasible(self) -> None:
        self._problem.check_feasible()

    @contextmanager
    def reformulated(self, goal: Goal | None) -> Iterator[None]:
        kept, excluded = self._sets["keep"], self._sets["exclude"]
        self._problem = reformulated_problem(self.source, goal, kept, excluded)
        yield
        self._problem = self.source

    def run(self, phase: Phase, context: SolveContext, aim: Aim | None) -> float | None:
        start = self._sets["start"] if "start" in context.lists else None
        before, identity = self._incumbent, _identity(context, aim, start)
        task = Task(
            context.options, context.steps_clock, self._problem, aim, start, before, identity
        )
        answer = _answer(phase, task)
        chosen = max(answer.chosen, before.chosen, key=task.merit) if before else answer.chosen
        self._incumbent, self._sets["chosen"] = Answer(chosen, answer.bound), chosen
        return answer.bound

    def deliver(self, options: SolveOptions, figures: Figures) -> MembersByMask:
        return MembersByMask(self.source, self._sets["chosen"])


def _answer(phase: Phase, task: Task) -> Answer:
    from dgmds.solver.steps import on_blocks, whole_graph  # they bring numba; `verify` needs none

    if phase.on_blocks and task.options.placement.on_ray:
        # Ray must be shut down, so it cannot run in a thread that may be abandoned.
        return on_blocks.split_and_run(phase, task)
    run = on_blocks.split_and_run if phase.on_blocks else whole_graph.run
    rough = partial(rough_choice, task.problem, task.aim, task.start)
    return on_time(partial(run, phase, task), task.steps_clock, task.incumbent, rough)


def _identity(context: SolveContext, aim: Aim | None, start: Mask | None) -> dict[str, Any]:
    """What a checkpoint must agree on, beside the problem. Stored ones hold these very words."""
    digest = None if start is None else hashlib.sha256(start.data).hexdigest()[:16]
    given = {key: str(value) for key, value in {"goal": aim, "start": digest}.items() if value}
    return asdict(context.options.settings) | given
