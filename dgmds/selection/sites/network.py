"""A graph whose weights are lengths. Distances are its shortest paths, from sites to places."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dgmds.errors import InputError, TooLargeError
from dgmds.graphs.build.assembly import gathered, is_directed, number_ends, with_both_ways
from dgmds.graphs.loading import reading
from dgmds.graphs.options import GraphOptions
from dgmds.medians.distances import ComputedDistances, Mapper, Matrix, PairDistances
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.selection.items import Items
from dgmds.selection.request import SelectRequest
from dgmds.support.arrays import Ints

logger = logging.getLogger(__name__)

PAIR_COST = 400  # of a distance by Dijkstra's method, in distances that are held
MOST_PATHS = 2_000_000_000  # several minutes, and the mean goes through them several times
NUMBERS_AT_ONCE = 1 << 23


class Network(NamedTuple):
    vertices: Items
    arcs: sparse.csr_array  # an arc of length 0 is stored as one

    def distances(
        self, sites: Ints, places: Ints, request: SelectRequest, mapper: Mapper
    ) -> ComputedDistances:
        """Paths are followed only as far as the radius."""
        from scipy.sparse.csgraph import dijkstra

        limit = np.inf if request.limit is None else request.limit * (1 + 2 * TOLERANCE)
        is_too_large = len(sites) * len(self.vertices) > MOST_PATHS
        if is_too_large and request.objective == "mean":
            cause = f"the mean takes at most {MOST_PATHS:,} sites × vertices; give fewer --sites"
            raise TooLargeError(f"{self.vertices.source}: {cause}")

        def paths(arcs: sparse.csr_array, starts: Ints, ends: Ints) -> Matrix:
            parts = np.array_split(starts, len(starts) * arcs.shape[0] // NUMBERS_AT_ONCE + 1)
            return np.concatenate(
                [dijkstra(arcs, indices=x, limit=limit)[:, ends] for x in parts if len(x)]
            )

        back = sparse.csr_array(self.arcs.T)
        return ComputedDistances(
            lambda some: paths(self.arcs, sites[some], places),
            lambda some: paths(back, places[some], sites),
            (len(sites), len(places)), PAIR_COST * len(self.vertices) / len(places), mapper,
        )  # fmt: skip


def read_network(source: Any, request: SelectRequest) -> Network:
    """Of parallel edges the shortest counts, where a graph to dominate would add them up."""
    request.progress("reading", 0.0)
    if len(request.columns) > 1:
        raise InputError("one column holds the lengths, so give --column once")
    column = next(iter(request.columns), None)
    given = {"weight": column, "encoding": request.encoding, "directed": request.directed}
    with reading(source, replace(GraphOptions.of(given), lengths=True)) as (draft, content):
        if isinstance(content, Problem):
            directed = content.directed and request.directed is not False
            exists = (content.weight_out > 0) | (content.weight_in == 0)
            tail, head = content.rows()[exists], content.neighbours[exists]
            length, names = content.weight_out[exists], content.vertex_names()
        else:
            edges = gathered(draft.checked(content), draft)
            number_ends(edges.ends, draft)
            if edges.reverse is not None:
                raise InputError(f"{draft.name}: list each direction's length as an arc of its own")
            directed = is_directed(draft, two_weights=False) and not draft.symmetric
            edges = with_both_ways(edges)
            (tail, head), length = edges.ends.T, edges.weight
            names = range(draft.n_vertices) if draft.names is None else draft.names
    if not len(names) or draft.n_sets:
        raise InputError(f"{draft.name}: it is not a network of vertices and edges")
    logger.info(
        "%s: %s vertices, %s edges, %s, %s", draft.name, f"{len(names):,}", f"{len(tail):,}",
        "directed" if directed else "undirected",
        "each of length 1" if length is None else f"lengths from {draft.weights_from}",
    )  # fmt: skip
    length = np.ones(len(tail)) if length is None else length
    if not directed:
        tail, head, length = np.append(tail, head), np.append(head, tail), np.tile(length, 2)
    shape = len(names), len(names)
    offsets, heads, lengths = PairDistances.of(tail, head, length, shape).lists
    arcs = sparse.csr_array((lengths, heads, offsets.astype(np.int32)), shape)
    return Network(Items(draft.name, names, None, key="vertex"), arcs)
