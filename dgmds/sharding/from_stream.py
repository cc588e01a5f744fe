"""An input that one process must read: a file of any format, a pipe, or a Python object.

That process holds the names and values of the vertices, and passes the edges on as they come.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.graphs.build.assembly import redirected, report_merging
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.build.vertex_values import with_vertex_values
from dgmds.model.names import to_arrow
from dgmds.model.problem import VALUES, Problem
from dgmds.sharding.keys import Keys
from dgmds.sharding.pieces import firsts_of, piece_slots
from dgmds.sharding.rows import EdgeRules, MergedRows, build_rows, choose_ranges, incoming
from dgmds.sharding.shuffle import ShuffleContext, write_segment
from dgmds.sharding.spill import Chunk, SpillWriter, edges_of
from dgmds.sharding.writer import PiecewiseGraph
from dgmds.store.shards import edgeless
from dgmds.support.arrays import Floats, is_constant
from partition import rows_of


def read_stream(context: ShuffleContext, batches: Iterable[Edges], draft: Draft) -> PiecewiseGraph:
    """A file tells some things only at its end, such as its names, so its edges are spilled."""
    chunks = _spilled(context, draft.checked(batches))
    if draft.numbering:
        number = draft.numbering.finish(chunk.content.read()[0] for chunk in chunks)
        chunks = _spilled(context, _renumbered(context, chunks, number))

    @cache
    def rows(n_vertices: int) -> MergedRows:
        return _rows(context, chunks, n_vertices, EdgeRules.of(chunks, draft))

    facts = "names", "n_sets", "format", "set_names", "set_word"
    bare = edgeless(draft.n_vertices, **{fact: getattr(draft, fact) for fact in facts})
    vertices = with_vertex_values(_Vertices(**vars(bare), built=rows), draft, stored=False)
    built = rows(vertices.n_vertices)
    report_merging(built.merged(), vertices, draft, weighted="weight" in built.rules.columns)
    return _graph(context, built, vertices, *built.direction())


def read_problem(context: ShuffleContext, problem: Problem, draft: Draft) -> PiecewiseGraph:
    problem = with_vertex_values(redirected(problem, draft), draft, stored=True)
    chunks = _spilled(context, _edges_in(problem))
    columns = frozenset().union(*(chunk.columns for chunk in chunks))
    rules = EdgeRules(columns, problem.directed, apart="reverse" in columns)
    rows = _rows(context, chunks, problem.n_vertices, rules)
    return _graph(context, rows, problem, problem.directed, problem.n_edges)


def read_numbered(
    context: ShuffleContext, batches: Iterable[Edges], n_vertices: int | None, draft: Draft
) -> PiecewiseGraph:
    """Edges between vertices that have no names, with weights that need no check."""
    chunks = _spilled(context, batches)
    highest = max((chunk.highest for chunk in chunks), default=-1)
    if n_vertices is not None and highest >= n_vertices:
        raise InputError(f"vertex {highest} is out of range for {n_vertices}")
    rules = EdgeRules.of(chunks, draft)
    rows = _rows(context, chunks, highest + 1 if n_vertices is None else n_vertices, rules)
    segment = write_segment(context.folder, pa.nulls(0), *np.array([[1.0], [1.0], [np.inf]]))
    return PiecewiseGraph(rows, [segment] * len(rows.built), False, *rows.direction())


@dataclass(frozen=True, eq=False, repr=False)
class _Vertices(Problem):
    """Vertices without their edges, of which a threshold may still be a share."""

    built: Any = None  # gives the rows, once a table of vertices has added its own

    def incoming(self) -> Floats:
        return np.concatenate([*map(incoming, self.built(self.n_vertices).pieces)])


def _spilled(context: ShuffleContext, batches: Iterable[Edges]) -> list[Chunk]:
    context.progress("reading", 0.0)
    spill = SpillWriter(context.folder, piece_slots(0))
    spill.record(batches)
    return spill.finish()


def _renumbered(
    context: ShuffleContext, chunks: list[Chunk], number: Callable[..., Any]
) -> Iterator[Edges]:
    for chunk in chunks:
        ends, *columns = chunk.content.read()
        yield edges_of(number(ends), columns, ())
    context.discard(chunk.content for chunk in chunks)


def _edges_in(problem: Problem) -> Iterator[Edges]:
    """Each edge once, from its lower end."""
    symmetric = problem.weight_in is problem.weight_out
    unit = symmetric and is_constant(problem.weight_in) and problem.weight_in[0] == 1
    for rows in rows_of(problem.offsets, problem.neighbours, problem.weight_out):
        vertices = rows.vertices()
        slots = np.flatnonzero(vertices < rows.neighbours)
        reverse = None if symmetric else problem.weight_in[slots + problem.offsets[rows.first]]
        ends = np.column_stack([vertices[slots], rows.neighbours[slots]])
        yield Edges(ends, None if unit else rows.values[slots], reverse)


def _rows(
    context: ShuffleContext, chunks: list[Chunk], n_vertices: int, rules: EdgeRules
) -> MergedRows:
    keys = Keys(chunks, [], n_vertices, n_vertices)
    return build_rows(
        context, list(keys.keyed()), choose_ranges(keys, n_vertices), n_vertices, rules
    )


def _graph(
    context: ShuffleContext, rows: MergedRows, vertices: Problem, directed: bool, n_edges: int
) -> PiecewiseGraph:
    names = vertices.names
    run = names if isinstance(names, range) and names.step == 1 else None
    listed = pa.nulls(0) if names is None or run is not None else to_arrow(names)
    columns = [getattr(vertices, what) for what in VALUES]
    segments = [
        write_segment(
            context.folder, listed[own], *(x[:1] if is_constant(x) else x[own] for x in columns)
        )
        for own in (slice(*span) for span in pairwise(firsts_of(rows.pieces).tolist()))
    ]
    naming = names is not None if run is None else run
    sets = vertices.n_sets, vertices.set_names, vertices.set_word
    return PiecewiseGraph(rows, segments, naming, directed, n_edges, vertices.format, None, *sets)
