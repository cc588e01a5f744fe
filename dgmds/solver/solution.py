"""The answer that `solve` returns."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from dgmds.model.problem import TOLERANCE, Problem

if TYPE_CHECKING:
    from dgmds.goals.goal import Goal
    from dgmds.graphs.answers.tradeoff import Tradeoff
    from dgmds.model.checker import Evaluation
    from dgmds.solver.constraints import Vertices
    from dgmds.solver.members import Members
    from dgmds.support.arrays import Mask

FIGURES = ("size", "cost", "lower_bound", "covered", "covered_bound", "worth")


@dataclass(frozen=True, eq=False)
class Solution:
    """A set that has been checked on the exact weights."""

    size: int
    cost: float  # of the chosen vertices, and any penalties unless there is a budget or coverage
    lower_bound: float | None  # proved: no valid set costs less
    covered: float  # the worth of the vertices that are chosen or get their thresholds
    covered_bound: float | None  # proved: no set within the budget covers more
    worth: float  # of all vertices
    n_vertices: int
    n_edges: int  # the sets, in a hitting set problem
    seed: int
    seconds: float
    _members: Members = field(repr=False)
    _goal: Goal | None = field(repr=False)
    _keep: Vertices | None = field(repr=False)
    _folder: str | None = field(default=None, repr=False)  # to which the blocks wrote it

    @cached_property
    def vertices(self) -> list[Hashable]:
        """The chosen vertices under their own names, in the order of the graph or its parts."""
        return self._members.names()

    @property
    def optimal(self) -> bool:
        """Whether the set is proved to be the best."""
        if self.covered_bound is not None:
            return self.covered_bound * (1 - TOLERANCE) <= self.covered
        return self.lower_bound is not None and self.cost * (1 - TOLERANCE) <= self.lower_bound

    def to_dict(self) -> dict[str, Any]:
        """What `dgmds solve --json` prints."""
        keys = (
            "size cost vertices lower_bound optimal covered covered_bound n_vertices n_edges seed"
        )
        return {key: getattr(self, key) for key in (*keys.split(), "seconds")}

    def save(self, path: str | os.PathLike[str] | None) -> None:
        """Write what `dgmds solve -o` writes; to standard output if there is no path."""
        from dgmds.graphs.answers.solutions import explains, write_solution
        from dgmds.solver.output import is_folder

        if path is None or not is_folder(path):
            problem, chosen = self._members.in_graph(with_edges=explains(path))
            ranks = self._tradeoff(problem, chosen).columns() if explains(path) else None
            write_solution(problem, chosen, path, ranks)
        elif os.fspath(path) != self._folder:
            self._save_parts(path)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw a small graph with the chosen set, and under a budget or coverage the trade-off."""
        from dgmds.graphs.answers.plot import plot_solution

        problem, chosen = self._members.in_graph(with_edges=True)
        tradeoff = self._tradeoff(problem, chosen) if self._goal else None
        plot_solution(problem, chosen, path, tradeoff)

    def plot_tradeoff(self, path: str | os.PathLike[str]) -> None:
        """Draw what the first vertices of the set cover against what they cost."""
        from dgmds.graphs.answers.plot import plot_tradeoff

        plot_tradeoff(self._tradeoff(*self._members.in_graph(with_edges=True)), path)

    def _tradeoff(self, problem: Problem, chosen: Mask) -> Tradeoff:
        from dgmds.goals.greedy import tradeoff_of
        from dgmds.solver.constraints import marked

        return tradeoff_of(problem, chosen, marked(problem, "keep", self._keep))

    def _save_parts(self, folder: str | os.PathLike[str]) -> None:
        from dgmds.graphs.write.listing import name_column
        from dgmds.store.answers import write_answer

        problem, chosen = self._members.in_graph(with_edges=False)
        names = name_column(problem)
        figures = {name: getattr(self, name) for name in FIGURES}
        write_answer(folder, names, chosen[: len(names)], **figures)


def figures_of(evaluation: Evaluation, goal: Goal | None, proved: float | None) -> dict[str, Any]:
    """`proved` is a floor under the loss if there is a budget, and else under the cost."""
    cost, lower_bound, covered_bound = evaluation.spent if goal else evaluation.cost, None, None
    if goal is None or goal.budget is None:
        lower_bound = 0.0 if cost == 0 else None if proved is None else min(float(proved), cost)
    elif proved is not None:
        covered_bound = max(evaluation.worth - float(proved), evaluation.covered)
    values = evaluation.size, cost, lower_bound, evaluation.covered, covered_bound, evaluation.worth
    return dict(zip(FIGURES, values, strict=True))


def detached(solution: Solution, read_graph: Callable[[], Problem]) -> Solution:
    """The same solution, without need of the shards that it was found on."""
    from dgmds.solver.members import Named

    names = solution._members.names if solution._folder else solution.vertices.copy
    return replace(solution, _members=Named(names, read_graph))
