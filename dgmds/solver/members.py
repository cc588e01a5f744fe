"""The members of a solution's set: marked in a graph that is at hand, or known only by name."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Protocol

from dgmds.graphs.sources import Source, vertices_of, whole_problem
from dgmds.model.checker import mask_of
from dgmds.model.problem import Problem
from dgmds.support.arrays import Mask


class Members(Protocol):
    def names(self) -> list[Hashable]: ...

    def in_graph(self, *, with_edges: bool) -> tuple[Problem, Mask]: ...


@dataclass(frozen=True)
class Marked:
    source: Source
    chosen: Mask

    def names(self) -> list[Hashable]:
        return self.source.names_of(self.chosen.nonzero()[0])

    def in_graph(self, *, with_edges: bool) -> tuple[Problem, Mask]:
        return (whole_problem if with_edges else vertices_of)(self.source), self.chosen


@dataclass(frozen=True)
class Named:
    """For a graph that this process never held. It is read only if somebody needs it."""

    names: Callable[[], list[Hashable]]
    read_graph: Callable[[], Problem]

    def in_graph(self, *, with_edges: bool) -> tuple[Problem, Mask]:
        problem = self.read_graph()
        return problem, mask_of(problem.indices_of(self.names()), problem.n_vertices)
