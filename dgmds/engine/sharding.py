"""Write a graph as shards, holding only arrays over its vertices and one piece of its edges.

A stream of edges is sorted into rows on disk, one range of vertices at a time. From there on it is
treated like a graph in memory: assigned to blocks, dealt out, and written a shard at a time. The
manifest comes last, so shards that were in the folder before stay valid until the new ones are.
"""

from __future__ import annotations

import os
import re
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dgmds.arrays import Floats, Ints, is_constant
from dgmds.bp.subgraph import Subgraph
from dgmds.control import Progress, silent
from dgmds.engine.placement import Placement
from dgmds.engine.shard_file import decoded, write_shard
from dgmds.engine.shards import KIND, VERSION, Shards, edgeless
from dgmds.engine.storage import MANIFEST, Folder
from dgmds.errors import InputError, OutputError
from dgmds.problem import Problem
from partition import BlockRows, EdgeSpill, RowFiles, Rows, assign, rows_of, split

Batch = tuple[Ints, Ints, Floats | None, Floats | None]
"""Sources, targets, weights and reverse weights, as `Problem.from_edges` takes them."""

MOST_CODES = 256

_OURS = re.compile(r"(shard-\d+|names)\.(?P<edition>[0-9a-f]{8})\.arrow(\..*\.draft)?")


class EdgeStream(NamedTuple):
    """Edges between vertices that are numbered from 0. They are read once."""

    batches: Iterable[Batch]
    n_vertices: int | None = None  # None: up to the highest that has an edge
    directed: bool = False


def write_shards(
    source: Problem | EdgeStream,
    location: str | os.PathLike[str],
    blocks: int,
    progress: Progress = silent,
) -> Shards:
    """Split a graph into `blocks` shards, in a folder or at a URI."""
    with ShardWriter.open(location, blocks, progress) as writer:
        if isinstance(source, Problem):
            writer.take_problem(source)
            return writer.write(source)
        writer.take_edges(source.batches)
        n_vertices = writer.n_vertices if source.n_vertices is None else source.n_vertices
        directed = writer.sort_edges(n_vertices, source.directed)
        return writer.write(edgeless(n_vertices, directed=directed))


class ShardWriter:
    """Takes a graph's edges first and its vertices last, since a file tells them in that order."""

    def __init__(self, folder: Folder, blocks: int, scratch: Path, progress: Progress) -> None:
        self._folder, self._blocks, self._scratch, self._progress = (
            folder,
            blocks,
            scratch,
            progress,
        )
        self._edition = secrets.token_hex(4)  # keeps these files apart from an earlier graph's
        self._spill = EdgeSpill(scratch)
        self._codes = _WeightCodes()
        self._graph: Iterable[Rows] = []

    @classmethod
    @contextmanager
    def open(
        cls, location: str | os.PathLike[str], blocks: int, progress: Progress = silent
    ) -> Iterator[ShardWriter]:
        Placement(blocks=blocks)
        folder = Folder(location)
        existed = bool(folder.names()) or (folder.local_path or Path()).is_dir()
        if folder.has(MANIFEST) and KIND.encode() not in folder.read_bytes(MANIFEST).to_pybytes():
            raise OutputError(f"cannot write {folder}: it holds a {MANIFEST} of something else")
        folder.create()
        # The scratch files are as large as the graph, and the temporary folder is often in memory.
        with folder.writing():
            scratch = tempfile.TemporaryDirectory(prefix=".scratch-", dir=folder.local_path)
        writer = cls(folder, blocks, Path(scratch.name), progress)
        try:
            with folder.writing(), scratch:
                yield writer
        except BaseException:
            writer._remove_files(of_this_edition=True)
            if not existed and not folder.names():
                folder.remove("")
            raise
        writer._remove_files(of_this_edition=False)

    @property
    def n_vertices(self) -> int:
        """One more than the highest vertex of the edges taken."""
        return self._spill.n_vertices

    def take_problem(self, problem: Problem) -> None:
        pieces = rows_of(problem.offsets, problem.neighbours, problem.weight_in)
        self._graph = [self._codes.encoded(rows) for rows in pieces]

    def take_edges(self, batches: Iterable[Batch]) -> None:
        self._progress("reading", 0.0)
        for source, target, weight, reverse_weight in batches:
            weights = {"weight": weight, "reverse_weight": reverse_weight}
            self._spill.add(source, target, **{k: v for k, v in weights.items() if v is not None})

    def sort_edges(self, n_vertices: int, directed: bool) -> bool:
        """Turn the edges taken into rows. Returns whether the graph proved to be directed."""
        if self.n_vertices > n_vertices:
            raise InputError(f"an edge has vertex {self.n_vertices - 1}, of only {n_vertices}")
        self._graph = files = RowFiles(self._scratch)
        for first, stop, edges in self._spill.by_range(n_vertices):
            self._progress("sorting", first / n_vertices)
            directed |= "reverse_weight" in (edges.dtype.names or ())
            files.append(self._codes.encoded(_merged(first, stop, edges, directed)))
        return directed

    def write(self, vertices: Problem) -> Shards:
        """`vertices` gives everything but the edges: names, thresholds, costs and penalties."""
        self._progress("partitioning", 0.0)
        owner, cut, balance, method = assign(self._graph, vertices.n_vertices, self._blocks)
        table = self._codes.table
        pieces = self._graph if self._codes.suffice else (decoded(r, table) for r in self._graph)
        files = []
        for block, rows in enumerate(split(pieces, owner, self._blocks, self._scratch)):
            self._progress("writing shards", block / self._blocks)
            name = f"shard-{block:04}.{self._edition}.arrow"
            files.append(
                write_shard(self._folder, name, _subgraph(block, rows, owner, table, vertices))
            )
        slots = self._codes.slots
        content = {
            "n_vertices": vertices.n_vertices,
            "n_edges": self._codes.arcs if vertices.directed else slots // 2,
            "n_messages": slots,
            "n_sets": vertices.n_sets,
            "directed": vertices.directed,
            "unit_weights": self._codes.suffice
            and set(table.tolist()) <= ({0.0, 1.0} if vertices.directed else {1.0}),
            "format": vertices.format,
            "cut_edges": cut,
            "balance": round(balance, 4),
            "method": method,
            "names": self._write_names(vertices.names),
            "shards": files,
        }
        self._folder.write_manifest(MANIFEST, KIND, VERSION, content)
        return Shards(self._folder, self._folder.read_manifest(MANIFEST, KIND, VERSION))

    def _write_names(self, names: Any) -> Any:
        if names is None:
            return None
        if isinstance(names, range) and names.step == 1:
            return {"first": names.start, "count": len(names)}
        try:
            table = pa.table({"name": names})
        except (pa.ArrowException, OverflowError) as error:
            raise InputError("shards need vertex names that are all text or all numbers") from error
        return self._folder.write_table(f"names.{self._edition}.arrow", table)

    def _remove_files(self, of_this_edition: bool) -> None:
        for name in self._folder.names():
            match = _OURS.fullmatch(name)
            if match and (match["edition"] == self._edition) == of_this_edition:
                self._folder.remove(name)


