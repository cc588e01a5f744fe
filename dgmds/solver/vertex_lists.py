"""Vertices as a user lists them: by name, in a file, or in any answer that `solve` wrote."""

from __future__ import annotations

import os
from collections.abc import Hashable
from typing import NamedTuple, TypeAlias

import numpy as np

from dgmds.errors import InputError, doubt
from dgmds.files.locations import Location
from dgmds.files.parts import is_parts
from dgmds.graphs.build.draft import counted
from dgmds.graphs.sources import Source
from dgmds.model.checker import mask_of
from dgmds.model.names import find, shown
from dgmds.model.problem import Problem
from dgmds.solver.constraints import Vertices
from dgmds.support.arrays import Mask


class VertexList(NamedTuple):
    role: str | None  # "keep", "exclude" or "start"; None for a set to verify
    names: list[Hashable]
    places: list[str] | None = None  # where each stands in its file

    def check_known(self, known: Mask) -> None:
        """Only a start may name vertices that the graph lacks."""
        if self.role == "start":
            return note_missing(int(np.count_nonzero(~known)), len(known))
        if not known.all():
            at = int(known.argmin())
            where = self.places[at] if self.places else self.role
            cause = f"the graph has no vertex {shown(self.names[at])}"
            raise InputError(f"{where}: {cause}" if where else cause)


class AnswerFolder(NamedTuple):
    """It may be too large for one process, and is left for the blocks to read."""

    role: str | None
    location: Location

    def read(self) -> VertexList:
        from dgmds.store.answers import chosen_names

        names = chosen_names(self.location)
        return VertexList(self.role, names, [os.fspath(self.location)] * len(names))


Listed: TypeAlias = "VertexList | AnswerFolder"


def read_vertices(vertices: Vertices, source: Source, role: str | None = None) -> Listed:
    if not isinstance(vertices, str | os.PathLike):
        return VertexList(role, _hashable(list(vertices), role))
    if is_parts(vertices):
        folder = AnswerFolder(role, vertices)
        return folder.read() if isinstance(source, Problem) else folder
    from dgmds.graphs.answers.solutions import read_list

    names, places = read_list(vertices, source.format, role=role)
    if role and not names:  # as a failed export leaves it
        doubt(f"{os.fspath(vertices)} names no vertex, so --{role} does nothing")
    return VertexList(role, names, places)


def mask_in(problem: Problem, listed: Listed | None) -> Mask:
    if listed is None:
        return np.zeros(problem.n_vertices, np.bool_)
    listed = listed.read() if isinstance(listed, AnswerFolder) else listed
    found = find(problem.vertex_names(), listed.names)
    listed.check_known(found >= 0)
    return mask_of(found[found >= 0], problem.n_vertices)


def note_missing(missing: int, listed: int) -> None:
    if missing:
        vertices = counted(missing, "vertex", "vertices")
        doubt(f"the start names {vertices} that the graph no longer has, of {listed:,}")


def _hashable(names: list[Hashable], role: str | None) -> list[Hashable]:
    try:
        hash(tuple(names))
    except TypeError as error:
        cause = f"that cannot be the name of a vertex: {error}"
        raise InputError(f"{role}: {cause}" if role else cause) from error
    return names
