"""A graph as a folder of shards, one for each block, under a manifest. `sharding` writes them.

Opening the folder reads only the manifest, so a coordinator can hold a graph that would not fit
its memory.
"""

from __future__ import annotations

import hashlib
import logging
import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dgmds.errors import InputError
from dgmds.model.names import Names
from dgmds.model.problem import Problem, parse_threshold
from dgmds.model.subgraph import Subgraph, values_at
from dgmds.store.folder import MANIFEST, Folder
from dgmds.store.shard_file import ShardFile
from dgmds.store.shard_names import ShardNames
from dgmds.support.arrays import Floats, Ints

logger = logging.getLogger(__name__)

KIND = "a folder of dgmds shards"
VERSION = 2  # in 1, global numbers had 32 bits and all names were in one file


@dataclass(frozen=True, eq=False)
class Shards:
    folder: Folder
    manifest: dict[str, Any]
    threshold: float | str | None = None  # in place of the stored ones

    @classmethod
    def open(
        cls, path: str | os.PathLike[str], *, threshold: float | str | None = None, **options: Any
    ) -> Shards:
        """`threshold` can be changed. The other problem options were fixed by partitioning."""
        if threshold is not None and np.ndim(threshold) > 0:
            raise InputError("shards take one threshold for all vertices, as a number or a share")
        if threshold is not None:
            amount, is_share = parse_threshold(str(threshold))
            threshold = threshold if is_share else amount
        folder = Folder(path)
        shards = cls(folder, folder.read_manifest(MANIFEST, KIND, VERSION), threshold)
        for option, value in options.items():
            shards._check_option(option, value)
        for stored in shards.manifest["shards"]:
            folder.check_present(stored)
        logger.info("%s", shards.describe())
        return shards

    @property
    def n_vertices(self) -> int:
        return int(self.manifest["n_vertices"])

    @property
    def n_edges(self) -> int:
        return int(self.manifest["n_edges"])

    @property
    def n_messages(self) -> int:
        return int(self.manifest["n_messages"])

    @property
    def n_sets(self) -> int:
        return int(self.manifest["n_sets"])

    @property
    def n_blocks(self) -> int:
        return len(self.manifest["shards"])

    @property
    def format(self) -> str | None:
        """Of the file that was partitioned."""
        return self.manifest["format"]

    @cached_property
    def vertices(self) -> Problem:
        """The vertices with their names and no edges: enough to read and write solutions."""
        return edgeless(
            self.n_vertices,
            names=self.manifest["names"] and self.naming.everyone(),
            directed=self.manifest["directed"],
            n_sets=self.n_sets,
            format=self.format,
            set_names=self.set_names,
            set_word=self.set_word,
        )

    @property
    def set_names(self) -> Names | None:
        stored = self.manifest.get("set_names")
        return stored and self.folder.read_table(stored)["name"].combine_chunks()

    @property
    def set_word(self) -> str:
        return str(self.manifest.get("set_word", "set"))

    @cached_property
    def naming(self) -> ShardNames:
        return ShardNames.of(self.folder, self.manifest["names"], self.n_vertices - self.n_sets)

    def names_of(self, vertices: Ints) -> list[Hashable]:
        """Holds the names of only one shard at a time."""
        vertices = np.asarray(vertices, np.int64)
        if (vertices >= self.n_vertices - self.n_sets).any():
            return self.vertices.names_of(vertices)
        return self.naming.listed(vertices)

    def indices_of(self, names: Iterable[Hashable]) -> Ints:
        return self.vertices.indices_of(names)

    def files(self) -> list[ShardFile]:
        first_needy = self.n_vertices - self.n_sets if self.n_sets else 0
        naming = self.naming.within
        return [
            ShardFile(self.folder, stored, block, self.threshold, first_needy, naming(block))
            for block, stored in enumerate(self.manifest["shards"])
        ]

    def fingerprint(self) -> str:
        """Differs for another graph, split or threshold. The folder may be moved."""
        checksums = [stored["crc32"] for stored in self.manifest["shards"]]
        return hashlib.sha256(repr((checksums, self.threshold)).encode()).hexdigest()

    def describe(self) -> str:
        manifest = self.manifest
        links = "directed edges" if manifest["directed"] else "edges"
        cut = manifest["cut_edges"]
        line = (
            f"{self.folder}: {self.n_vertices:,} vertices and {self.n_edges:,} {links} in"
            f" {self.n_blocks:,} blocks; cut {cut:,} ({2 * cut / max(self.n_messages, 1):.2%}),"
            f" balance {manifest['balance']:.3f}, by {manifest['method']}"
        )
        return line if self.threshold is None else f"{line}; threshold {self.threshold}"

    def to_problem(self) -> Problem:
        """The whole graph in this process's memory."""
        graphs = [file.read() for file in self.files()]
        degree = _by_vertex(graphs, self.n_vertices, [np.diff(graph.offsets) for graph in graphs])
        offsets = np.append(0, np.cumsum(degree, dtype=np.int64))
        neighbours, weight_in = _joined_rows(graphs, offsets)
        weight_out = weight_in
        if self.manifest["directed"] and weight_in.ndim:
            weight_out = weight_in[np.argsort(neighbours, kind="stable")]
        return replace(
            self.with_values(graphs), offsets=offsets, neighbours=neighbours, weight_in=weight_in,
            weight_out=weight_out, n_listed=self.n_edges if self.manifest["directed"] else None,
        )  # fmt: skip

    def with_values(self, graphs: Sequence[Subgraph]) -> Problem:
        """`vertices`, with the thresholds, costs and penalties of the shards that were read."""
        columns: dict[str, Any] = {
            name: _by_vertex(graphs, self.n_vertices, [getattr(graph, name) for graph in graphs])
            for name in ("threshold", "cost", "penalty")
        }
        return replace(self.vertices, **columns)

    def _check_option(self, option: str, value: Any) -> None:
        if option == "directed":
            harmless = value in (None, self.manifest["directed"])
            option = "directed" if value else "undirected"
        else:
            harmless = value is None or value is False
        if not harmless:
            raise InputError(
                f"--{option.replace('_', '-')} cannot change the shards in {self.folder}: give it"
                " to `dgmds partition`. Only --threshold can be set afterwards"
            )


