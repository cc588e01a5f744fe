"""Says how parts were read, in the words that loading one file would use."""

from __future__ import annotations

from typing import Any

import numpy as np

from dgmds.errors import InputError, doubt
from dgmds.graphs.build.assembly import report_merging
from dgmds.graphs.build.draft import Draft, counted
from dgmds.graphs.build.numbering import likeness
from dgmds.graphs.build.vertex_table import SUMS
from dgmds.graphs.catalogue import FORMATS
from dgmds.model.names import shown
from dgmds.sharding.edge_parts import EdgeTables
from dgmds.sharding.pieces import firsts_of
from dgmds.sharding.rows import MergedRows
from dgmds.sharding.shuffle import Segment
from dgmds.sharding.vertices import names_at
from dgmds.sharding.writer import PiecewiseGraph
from dgmds.store.shards import edgeless

MOST_NAMES = 5


def report_rows(rows: MergedRows, vertices: list[Segment], draft: Draft) -> None:
    merged, names = rows.merged(), []
    if merged.unequal:
        firsts = firsts_of(rows.pieces)
        for number in merged.unequal[:2]:
            index = np.searchsorted(firsts, number, "right") - 1
            names += names_at(vertices[index], np.array([number - firsts[index]]))
        merged.unequal = 0, 1, *merged.unequal[2:]
    pair = edgeless(len(names), names=names)
    report_merging(merged, pair, draft, weighted="weight" in rows.rules.columns)


def report_unlinked(rows: MergedRows, vertices: list[Segment], table: str) -> None:
    if not (count := sum(each.unlinked.count for each in rows.built)):
        return
    names: list[Any] = []
    for built, segment in zip(rows.built, vertices, strict=True):
        if built.unlinked.count and len(names) < MOST_NAMES:
            names += names_at(segment, built.unlinked.rows)
    if rows.n_slots and not any(built.unlinked.others for built in rows.built):
        raise InputError(f"{table}: the graph has no vertex {shown(names[0])}, nor any other of it")
    for name in (name for name in names if likeness(str(name)) in SUMS):
        raise InputError(f"{table}: the graph has no vertex {shown(name)}")
    added = counted(count, "vertex", "vertices")
    listed = ", ".join(map(shown, names[:MOST_NAMES]))
    doubt(f"{table}: added {added} that the graph does not name, as isolated: {listed}")


def summary(graph: PiecewiseGraph, tables: EdgeTables) -> str:
    draft, n_vertices = tables.draft, int(firsts_of(graph.rows.pieces)[-1])
    weighted = "weight" in graph.rows.rules.columns
    facts = [
        counted(n_vertices, "vertex", "vertices"),
        counted(graph.n_edges, "edge"),
        "directed" if graph.directed else "undirected",
        f"weights from {draft.weights_from}" if weighted else "unit weights",
        f"threshold {1 if draft.options.threshold is None else draft.options.threshold}",
    ]
    kind = f"{FORMATS[draft.format or 'edgelist'].title}, {counted(len(tables.parts), 'part')}"
    return f"{draft.name} ({kind}): {', '.join(facts)}"
