"""`verify`: the checker, run in this process or by the blocks."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.engine.placement import Placement
from dgmds.files.locations import Location
from dgmds.files.parts import is_parts
from dgmds.goals.goal import Goal
from dgmds.graphs.sources import Source, vertices_of
from dgmds.model import checker
from dgmds.model.problem import Problem
from dgmds.solver.reading import opened


@dataclass(frozen=True)
class Verdict:
    """True if the set is valid. `cost` includes the penalties of vertices that may go without.

    Under a budget or a coverage it does not, and only a missed coverage lists the `unsatisfied`.
    """

    valid: bool
    unsatisfied: list[Hashable]
    size: int
    cost: float
    covered: float = field(default=0.0, compare=False)  # the worth of those that are satisfied
    worth: float = field(default=0.0, compare=False)  # of all vertices

    def __bool__(self) -> bool:
        return self.valid


def verify(
    graph: Any,
    vertices: Iterable[Hashable] | os.PathLike[str],
    /,
    *,
    budget: float | None = None,
    coverage: float | str | None = None,
    blocks: int | None = None,
    address: str | None = None,
    **problem_options: Any,
) -> Verdict:
    """Check that `vertices` give every other vertex its threshold. Options are as for `solve`.

    In place of names, `vertices` may be the `Path` of any answer that `solve` writes. With a
    `budget` or a `coverage`, that is what the set must meet.
    """
    placement, goal = Placement(blocks=blocks, address=address), Goal.of(budget, coverage)
    with opened(graph, problem_options, placement) as source:
        check = Check(source, placement, goal)
        return (
            check.of_answer(vertices) if isinstance(vertices, os.PathLike) else check.of(vertices)
        )


@dataclass(frozen=True)
class Check:
    source: Source
    placement: Placement
    goal: Goal | None

    def of(self, vertices: Iterable[Hashable]) -> Verdict:
        source, ids = self.source, np.unique(self.source.indices_of(vertices))
        if isinstance(source, Problem):
            return self._verdict(checker.evaluate(source, checker.mask_of(ids, source.n_vertices)))
        from dgmds.bp.coordinator import set_chosen  # it brings numba

        return self._by_blocks(lambda blocks: set_chosen(blocks, ids))

    def of_answer(self, location: Location) -> Verdict:
        """Of a file, or of a folder of parts. Blocks read the parts themselves."""
        source = self.source
        if not is_parts(location):
            from dgmds.graphs.answers.solutions import read_solution

            return self.of(read_solution(location, vertices_of(source)))
        if isinstance(source, Problem):
            from dgmds.store.answers import chosen_names

            return self.of(chosen_names(location))
        from dgmds.solver.block_answer import read_set

        return self._by_blocks(lambda blocks: read_set(blocks, source, location))

    def _by_blocks(self, choose: Callable[[Blocks], object]) -> Verdict:
        from dgmds.engine.run import run_on_blocks
        from dgmds.solver.block_check import evaluate_blocks

        def job(blocks: Blocks, _: object) -> checker.Evaluation:
            choose(blocks)
            if self.goal and not self._blames(
                evaluation := evaluate_blocks(self.source, blocks, most=0)
            ):
                return evaluation
            return evaluate_blocks(self.source, blocks)

        return self._verdict(run_on_blocks(self.source, self.placement, job, identity={}))

    def _blames(self, evaluation: checker.Evaluation) -> bool:
        """Whether the vertices that go without are a fault. Under a goal they may be most."""
        return self.goal is None or (
            self.goal.budget is None and not self.goal.is_met_by(evaluation)
        )

    def _verdict(self, evaluation: checker.Evaluation) -> Verdict:
        goal, blamed = self.goal, len(evaluation.violated) > 0 and self._blames(evaluation)
        valid, cost = (
            (goal.is_met_by(evaluation), evaluation.spent)
            if goal
            else (evaluation.valid, evaluation.cost)
        )
        unsatisfied = self.source.names_of(evaluation.violated) if blamed else []
        return Verdict(
            valid, unsatisfied, evaluation.size, cost, evaluation.covered, evaluation.worth
        )