def edgeless(n_vertices: int, **fields: Any) -> Problem:
    """Vertices alone. Pages of zeros that are never written take no memory."""
    none, one = np.empty(0), np.asarray(1.0)
    offsets = np.zeros(n_vertices + 1, np.int64)
    problem = Problem(offsets, np.empty(0, np.int32), none, none, one, one, np.asarray(np.inf))
    return replace(problem, **fields)


def _by_vertex(graphs: Sequence[Subgraph], n_vertices: int, columns: Sequence[Any]) -> Any:
    """One array over all vertices, from a column of each shard. A constant one takes no memory."""
    whole = np.empty(n_vertices, columns[0].dtype)
    for graph, column in zip(graphs, columns, strict=True):
        own = np.flatnonzero(graph.owner == graph.block)
        whole[graph.ids[own]] = values_at(column, own)
    constant = n_vertices > 0 and whole.min() == whole.max()
    return np.broadcast_to(whole[0], n_vertices) if constant else whole


def _joined_rows(graphs: Sequence[Subgraph], offsets: Ints) -> tuple[Ints, Floats]:
    """The neighbours and incoming weights of the whole graph."""
    coded = [graph.weights for graph in graphs if len(graph.codes)]
    constant = bool(coded) and len(coded[0]) == 1
    neighbours = np.empty(offsets[-1], np.int32)
    weights = np.asarray(coded[0][0]) if constant else np.empty(offsets[-1])
    for graph in graphs:
        degree = np.diff(graph.offsets)
        slots = np.flatnonzero(np.repeat(graph.owner == graph.block, degree))
        places = np.repeat(offsets[graph.ids] - graph.offsets[:-1], degree)[slots] + slots
        neighbours[places] = graph.ids[graph.neighbours[slots]]
        if not constant:
            weights[places] = graph.weights[graph.codes[slots] if len(graph.codes) else slots]
    return neighbours, weights
