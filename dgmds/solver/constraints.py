"""What a caller asks of the answer: a goal, and vertices to keep, to exclude or to start from."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dgmds.errors import InputError, doubt
from dgmds.files.parts import is_parts
from dgmds.goals.goal import Goal
from dgmds.graphs.build.draft import counted
from dgmds.graphs.sources import Source
from dgmds.model.checker import mask_of
from dgmds.model.names import find, shown
from dgmds.model.problem import Problem
from dgmds.support.arrays import Mask

Vertices: TypeAlias = "Iterable[Hashable] | str | os.PathLike[str]"
"""Names, or the path of a list of them or of any answer that `solve` writes."""

LISTS = ("keep", "exclude", "start")


class Listing(NamedTuple):
    """The names of one of the `LISTS`."""

    role: str
    names: list[Hashable]
    places: list[str] | None = None  # where each stands in its file

    def check_known(self, known: Mask) -> None:
        """Only a start may name vertices that the graph lacks."""
        if self.role == "start":
            return note_gone(int(np.count_nonzero(~known)), len(known))
        for at in np.flatnonzero(~known)[:1]:
            where = self.places[at] if self.places else self.role
            raise InputError(f"{where}: the graph has no vertex {shown(self.names[at])}")


@dataclass(frozen=True)
class Constraints:
    goal: Goal | None = None
    keep: Vertices | None = None
    exclude: Vertices | None = None
    start: Vertices | None = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Constraints:
        """From the keywords of `solve`, or the flags of its command."""
        goal = Goal.of(keywords.get("budget"), keywords.get("coverage"))
        return cls(goal, *(_lasting(role, keywords.get(role)) for role in LISTS))

    @property
    def given(self) -> dict[str, Vertices]:
        return {role: getattr(self, role) for role in LISTS if getattr(self, role) is not None}

    @property
    def paths(self) -> list[str | os.PathLike[str]]:
        return [path for path in self.given.values() if isinstance(path, str | os.PathLike)]

    @property
    def may_leave_uncovered(self) -> bool:
        return self.goal is not None and self.goal.share != 1


def listing(role: str, vertices: Vertices, source: Source) -> Listing:
    if not isinstance(vertices, str | os.PathLike):
        return Listing(role, list(vertices))
    if is_parts(vertices):
        from dgmds.store.answers import chosen_names

        names = chosen_names(vertices)
        return Listing(role, names, [os.fspath(vertices)] * len(names))
    from dgmds.graphs.answers.solutions import read_list

    names, places = read_list(vertices, source.format)
    if not names:  # as a failed export leaves it
        doubt(f"{os.fspath(vertices)} names no vertex, so --{role} does nothing")
    return Listing(role, names, places)


def marked(problem: Problem, role: str, vertices: Vertices | None) -> Mask:
    if vertices is None:
        return np.zeros(problem.n_vertices, np.bool_)
    listed = listing(role, vertices, problem)
    try:
        found = find(problem.vertex_names(), listed.names)
    except TypeError as error:
        raise InputError(f"{role}: that cannot be the name of a vertex: {error}") from error
    listed.check_known(found >= 0)
    return mask_of(found[found >= 0], problem.n_vertices)


def note_gone(gone: int, listed: int) -> None:
    if gone:
        vertices = counted(gone, "vertex", "vertices")
        doubt(f"the start names {vertices} that the graph no longer has, of {listed:,}")


def _lasting(role: str, vertices: Any) -> Vertices | None:
    """An iterator could be read only once, and a `Solution` stands for its vertices."""
    vertices = getattr(vertices, "vertices", vertices)
    if vertices is None or isinstance(vertices, str | os.PathLike):
        return vertices
    if isinstance(vertices, np.ndarray) and vertices.dtype == bool:
        raise InputError(f"{role} takes names, not a mask: use numpy.flatnonzero")
    if not isinstance(vertices, Iterable):
        raise InputError(f"{role} takes a list of names or a path, not {shown(vertices)}")
    as_list = getattr(vertices, "to_pylist", None) or getattr(vertices, "tolist", None)
    return as_list() if as_list else list(vertices)
