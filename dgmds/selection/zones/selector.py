"""A selection within a similarity or a radius, for vectors that stay in their files."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.engine.tasks import task_pool
from dgmds.files.locations import public
from dgmds.files.parts import find_parts, is_parts
from dgmds.items.roles import listed
from dgmds.medians.distances import Distances
from dgmds.selection.assignment import NOBODY
from dgmds.selection.checking import checked
from dgmds.selection.choice import Assigned
from dgmds.selection.items import Items
from dgmds.selection.keeping import Keep, read_kept
from dgmds.selection.measuring import amounts, space_of
from dgmds.selection.reading import ItemPart, find_item_parts, read_items
from dgmds.selection.request import SelectRequest
from dgmds.selection.result import Selection, new_selection
from dgmds.selection.sites.region import Region, SpaceRegion
from dgmds.selection.solver import Solver
from dgmds.selection.spaces import Points
from dgmds.selection.zones.covering import ZoneCover
from dgmds.selection.zones.partitioning import partition, survey
from dgmds.sharding.places import shared_folder
from dgmds.support.arrays import Floats, Ints

logger = logging.getLogger(__name__)


class StoredRegion(Region):
    """Knows only the distances that tasks measured for the answer."""

    def __init__(
        self, items: Items, sample: Points, demand: Floats, cover: ZoneCover,
        gather: Callable[[], Region],
    ) -> None:  # fmt: skip
        super().__init__(items, items, Distances(), np.inf, demand)
        self._sample, self._answer = sample, (cover.representative, cover.distance)
        self._gather = gather

    @property
    def metric(self) -> str:
        return self._sample.metric

    def tolerant(self, limit: float) -> float:
        return self._sample.tolerant(limit)

    def measured(self, sites: Ints, places: Ints) -> Floats:
        representative, distance = self._answer
        return np.where(representative[places] == sites, distance[places], np.inf)

    def in_memory(self) -> Region:
        return self._gather()


def select_in_zones(source: Any, keep: Keep | None, request: SelectRequest) -> Selection | None:
    """None if the request, or the kind of the items, needs all of them in this process."""
    if not (parts := _parts(source, keep, request)):
        return None
    first = os.fsdecode(source[0] if isinstance(source, list | tuple) else source)
    home = find_parts(first)[0].root if is_parts(first) else None
    with task_pool(request.placement) as pool:
        if (found := survey(parts, public(first), request, pool)) is None:
            return None
        items = replace(found.items, own_rows=partial(_rows, parts, found.firsts))
        columns = f" ({listed(items.columns)})" * bool(items.columns)
        logger.info("%s: %s items%s, %s", items.source, f"{len(items):,}", columns, found.sample)
        _, kept = read_kept(keep, replace(items, texts=None, columns=[]), request)
        kept.check_count(request)
        demand, _ = amounts(items, items, request)
        with shared_folder(request.placement, [request.placement.checkpoint], home) as folder:
            zones, is_complete = partition(parts, found, folder, request, pool)
            cover = ZoneCover(zones, Solver(demand, request, pool, home), request, pool)
            bounds = cover.run(kept.rows, is_complete)
    region = StoredRegion(items, found.sample, demand, cover, partial(_gathered, source, request))
    heads = np.unique(cover.representative[cover.representative != NOBODY])
    choice = Assigned(heads, cover.representative, bounds)
    return new_selection(region, checked(region, choice, kept.rows, request), request)


def _parts(source: Any, keep: Keep | None, request: SelectRequest) -> list[ItemPart]:
    others = request.model or request.cost or request.is_measured or request.sites is not None
    if (
        not request.placement.on_ray
        or request.limit is None
        or request.objective == "mean"
        or others
    ):
        return []
    paths = source if isinstance(source, list | tuple) else [source]
    kinds = os.PathLike if paths is source else str | os.PathLike
    if not paths or not all(isinstance(path, kinds) for path in paths):
        return []
    # On a cluster, a single file may well be on this machine alone.
    is_private = request.placement.address is None
    if not all(is_parts(x) or (is_private and os.path.isfile(x)) for x in paths):  # noqa: PTH113
        return []
    parts = find_item_parts(source, request, id=request.id, extra=[request.weight])
    columns = parts[0].columns
    if columns is None and (request.id or request.weight or request.columns):
        return []  # which `read_items` refuses
    is_by_row = columns is None or columns.id is None
    must_see_rows = is_by_row and isinstance(keep, Selection | str | os.PathLike)
    return [] if must_see_rows or (columns and columns.compared.kind == "text") else parts


def _rows(parts: list[ItemPart], firsts: Ints, positions: Ints) -> pa.Table:
    """In rising order, from one part at a time."""
    pieces = np.split(positions, np.searchsorted(positions, firsts[1:-1]))
    tables = (
        part.read().rows(rows - first)
        for part, rows, first in zip(parts, pieces, firsts, strict=False)
        if len(rows)
    )
    return pa.concat_tables(tables, promote_options="permissive")


def _gathered(source: Any, request: SelectRequest) -> Region:
    items = read_items(source, request, id=request.id, extra=[request.weight])
    return SpaceRegion(items, items, space_of(items, request), *amounts(items, items, request), map)
