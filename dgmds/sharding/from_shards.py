"""Shards as an input, to be split anew. A task reads each, and the vertices keep their numbers."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from dgmds.graphs.build.draft import Edges
from dgmds.model.problem import VALUES
from dgmds.model.subgraph import values_at
from dgmds.sharding.keys import KeyedChunk, Keys
from dgmds.sharding.pieces import piece_slots
from dgmds.sharding.rows import EdgeRules, build_rows, choose_ranges
from dgmds.sharding.shuffle import Segment, ShuffleContext, write_segment
from dgmds.sharding.spill import Chunk, SpillWriter
from dgmds.sharding.vertices import VertexDefaults, describe, route_listings
from dgmds.sharding.writer import PiecewiseGraph
from dgmds.store.folder import Folder
from dgmds.store.shard_file import ShardFile
from dgmds.store.shards import Shards
from partition import rows_of


def read_shards(context: ShuffleContext, shards: Shards) -> PiecewiseGraph:
    n_vertices, naming = shards.n_vertices, shards.naming
    items = ((file, piece_slots(shards.n_messages) // 2) for file in shards.files())
    spilled, listings, name_tables = zip(
        *context.run("reading", _read, shards.n_blocks, items), strict=True
    )
    keys = Keys([chunk for chunks in spilled for chunk in chunks], [], n_vertices, n_vertices)
    starts, rules = choose_ranges(keys, n_vertices), EdgeRules(frozenset(["weight"]), True, True)
    rows = build_rows(context, list(keys.keyed()), starts, n_vertices, rules)
    listed = route_listings(context, listings, starts, n_vertices)
    named = naming.run is None
    defaults = VertexDefaults(name_tables[0].read()[1].type if named else pa.int64(), first_named=0)
    vertices, _ = describe(
        context, rows.pieces, starts, name_tables if named else (), listed, defaults
    )
    names = shards.manifest["names"] is not None and (True if naming.run is None else naming.run)
    directed, kind = shards.manifest["directed"], naming.original
    sets = shards.n_sets, shards.set_names, shards.set_word
    return PiecewiseGraph(
        rows, vertices, names, directed, shards.n_edges, shards.format, kind, *sets
    )


def _read(folder: Folder, file: ShardFile, size: int) -> tuple[list[Chunk], KeyedChunk, Segment]:
    """An arc for each slot of the shard's own vertices, and their values and names."""
    graph, spill = file.read(), SpillWriter(folder, size)
    coded = len(graph.codes) > 0
    for rows in rows_of(graph.offsets, graph.neighbours, graph.codes if coded else graph.weights):
        target = rows.vertices()
        slots = np.flatnonzero(graph.owner[target] == graph.block)
        weight = graph.weights[rows.values[slots]] if coded else rows.values[slots]
        ends = np.column_stack([graph.ids[rows.neighbours[slots]], graph.ids[target[slots]]])
        spill.record([Edges(ends, weight)])
    own = np.flatnonzero(graph.owner == graph.block)
    numbers, names = graph.ids[own], file.naming.array(graph.ids[own])
    values = (values_at(getattr(graph, what), own) for what in VALUES)
    listing = write_segment(folder, numbers, *values, np.zeros(len(own), np.bool_))
    return (
        spill.finish(),
        KeyedChunk(listing, []),
        write_segment(folder, numbers[: len(names)], names),
    )
