"""`dgmds partition`: from any graph that dgmds reads to shards, without holding its edges.

A file tells some things only at its end: its names, its direction, whether it has weights. So its
batches are first put on a tape on disk, and replayed once those are known. The result is the graph
that `graphs.load` would give.
"""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from dgmds.engine.placement import Placement
from dgmds.files.locations import Location
from dgmds.graphs.build.assembly import is_directed, redirected, report_merging, with_both_ways
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.build.vertex_values import with_vertex_values
from dgmds.graphs.loading import reading
from dgmds.graphs.options import Options
from dgmds.graphs.sources import is_shards
from dgmds.model.problem import Problem
from dgmds.sharding.row_source import Batch
from dgmds.sharding.writer import ShardWriter
from dgmds.store.shards import Shards, edgeless
from dgmds.support.arrays import Floats
from dgmds.support.control import Progress, silent
from partition import rows_of

IN_PROCESS = Placement()


def split_graph(
    graph: Any,
    location: str | os.PathLike[str],
    blocks: int,
    progress: Progress = silent,
    *,
    placement: Placement = IN_PROCESS,
    **problem_options: Any,
) -> Shards:
    """Write `blocks` shards of a file, a Python object, or other shards."""
    with ShardWriter.open(location, blocks, progress) as writer:
        progress("reading", 0.0)
        if is_shards(graph):
            return _split_again(Shards.open(graph, **problem_options), writer, progress)
        with reading(graph, Options.of(problem_options), streamed=True) as (draft, content):
            if isinstance(content, Problem):  # stored in rows, and mapped into memory
                problem = with_vertex_values(redirected(content, draft), draft, stored=True)
                writer.rows.take_problem(problem)
                return writer.write(problem)
            tape = _Tape(writer.scratch, draft.checked(content))
        return writer.write(_replay(tape, draft, writer, progress))


@contextmanager
def passing_shards(
    graph: Any,
    placement: Placement,
    progress: Progress = silent,
    *,
    near: Iterable[Location | None] = (),
    **problem_options: Any,
) -> Iterator[Shards]:
    """Shards that last for one run."""
    with tempfile.TemporaryDirectory() as folder:
        blocks = placement.blocks or 1
        yield split_graph(graph, folder, blocks, progress, placement=placement, **problem_options)


class _Tape:
    def __init__(self, folder: Path, batches: Iterable[Edges]) -> None:
        self.paths: list[Path] = []
        self.columns: set[str] = set()  # that any batch has
        for edges in batches:
            arrays = edges._replace(ends=edges.ends.astype(np.int32), lines=None)._asdict()
            arrays = {name: array for name, array in arrays.items() if array is not None}
            self.paths.append(folder / f"batch-{len(self.paths)}.npz")
            np.savez(self.paths[-1], **arrays)
            self.columns |= arrays.keys()

    def __iter__(self) -> Iterator[Edges]:
        """Every batch has the weights that any has."""
        for path in self.paths:
            with np.load(path) as file:
                arrays = dict(file)
            for name, default in ("weight", 1.0), ("reverse", 0.0):
                if name in self.columns and name not in arrays:
                    arrays[name] = np.full(len(arrays["ends"]), default)
            yield Edges(**arrays)


@dataclass(frozen=True, eq=False, repr=False)
class _Vertices(Problem):
    """Vertices without their edges, of which a threshold may still be a share."""

    sums: Floats = field(default_factory=lambda: np.empty(0))

    def incoming(self) -> Floats:
        return np.pad(self.sums, (0, self.n_vertices - len(self.sums)))


def _replay(tape: _Tape, draft: Draft, writer: ShardWriter, progress: Progress) -> Problem:
    """Fill the writer's rows, and return the vertices."""
    number = draft.numbering.finish(edges.ends for edges in tape) if draft.numbering else np.asarray
    two_weights = "reverse" in tape.columns
    directed = is_directed(draft, two_weights=two_weights)
    apart = directed and not draft.symmetric

    def batches() -> Iterator[Batch]:
        for edges in tape:
            edges = with_both_ways(edges) if directed and draft.directed else edges
            ends, weight, reverse = number(edges.ends), edges.weight, edges.reverse
            if weight is not None and reverse is not None and not apart:
                weight, reverse = np.maximum(weight, reverse), None
            yield ends[:, 0], ends[:, 1], weight, reverse

    rows = writer.rows
    rows.take_edges(batches())
    for path in tape.paths:
        path.unlink()
    rows.merge(draft.n_vertices, apart, progress)
    if draft.options.directed is None and draft.directed is None:  # a matrix
        directed = not rows.symmetric
    if directed != rows.directed:
        rows.directed, rows.n_edges = directed, rows.n_messages // (1 if directed else 2)
    elif two_weights and apart and draft.options.directed:
        rows.n_edges = rows.n_nonzero
    bare = edgeless(draft.n_vertices, names=draft.names, n_sets=draft.n_sets, format=draft.format)
    report_merging(rows.merged, bare, draft, weighted="weight" in tape.columns)
    vertices = with_vertex_values(_Vertices(**vars(bare), sums=rows.incoming), draft, stored=False)
    rows.add_isolated(vertices.n_vertices)
    return vertices


def _split_again(shards: Shards, writer: ShardWriter, progress: Progress) -> Shards:
    graphs = [file.read() for file in shards.files()]

    def arcs() -> Iterator[Batch]:
        """One for each slot of each shard's own vertices."""
        for graph in graphs:
            coded = len(graph.codes) > 0
            for rows in rows_of(
                graph.offsets, graph.neighbours, graph.codes if coded else graph.weights
            ):
                target = rows.vertices()
                own = graph.owner[target] == graph.block
                weight = graph.weights[rows.values[own]] if coded else rows.values[own]
                yield graph.ids[rows.neighbours[own]], graph.ids[target[own]], weight, None

    writer.rows.take_edges(arcs())
    writer.rows.merge(shards.n_vertices, True, progress)
    writer.rows.directed, writer.rows.n_edges = shards.vertices.directed, shards.n_edges
    return writer.write(shards.with_values(graphs))
