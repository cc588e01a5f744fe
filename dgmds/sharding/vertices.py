"""Gives each piece a letter on its own vertices: names, thresholds, costs and penalties.

Names come from rolls, lists of ascending keys with their names. Values come from listings, chunks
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
from dgmds.sharding.keys import Keyed
from dgmds.sharding.pieces import StoredPiece
from dgmds.sharding.rows import incoming
from dgmds.sharding.scratch import (
    Bundle,
    Letter,
    Workshop,
    addressed,
    cut_up,
    joined,
    keep,
    post,
    read_all,
)
from dgmds.store.folder import Folder
from dgmds.store.shard_names import fits
from dgmds.support.arrays import Floats, Ints
from partition.sorting import by_range, narrow, positions, stable_order


class Defaults(NamedTuple):
    """What holds for a vertex that no roll or listing has."""

    kind: pa.DataType  # of the names
    first_named: int  # a smaller key is its own name
    threshold: float | str = 1.0
    cost: float = 1.0
    penalty: float = np.inf
    original: pa.DataType | None = None  # the type of the first part's names
    table: str = ""  # the listings' name in messages


def route_listings(
    shop: Workshop, listings: Sequence[Keyed], starts: Ints, limit: int
) -> tuple[list[Bundle], list[Bundle]]:
    """For each piece the listed keys, and their rows: `VALUES`, and if the threshold is a share."""
    routed = shop.map(_route_listing, ((x, starts, limit) for x in listings))
    return [keys for keys, _ in routed], [values for _, values in routed]


def describe(
    shop: Workshop, pieces: Sequence[StoredPiece], starts: Ints, rolls: Sequence[Letter],
    listings: tuple[list[Bundle], list[Bundle]], defaults: Defaults,
) -> tuple[list[Letter], pa.DataType | None]:  # fmt: skip
    """With the original type, unless a wider part or a listing has a name beyond it."""
    names = shop.map(_route_roll, ((roll, starts) for roll in rolls))
    items = (
        (piece, *(addressed(bundles, index) for bundles in (names, *listings)), defaults)
        for index, piece in enumerate(pieces)
    )
    letters, fitting = zip(*shop.map(_describe, items), strict=True)
    shop.discard([*rolls, *names, *listings[0], *listings[1]])
    return list(letters), defaults.original if all(fitting) else None


def names_at(letter: Letter, rows: Ints) -> list[Hashable]:
    return list(letter.read()[0].take(from_numpy(rows)).to_pylist())


def _route_listing(folder: Folder, chunk: Keyed, starts: Ints, limit: int) -> tuple[Bundle, Bundle]:
    keys, columns = chunk.read()
    order, bounds = by_range(keys, starts)
    return (
        post(folder, cut_up(bounds, narrow(keys, 2 * limit).take(order))),
        post(folder, cut_up(bounds, *(column.take(order) for column in columns))),
    )


def _route_roll(folder: Folder, roll: Letter, starts: Ints) -> Bundle:
    keys, names = roll.read()
    return post(folder, cut_up(np.append(np.searchsorted(keys, starts), len(keys)), keys, names))


def _describe(
    folder: Folder, piece: StoredPiece, rolls: list[Letter], listed: list[Letter],
    values: list[Letter], defaults: Defaults,
) -> tuple[Letter, bool]:  # fmt: skip
    own = piece.keys()
    names = _names(own, rolls, defaults)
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
    return keep(folder, names, *columns), fits(names, defaults.original)


def _names(own: Ints, rolls: list[Letter], defaults: Defaults) -> pa.Array:
    plain = from_numpy(own[own < defaults.first_named].astype(np.int64)).cast(defaults.kind)
    if not rolls:
        return plain
    keys, names = zip(*read_all(rolls), strict=True)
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
