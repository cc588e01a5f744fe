"""EdgeTables of edges, read by tasks: no process sees all the edges, or all the names."""

from __future__ import annotations

import logging
import os
from dataclasses import replace
from numbers import Real
from typing import Any

import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.locations import public
from dgmds.files.parts import find_parts, is_parts
from dgmds.files.unpacking import is_file
from dgmds.graphs.build.draft import Draft, counted
from dgmds.graphs.catalogue import format_named
from dgmds.graphs.options import GraphOptions
from dgmds.graphs.parts import Pattern, pattern_of
from dgmds.sharding.edge_parts import EdgeTables, is_parquet, read_edges, slots_in
from dgmds.sharding.keys import Keys, give_keys
from dgmds.sharding.pieces import piece_count
from dgmds.sharding.reports import report_rows, report_unlinked, summary
from dgmds.sharding.rows import EdgeRules, build_rows, choose_ranges
from dgmds.sharding.shuffle import ShuffleContext
from dgmds.sharding.spelling import TEXT
from dgmds.sharding.vertex_parts import NameScheme, read_listings
from dgmds.sharding.vertices import VertexDefaults, describe, route_listings
from dgmds.sharding.writer import PiecewiseGraph
from dgmds.store.shards import edgeless

logger = logging.getLogger(__name__)


def as_tables(graph: Any, options: GraphOptions) -> EdgeTables | None:
    """None for what one process must read: an object, a pipe, or a format that is no table."""
    if not _suit_tasks(options) or not (is_parts(graph) or is_parquet(graph)):
        return None
    if options.cost is not None:
        edgeless(1, cost=options.cost)  # refuses a negative one
    options = replace(options, format=options.format and format_named(options.format))
    parts, draft = find_parts(graph), Draft(public(graph), options, streamed=True)
    try:
        return EdgeTables(parts, pattern_of(parts, draft), draft)
    except InputError:
        if len(parts) > 1:
            raise
        return None


def read_tables(context: ShuffleContext, tables: EdgeTables) -> PiecewiseGraph:
    draft, options = tables.draft, tables.draft.options
    slots = slots_in(tables.parts)
    chunks = read_edges(context, tables, slots)
    kind = next((chunk.kind for chunk in chunks if chunk.kind), None) or _plain_kind(tables.pattern)
    scheme = NameScheme(tables.pattern.texts_may_be_numbers, kind, piece_count(slots))
    listings = [] if options.vertices is None else read_listings(context, options, scheme)
    keys = give_keys(context, [*chunks, *listings])
    keyed, starts = list(keys.keyed()), choose_ranges(keys)
    listed = route_listings(context, keyed[len(chunks) :], starts, keys.limit)
    rules = EdgeRules.of(chunks, draft)
    rows = build_rows(context, keyed[: len(chunks)], starts, keys.limit, rules, listed[0])
    given = {"threshold": options.threshold, "cost": options.cost}
    defaults = VertexDefaults(
        _final_kind(keys, scheme), keys.first_named, original=tables.pattern.name_type,
        table=_name_of(options.vertices),
        **{name: value for name, value in given.items() if value is not None},
    )  # fmt: skip
    name_tables = [bucket.name_table for bucket in keys.buckets]
    vertices, name_type = describe(context, rows.pieces, starts, name_tables, listed, defaults)
    graph = PiecewiseGraph(rows, vertices, True, *rows.direction(), draft.format, name_type)
    if respelled := sum(bucket.respelled for bucket in keys.buckets):
        joined = counted(respelled, "name")
        draft.note(f"joined {joined} to the same name with its accents stored another way")
    report_rows(rows, vertices, draft)
    if listings:
        report_unlinked(rows, vertices, defaults.table)
    logger.info("%s", summary(graph, tables))
    return graph


def _suit_tasks(options: GraphOptions) -> bool:
    """Values for single vertices must come from a file, and not from arrays in this process."""
    return (
        isinstance(options.threshold, str | Real | None)
        and isinstance(options.cost, Real | None)
        and (options.vertices is None or is_file(options.vertices))
        and not options.set_cover
    )


def _plain_kind(pattern: Pattern) -> pa.DataType:
    if not pattern.texts_may_be_numbers:
        return TEXT
    return pa.uint64() if pattern.name_type == pa.uint64() else pa.int64()


def _final_kind(keys: Keys, scheme: NameScheme) -> pa.DataType:
    """Negative and long numbers are numbers too, if that is how they would be written back."""
    if scheme.kind == TEXT and scheme.plain:
        for kind in pa.int64(), pa.uint64():
            if all(kind in bucket.number_kinds for bucket in keys.buckets):
                return kind
    return scheme.kind


def _name_of(table: Any) -> str:
    return public(table) if isinstance(table, str | os.PathLike) else "the table of vertices"
