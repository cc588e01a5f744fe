"""A region from distances or from a network, with the tables that list its sites and places."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from dgmds.errors import InputError, doubt
from dgmds.items.roles import first_column
from dgmds.medians.distances import DistanceMatrix, Distances, Mapper, PairDistances
from dgmds.model.names import find, shown, take, to_list
from dgmds.selection.items import Items
from dgmds.selection.measuring import amounts
from dgmds.selection.request import SelectRequest
from dgmds.selection.sites.distance_tables import ListedDistances, read_distances
from dgmds.selection.sites.network import read_network
from dgmds.selection.sites.region import Region
from dgmds.selection.sites.whole_table import WholeTable
from dgmds.support.arrays import Ints

logger = logging.getLogger(__name__)

_KEYS = ("id", "vertex", "node", "name", "site", "item", "place")


def read_region(source: Any, request: SelectRequest, mapper: Mapper) -> Region:
    return (_of_network if request.network else _of_distances)(source, request, mapper)


def _of_distances(source: Any, request: SelectRequest, mapper: Mapper) -> Region:
    pairs = _restricted(read_distances(source, request), request)
    pairs = _among_places(pairs) or pairs
    sites, places, site, place, distance = pairs
    shape = len(sites), len(places)
    listed = PairDistances.of(site, place, distance, shape)
    values = listed.lists.values
    if repeats := len(distance) - len(values):
        doubt(f"{sites.source}: {repeats:,} pairs are listed again; the least distance counts")
    distances: Distances = listed
    if missing := shape[0] * shape[1] - len(values):
        logger.info("%s pairs have no distance, and are out of reach", f"{missing:,}")
    else:
        distances = DistanceMatrix(values.reshape(shape), mapper)
    far, is_whole = float(values.max(initial=0)), bool((values % 1 == 0).all())
    return Region(sites, places, distances, far, *amounts(sites, places, request), is_whole)


def _restricted(pairs: ListedDistances, request: SelectRequest) -> ListedDistances:
    """To the tables of sites and of places, where there are any."""
    if request.sites is None and request.places is None:
        return pairs
    ends = []
    for source, known, column, what in (
        (request.sites, pairs.sites, request.cost, "sites"),
        (request.places, pairs.places, request.weight, "places"),
    ):
        table, rows = _listed(source, known, column, request)
        if (rows < 0).all():
            raise InputError(f"{table.source}: it has none of the {what} of {known.source}")
        if absent := len(known) - np.count_nonzero(rows >= 0):
            logger.info(
                "%s %s are not in %s, and are left aside", f"{absent:,}", what, table.source
            )
        ends.append((table, _inverse(rows, len(known))))
    (sites, site), (places, place) = ends
    site, place = site[pairs.site], place[pairs.place]
    used = (site >= 0) & (place >= 0)
    return ListedDistances(sites, places, site[used], place[used], pairs.distance[used])


def _among_places(pairs: ListedDistances) -> ListedDistances | None:
    """If the sites are the places. Such a table may lack its diagonal, or one of its halves."""
    sites, places, site, place, distance = pairs
    n = len(places)
    if len(sites) != n or (same := find(places.names, to_list(sites.names))).min() < 0:
        return None
    extra = {name: values[np.argsort(same)] for name, values in sites.extra.items()}
    items, site = replace(places, extra=places.extra | extra), same[site]
    if _is_triangle(site, place, n):
        logger.info("each pair is listed one way only, and is taken to hold both ways")
        apart = site != place
        site, place = np.append(site, place[apart]), np.append(place, site[apart])
        distance = np.append(distance, distance[apart])
    if (site != place).all() and places.key is not None:
        logger.info("the sites are the places, and each is at distance 0 from itself")
        site, place = np.append(site, np.arange(n)), np.append(place, np.arange(n))
        distance = np.append(distance, np.zeros(n))
    return ListedDistances(items, items, site, place, distance)


def _is_triangle(site: Ints, place: Ints, n: int) -> bool:
    """Whether every two of the same items are listed, and in one direction only."""
    apart = site != place
    if n < 3 or np.count_nonzero(apart) != n * (n - 1) // 2:
        return False
    unordered = np.minimum(site, place) * n + np.maximum(site, place)
    return len(np.unique(unordered[apart])) == n * (n - 1) // 2


def _of_network(source: Any, request: SelectRequest, mapper: Mapper) -> Region:
    network = read_network(source, request)
    sites, site = _listed(request.sites, network.vertices, request.cost, request)
    places, place = _listed(request.places, network.vertices, request.weight, request)
    for items, vertices in (sites, site), (places, place):
        for row in np.flatnonzero(vertices < 0)[:1]:
            (name,) = take(items.names, np.array([row]))
            raise items.error(row, f"{network.vertices.source} has no vertex {shown(name)}")
    if np.array_equal(site, place):
        sites = places = replace(places, extra=places.extra | sites.extra)
    request.progress("finding paths", 0.0)
    lengths = network.arcs.data
    return Region(
        sites, places, network.distances(site, place, request, mapper).held(), float(lengths.sum()),
        *amounts(sites, places, request), bool((lengths % 1 == 0).all()),
    )  # fmt: skip


def _listed(
    source: Any, known: Items, column: str | None, request: SelectRequest
) -> tuple[Items, Ints]:
    """The rows of a table of names, and where each is among those known. Without one, all those."""
    if source is None:
        return known, np.arange(len(known))
    table = WholeTable.of(source, request.encoding, [x for x in (request.id, column) if x])
    key = table.named(request.id) or first_column(table.header, [str(known.key).lower(), *_KEYS])
    items, code = table.distinct_names(key or table.header[0])
    items = table.with_numbers(items, code, table.named(column), column)
    return replace(items, own_rows=table.rows), find(known.names, to_list(items.names))


def _inverse(positions: Ints, length: int) -> Ints:
    inverse = np.full(length + 1, -1)
    inverse[positions] = np.arange(len(positions))
    return inverse[:length]
