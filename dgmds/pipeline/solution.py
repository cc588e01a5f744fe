"""The answer that `solve` returns."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from dgmds.model.problem import TOLERANCE, Problem

if TYPE_CHECKING:
    from dgmds.pipeline.members import Members


@dataclass(frozen=True, eq=False)
class Solution:
    """A set that has been checked on the exact weights."""

    size: int
    cost: float  # of the chosen vertices, and any penalties
    lower_bound: float | None  # proved: no valid set costs less
    n_vertices: int
    n_edges: int  # the sets, in a hitting set problem
    seed: int
    seconds: float
    _members: Members = field(repr=False)
    _folder: str | None = field(default=None, repr=False)  # to which the blocks wrote it

    @cached_property
    def vertices(self) -> list[Hashable]:
        """The chosen vertices under their own names, in the order of the graph or its parts."""
        return self._members.names()

    @property
    def optimal(self) -> bool:
        """Whether the set is proved to be the best."""
        return self.lower_bound is not None and self.cost * (1 - TOLERANCE) <= self.lower_bound

    def to_dict(self) -> dict[str, Any]:
        """What `dgmds solve --json` prints."""
        keys = "size cost vertices lower_bound optimal n_vertices n_edges seed seconds"
        return {key: getattr(self, key) for key in keys.split()}

    def save(self, path: str | os.PathLike[str] | None) -> None:
        """Write what `dgmds solve -o` writes; to standard output if there is no path."""
        from dgmds.graphs.answers.solutions import explains, write_solution
        from dgmds.pipeline.output import is_folder

        if path is None or not is_folder(path):
            write_solution(*self._members.in_graph(with_edges=explains(path)), path)
        elif os.fspath(path) != self._folder:
            self._save_parts(path)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw a small graph with the chosen set."""
        from dgmds.graphs.answers.plot import plot_solution

        plot_solution(*self._members.in_graph(with_edges=True), path)

    def _save_parts(self, folder: str | os.PathLike[str]) -> None:
        from dgmds.graphs.write.listing import name_column
        from dgmds.store.answers import write_answer

        problem, chosen = self._members.in_graph(with_edges=False)
        names = name_column(problem)
        figures = {"size": self.size, "cost": self.cost, "lower_bound": self.lower_bound}
        write_answer(folder, names, chosen[: len(names)], **figures)


def detached(solution: Solution, read_graph: Callable[[], Problem]) -> Solution:
    """The same solution, without need of the shards that it was found on."""
    from dgmds.pipeline.members import Named

    names = solution._members.names if solution._folder else solution.vertices.copy
    return replace(solution, _members=Named(names, read_graph))