class _WeightCodes:
    """Gives each distinct weight a byte, for as long as bytes suffice. It also counts the slots."""

    def __init__(self) -> None:
        self._code_of: dict[float, int] = {}
        self.suffice = True
        self.slots = self.arcs = 0

    @property
    def table(self) -> Floats:
        return np.array(list(self._code_of), np.float64)

    def encoded(self, rows: Rows) -> Rows:
        self.slots += len(rows.values)
        self.arcs += int(np.count_nonzero(rows.values))
        if not self.suffice:
            return rows
        local = pa.array(np.ascontiguousarray(rows.values)).dictionary_encode()
        weights = local.dictionary[: MOST_CODES + 1].to_pylist()
        if len(self._code_of.keys() | weights) > MOST_CODES or len(weights) > MOST_CODES:
            self.suffice = False
            return rows
        codes = [self._code_of.setdefault(weight, len(self._code_of)) for weight in weights]
        return rows._replace(values=np.array(codes, np.uint8)[local.indices.to_numpy()])


def _merged(first: int, stop: int, edges: Any, directed: bool) -> Rows:
    """The rows of a range of vertices, from all the edges that touch it."""
    ends = np.concatenate(
        [edges["source"], edges["target"], np.arange(first, stop, dtype=np.int32)]
    )
    ids, ends = np.unique(ends, return_inverse=True)
    source, target = ends[: 2 * len(edges)].reshape(2, -1)
    weights = {name: edges[name] for name in edges.dtype.names[2:]}
    problem = Problem.from_edges(len(ids), source, target, **weights, directed=directed)
    offsets = problem.offsets[np.searchsorted(ids, first) :][: stop - first + 1]
    slots = slice(offsets[0], offsets[-1])
    return Rows(
        first, offsets - offsets[0], ids[problem.neighbours[slots]], problem.weight_in[slots]
    )


def _subgraph(
    block: int, rows: BlockRows, owner: Ints, table: Floats, vertices: Problem
) -> Subgraph:
    def column(values: Floats) -> Floats:
        values = values[:1] if is_constant(values) else values[rows.ids]
        return values[:1] if np.all(values == values[:1]) else values

    coded = rows.values.dtype == np.uint8
    return Subgraph(
        block=block,
        ids=rows.ids,
        owner=owner[rows.ids],
        offsets=rows.offsets,
        neighbours=rows.neighbours,
        weights=table if coded else rows.values,
        codes=rows.values if coded else np.empty(0, np.uint8),
        threshold=column(vertices.threshold),
        cost=column(vertices.cost),
        penalty=column(vertices.penalty),
    )
