"""Gives each piece a segment about its own vertices: names, thresholds, costs and penalties.

Names come from name tables: ascending keys with their names. Values come from listings, chunks
whose ends are single vertices, such as those of a --vertices table.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.model.names import from_numpy, shown
from dgmds.model.problem import VALUES, parse_threshold
from dgmds.sharding.keys import KeyedChunk
from dgmds.sharding.pieces import StoredPiece
from dgmds.sharding.rows import incoming
from dgmds.sharding.shuffle import (
    Segment,
    ShuffleContext,
    ShuffleFile,
    joined,
    read_all,
    segments_for,
    sliced,
    write_segment,
    write_segments,
)
from dgmds.store.folder import Folder
from dgmds.store.shard_names import fits
from dgmds.support.arrays import Floats, Ints
from partition.sorting import by_range, narrow, positions, stable_order


class VertexDefaults(NamedTuple):
    """What holds for a vertex that no name table or listing has."""

    kind: pa.DataType  # of the names
    first_named: int  # a smaller key is its own name
    threshold: float | str = 1.0
    cost: float = 1.0
    penalty: float = np.inf
    original: pa.DataType | None = None  # the type of the first part's names
    table: str = ""  # the listings' name in messages


def route_listings(
    context: ShuffleContext, listings: Sequence[KeyedChunk], starts: Ints, limit: int
) -> tuple[list[ShuffleFile], list[ShuffleFile]]:
    """For each piece the listed keys, and their rows: `VALUES`, and if the threshold is a share."""
    routed = context.map(_route_listing, ((x, starts, limit) for x in listings))
    return [keys for keys, _ in routed], [values for _, values in routed]


def describe(
    context: ShuffleContext, pieces: Sequence[StoredPiece], starts: Ints,
    name_tables: Sequence[Segment], listings: tuple[list[ShuffleFile], list[ShuffleFile]],
    defaults: VertexDefaults,
) -> tuple[list[Segment], pa.DataType | None]:  # fmt: skip
    """With the original type, unless a wider part or a listing has a name beyond it."""
    names = context.map(_route_names, ((name_table, starts) for name_table in name_tables))
    items = (
        (
            piece,
            *(segments_for(shuffle_files, index) for shuffle_files in (names, *listings)),
            defaults,
        )
        for index, piece in enumerate(pieces)
    )
    segments, fitting = zip(*context.map(_describe, items), strict=True)
    context.discard([*name_tables, *names, *listings[0], *listings[1]])
    return list(segments), defaults.original if all(fitting) else None


def names_at(segment: Segment, rows: Ints) -> list[Hashable]:
    return list(segment.read()[0].take(from_numpy(rows)).to_pylist())


def _route_listing(
    folder: Folder, chunk: KeyedChunk, starts: Ints, limit: int
) -> tuple[ShuffleFile, ShuffleFile]:
    keys, columns = chunk.read()
    order, bounds = by_range(keys, starts)
    return (
        write_segments(folder, sliced(bounds, narrow(keys, 2 * limit).take(order))),
        write_segments(folder, sliced(bounds, *(column.take(order) for column in columns))),
    )


def _route_names(folder: Folder, name_table: Segment, starts: Ints) -> ShuffleFile:
    keys, names = name_table.read()
    return write_segments(
        folder, sliced(np.append(np.searchsorted(keys, starts), len(keys)), keys, names)
    )


def _describe(
    folder: Folder, piece: StoredPiece, name_tables: list[Segment], listed: list[Segment],
    values: list[Segment], defaults: VertexDefaults,
) -> tuple[Segment, bool]:  # fmt: skip
    own = piece.keys()
    names = _names(own, name_tables, defaults)
    amount, is_share = parse_threshold(str(defaults.threshold))
    threshold = amount * incoming(piece) if is_share else [amount]
    columns = [np.asarray(x, np.float64) for x in (threshold, [defaults.cost], [defaults.penalty])]
    if listed and len(rows := positions(own, *joined(listed))):
        *given, shares = joined(values)
        if shares.any():
            given[0] = np.where(shares, given[0] / 100 * incoming(piece)[rows], given[0])
        for at, what in enumerate(VALUES):
            columns[at], clash = _overlaid(columns[at], len(own), rows, given[at])
            if clash is not None:
                cause = f"{shown(names[clash].as_py())} comes again with another {what}"
                raise InputError(f"{defaults.table}: {cause}")
    return write_segment(folder, names, *columns), fits(names, defaults.original)


def _names(own: Ints, name_tables: list[Segment], defaults: VertexDefaults) -> pa.Array:
    plain = from_numpy(own[own < defaults.first_named].astype(np.int64)).cast(defaults.kind)
    if not name_tables:
        return plain
    keys, names = zip(*read_all(name_tables), strict=True)
    ordered = pa.concat_arrays(names).take(from_numpy(stable_order(np.concatenate(keys))))
    return pa.concat_arrays([plain, ordered.cast(defaults.kind)])


def _overlaid(column: Floats, count: int, rows: Ints, values: Floats) -> tuple[Floats, Any]:
    """With a row that is given two values, if there is one. NaN leaves a value as it is."""
    given = ~np.isnan(values)
    if not given.any():
        return column, None
    rows, values, column = rows[given], values[given], np.broadcast_to(column, count).copy()
    column[rows] = values
    return column, next(iter(rows[column[rows] != values].tolist()), None)
