"""The answer that `solve` returns."""

from __future__ import annotations

import os
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from dgmds.model.problem import TOLERANCE
from dgmds.support.arrays import Mask

if TYPE_CHECKING:
    from dgmds.graphs.sources import Source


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
    _source: Source = field(repr=False)
    _chosen: Mask = field(repr=False)

    @cached_property
    def vertices(self) -> list[Hashable]:
        """The chosen vertices under their own names, in the order of the graph."""
        return self._source.names_of(self._chosen.nonzero()[0])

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
        from dgmds.graphs.sources import vertices_of, whole_problem

        needed = whole_problem if explains(path) else vertices_of
        write_solution(needed(self._source), self._chosen, path)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw a small graph with the chosen set."""
        from dgmds.graphs.answers.plot import plot_solution
        from dgmds.graphs.sources import whole_problem

        plot_solution(whole_problem(self._source), self._chosen, path)
