"""What a solve leaves for its `Solution`: the checked figures, and the members of the set."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from dgmds.graphs.sources import Source
from dgmds.model.checker import mask_of
from dgmds.model.problem import Problem
from dgmds.support.arrays import Mask


class Figures(NamedTuple):
    """As `Solution` describes them."""

    size: int
    cost: float
    lower_bound: float | None
    covered: float
    covered_bound: float | None
    worth: float


class Members(Protocol):
    @property
    def folder(self) -> str | None:
        """Where the blocks have written them already, if they have."""

    def names(self) -> list[Hashable]: ...

    def in_graph(self) -> tuple[Source, Mask]: ...


@dataclass(frozen=True)
class MembersByMask:
    """In a graph that is at hand."""

    source: Source
    chosen: Mask
    folder: None = None

    def names(self) -> list[Hashable]:
        return self.source.names_of(self.chosen.nonzero()[0])

    def in_graph(self) -> tuple[Source, Mask]:
        return self.source, self.chosen


@dataclass(frozen=True)
class MembersByName:
    """Of a graph that this process never held. It is read only if somebody needs it."""

    names: Callable[[], list[Hashable]]
    read_graph: Callable[[], Problem]
    folder: str | None = None

    def in_graph(self) -> tuple[Source, Mask]:
        problem = self.read_graph()
        return problem, mask_of(problem.indices_of(self.names()), problem.n_vertices)
