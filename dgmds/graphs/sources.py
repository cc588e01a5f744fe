"""Turns the `graph` argument of a public call into a problem, or into shards left on disk."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, TypeAlias

from dgmds.graphs import loading
from dgmds.model.problem import Problem

if TYPE_CHECKING:
    from dgmds.store.shards import Shards

Source: TypeAlias = "Problem | Shards"


def is_shards(path: object) -> bool:
    """Whether a graph argument names a folder or a URI that holds a manifest."""
    if not isinstance(path, str | os.PathLike):
        return False
    if "://" not in os.fspath(path) and not os.path.isdir(path):  # noqa: PTH112
        return False
    from dgmds.store.folder import MANIFEST, Folder

    return Folder(path).has(MANIFEST)


def open_source(graph: Any, options: dict[str, Any], *, keep_shards: bool) -> Source:
    if not is_shards(graph):
        return loading.load(graph, **options)
    from dgmds.store.shards import Shards  # it brings numba, which a plain file does not need

    shards = Shards.open(graph, **options)
    return shards if keep_shards else shards.to_problem()


def load(graph: Any, **options: Any) -> Problem:
    """Read a graph once, to use it many times. Takes the problem options of `solve`."""
    return whole_problem(open_source(graph, options, keep_shards=False))


def whole_problem(source: Source) -> Problem:
    return source if isinstance(source, Problem) else source.to_problem()


def vertices_of(source: Source) -> Problem:
    """Enough to read and write a set of vertices, without loading the edges of shards."""
    return source if isinstance(source, Problem) else source.vertices
