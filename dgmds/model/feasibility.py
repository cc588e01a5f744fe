"""The one wording of "no solution", for a graph in memory and for shards."""

from collections.abc import Hashable
from typing import NamedTuple, Protocol

import numpy as np

from dgmds.errors import InfeasibleError
from dgmds.model.names import shown
from dgmds.support.arrays import Ints


class Shortfall(NamedTuple):
    """A constraint that stays violated when every vertex that can be chosen is."""

    vertex: int
    needs: float
    gets: float
    n_like_it: int  # itself included


class NamedGraph(Protocol):
    @property
    def n_vertices(self) -> int: ...

    @property
    def n_sets(self) -> int: ...

    @property
    def set_word(self) -> str: ...

    def names_of(self, vertices: Ints) -> list[Hashable]: ...


def no_solution(graph: NamedGraph, shortfall: Shortfall) -> InfeasibleError:
    (name,) = graph.names_of(np.array([shortfall.vertex]))
    needs, gets = f"{shortfall.needs:.12g}", f"{shortfall.gets:.12g}"
    others = shortfall.n_like_it - 1
    if shortfall.vertex >= graph.n_vertices - graph.n_sets:
        name = f"element {shown(name)}" if graph.set_word == "element" else name
        cause = f"{name} needs {needs} of its {member_word(graph.set_word)}s and has {gets}"
    else:
        cause = f"vertex {shown(name)} cannot be chosen, needs {needs} and can receive only {gets}"
    return InfeasibleError(f"no solution: {cause}" + f" ({others:,} more like it)" * (others > 0))


def member_word(set_word: str) -> str:
    """What is chosen, in a problem whose constraints go by this word."""
    return {"row": "column", "element": "set"}.get(set_word, "element")
