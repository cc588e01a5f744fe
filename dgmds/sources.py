"""Turns the `graph` argument of a public call into a problem, or into shards left on disk."""

from typing import Any

from dgmds import formats
from dgmds.engine.shards import Shards, is_shards
from dgmds.problem import Problem

Source = Problem | Shards


def open_source(graph: Any, options: dict[str, Any], *, keep_shards: bool) -> Source:
    if not is_shards(graph):
        return formats.load(graph, **options)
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
