"""What a caller asks of the answer: a goal, and vertices to keep, to exclude or to start from."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from dgmds.errors import InputError
from dgmds.goals.goal import Goal
from dgmds.model.names import shown

Vertices: TypeAlias = "Iterable[Hashable] | str | os.PathLike[str]"
"""Names, or the path of a list of them or of any answer that `solve` writes."""

ROLES = ("keep", "exclude", "start")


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
        return cls(goal, *(_names_or_path(role, keywords.get(role)) for role in ROLES))

    @property
    def given(self) -> dict[str, Vertices]:
        return {role: getattr(self, role) for role in ROLES if getattr(self, role) is not None}

    @property
    def paths(self) -> list[str | os.PathLike[str]]:
        return [path for path in self.given.values() if isinstance(path, str | os.PathLike)]


def _names_or_path(role: str, vertices: Any) -> Vertices | None:
    """An iterator could be read only once, and a `Solution` stands for its vertices."""
    vertices = getattr(vertices, "vertices", vertices)
    if vertices is None or isinstance(vertices, str | os.PathLike):
        return vertices
    if not isinstance(vertices, Iterable):
        raise InputError(f"{role} takes a list of names or a path, not {shown(vertices)}")
    as_list = getattr(vertices, "to_pylist", None) or getattr(vertices, "tolist", None)
    names = as_list() if as_list else list(vertices)
    if names and all(isinstance(name, bool | np.bool_) for name in names):
        raise InputError(f"{role} takes names, not a mask: use numpy.flatnonzero")
    return names
