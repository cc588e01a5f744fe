"""Write a graph as shards, holding only arrays over its vertices and one piece of its edges.

The rows are assigned to blocks, dealt out on disk, and written a shard at a time. The manifest
comes last, so shards that were in the folder before stay valid until the new ones are.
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

from dgmds.engine.placement import Placement
from dgmds.errors import OutputError
from dgmds.model.names import Names, to_arrow
from dgmds.model.problem import Problem
from dgmds.model.subgraph import Subgraph
from dgmds.sharding.row_source import Batch, RowSource
from dgmds.store.folder import MANIFEST, Folder
from dgmds.store.shard_file import write_shard
from dgmds.store.shards import KIND, VERSION, Shards, edgeless
from dgmds.support.arrays import Floats, Ints, is_constant
from dgmds.support.control import Progress, silent
from partition import BlockRows, assign, split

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
            writer.rows.take_problem(source)
            return writer.write(source)
        progress("reading", 0.0)
        writer.rows.take_edges(source.batches)
        n_vertices = writer.rows.n_vertices if source.n_vertices is None else source.n_vertices
        writer.rows.merge(n_vertices, source.directed, progress)
        return writer.write(edgeless(n_vertices))


class ShardWriter:
    """Takes a graph's edges first and its vertices last, since a file tells them in that order."""

    def __init__(self, folder: Folder, blocks: int, scratch: Path, progress: Progress) -> None:
        self.rows = RowSource(scratch)
        self._folder = folder
        self._blocks = blocks
        self.scratch = scratch
        self._progress = progress
        self._edition = secrets.token_hex(4)  # keeps these files apart from an earlier graph's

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

    def write(self, vertices: Problem) -> Shards:
        """`vertices` gives everything but the edges: names, thresholds, costs and penalties."""
        self._progress("partitioning", 0.0)
        rows = self.rows
        owner, cut, balance, method = assign(rows, vertices.n_vertices, self._blocks)
        files = []
        for block, part in enumerate(split(rows, owner, self._blocks, self.scratch)):
            self._progress("writing shards", block / self._blocks)
            graph = _subgraph(block, part, owner, rows.table, vertices)
            files.append(
                write_shard(self._folder, f"shard-{block:04}.{self._edition}.arrow", graph)
            )
        content = {
            "n_vertices": vertices.n_vertices,
            "n_edges": rows.n_edges,
            "n_messages": rows.n_messages,
            "n_sets": vertices.n_sets,
            "directed": rows.directed,
            "format": vertices.format,
            "cut_edges": cut,
            "balance": round(balance, 4),
            "method": method,
            "names": self._write_names(vertices.names),
            "shards": files,
        }
        self._folder.write_manifest(MANIFEST, KIND, VERSION, content)
        return Shards(self._folder, self._folder.read_manifest(MANIFEST, KIND, VERSION))

    def _write_names(self, names: Names | None) -> Any:
        if names is None:
            return None
        if isinstance(names, range) and names.step == 1:
            return {"first": names.start, "count": len(names)}
        table = pa.Table.from_arrays([to_arrow(names)], ["name"])
        return self._folder.write_table(f"names.{self._edition}.arrow", table)

    def _remove_files(self, of_this_edition: bool) -> None:
        for name in self._folder.names():
            match = _OURS.fullmatch(name)
            if match and (match["edition"] == self._edition) == of_this_edition:
                self._folder.remove(name)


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
