"""The answer that `solve` returns."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from dgmds.graphs.sources import Source, vertices_of, whole_problem
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.solver.members import Figures, Members, MembersByName
from dgmds.solver.output import form_of, json_text
from dgmds.solver.vertex_lists import Listed, mask_in

if TYPE_CHECKING:
    from dgmds.goals.goal import Goal
    from dgmds.graphs.answers.tradeoff import Tradeoff
    from dgmds.solver.context import SolveContext
    from dgmds.support.arrays import Mask

_JSON_KEYS = (
    "size", "cost", "vertices", "lower_bound", "optimal", "covered", "covered_bound",
    "n_vertices", "n_edges", "seed", "seconds",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Solution:
    """A set that has been checked on the exact weights.

    Attributes
    ----------
    size : int
        How many vertices are chosen.
    cost : float
        Of the chosen vertices. Penalties are added, unless there is a budget or a coverage.
    lower_bound : float or None
        Proved: no valid set costs less. None if the method proves none, and under a budget.
    covered : float
        The worth of the vertices that are chosen or get their thresholds.
    covered_bound : float or None
        Under a budget, proved: no set within it covers more.
    worth : float
        Of all vertices. Each is worth its penalty if that is finite, and else 1.
    n_vertices : int
        Of the graph. In a set cover or hitting set problem, only what can be chosen counts.
    n_edges : int
        Of the graph. In a set cover or hitting set problem, the number of constraints.
    seed : int
        With which the run can be repeated.
    seconds : float
        From the start of the call or the command to the checked answer.
    """

    size: int
    cost: float
    lower_bound: float | None
    covered: float
    covered_bound: float | None
    worth: float
    n_vertices: int
    n_edges: int
    seed: int
    seconds: float
    _members: Members = field(repr=False)
    _goal: Goal | None = field(repr=False)
    _keep: Listed | None = field(repr=False)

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
        return {key: getattr(self, key) for key in _JSON_KEYS}

    def save(self, path: str | os.PathLike[str] | None) -> None:
        """Write what `dgmds solve -o` writes.

        Parameters
        ----------
        path : str, path or None
            A .json gets `to_dict`. A .csv, .tsv, .parquet or .arrow gets a row that explains each
            vertex, and so does a folder of Parquet parts, whose name ends in a slash. Any other
            file gets the names, one a line, and so does standard output if the path is None.
        """
        from dgmds.graphs.answers import solutions

        form = form_of(path)
        if form == "json":
            solutions.write_text(json_text(self.to_dict()) + "\n", path)
        elif path is None or form == "names":
            source, chosen = self._members.in_graph()
            solutions.write_names(vertices_of(source), chosen, path)
        elif form == "table":
            from dgmds.graphs.answers.tables import write_table

            problem, chosen = self._in_problem()
            write_table(problem, chosen, path, self._tradeoff(problem, chosen).columns())
        elif os.fspath(path) != self._members.folder:  # else the blocks have written it already
            from dgmds.graphs.answers.folders import write_folder

            figures = {name: getattr(self, name) for name in Figures._fields}
            write_folder(*self._members.in_graph(), path, figures)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw a small graph with the chosen set, and under a budget or coverage the trade-off.

        Parameters
        ----------
        path : str or path
            A .png, .svg or .pdf.
        """
        from dgmds.graphs.answers.plot import plot_solution

        problem, chosen = self._in_problem()
        tradeoff = self._tradeoff(problem, chosen) if self._goal else None
        plot_solution(problem, chosen, path, tradeoff)

    def plot_tradeoff(self, path: str | os.PathLike[str]) -> None:
        """Draw what the first vertices of the set cover against what they cost.

        Parameters
        ----------
        path : str or path
            A .png, .svg or .pdf.
        """
        from dgmds.graphs.answers.plot import plot_tradeoff

        plot_tradeoff(self._tradeoff(*self._in_problem()), path)

    def _in_problem(self) -> tuple[Problem, Mask]:
        source, chosen = self._members.in_graph()
        return whole_problem(source), chosen

    def _tradeoff(self, problem: Problem, chosen: Mask) -> Tradeoff:
        from dgmds.goals.greedy import tradeoff_of

        return tradeoff_of(problem, chosen, mask_in(problem, self._keep))


def new_solution(
    source: Source, context: SolveContext, figures: Figures, members: Members
) -> Solution:
    return Solution(
        *figures,
        n_vertices=source.n_vertices - source.n_sets,
        n_edges=source.n_sets or source.n_edges,
        seed=int(context.options.settings.seed),
        seconds=context.options.clock.elapsed,
        _members=members,
        _goal=context.options.constraints.goal,
        _keep=context.lists.get("keep"),
    )


def detached(solution: Solution, read_graph: Callable[[], Problem]) -> Solution:
    """The same solution, without need of the shards that it was found on."""
    members = solution._members
    names = members.names if members.folder else solution.vertices.copy
    return replace(solution, _members=MembersByName(names, read_graph, members.folder))
