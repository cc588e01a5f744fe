"""Give every vertex a block: equal work for each, and few edges between them.

METIS splits a small graph directly. A larger one
is first clustered in streaming passes, and METIS splits the graph of its clusters, which cuts as
few edges in far less memory. A large graph that does not cluster, such as a random one, has no
small cut, and METIS would spend minutes to gain little: it is cut into ranges. Streaming passes
then refine the split.
The same graph always gets the same blocks.
"""

from typing import NamedTuple

import numpy as np

from partition.metis import part_graph
from partition.piece import Piece
from partition.rows import Array, Graph
from partition.sampling import is_tree_like
from partition.streaming import (
    CLUSTERS_A_BLOCK,
    SLACK,
    clusters,
    cut_edges,
    in_ranges,
    loads,
    refine,
    work_of,
)

METIS_MOST_SLOTS = 20_000_000
"""The largest graph of clusters. It is held in memory, and METIS makes several copies."""

METIS_QUICK_SLOTS = 500_000
"""Up to here METIS takes about a second on any graph."""

UNSTRUCTURED = 0.65
"""The share of edges between clusters: 0.8 in a random graph, and under 0.5 in roads and meshes."""

METIS_LEAST_SHARE = 8
"""Unless a block has room for this many of the heaviest vertex, METIS may leave blocks empty."""


class BlockAssignment(NamedTuple):
    owner: Array  # int16, the block of each vertex
    cut: int  # edges between blocks
    balance: float  # the work of the fullest block over the mean
    method: str


def assign(graph: Graph, n_vertices: int, blocks: int) -> BlockAssignment:
    """Split the graph into `blocks` blocks, some of which may be empty."""
    if blocks == 1 or n_vertices == 0:
        return BlockAssignment(np.zeros(n_vertices, np.int16), 0, 1.0, "whole")
    try:
        owner, method = _multilevel(graph, n_vertices, blocks)
    except MemoryError:
        owner = None
    if owner is None:
        owner, method = in_ranges(graph, n_vertices, blocks), "streaming"
    if method != "METIS":
        refine(graph, owner, blocks)
    load = loads(graph, owner, blocks)
    balance = float(load.max() / load.mean())
    return BlockAssignment(owner.astype(np.int16), cut_edges(graph, owner), balance, method)


def assign_clusters(graph: Piece, blocks: int) -> tuple[Array, str]:
    """Each vertex's block, for a whole graph of clusters, and the method."""
    work, owner = graph.work(), None
    if len(graph.neighbours) and work.sum() >= METIS_LEAST_SHARE * work.max() * blocks:
        owner = _metis(blocks, graph.offsets, graph.neighbours, work, graph.strength)
    if owner is None:
        return (np.cumsum(work) - (work + 1) // 2) * blocks // work.sum(), "streaming"
    return owner, "streaming and METIS"


def _multilevel(graph: Graph, n_vertices: int, blocks: int) -> tuple[Array | None, str]:
    slots = sum(len(rows.neighbours) for rows in graph)
    heaviest = max(int(work_of(rows).max()) for rows in graph)
    if slots == 0 or slots + n_vertices < METIS_LEAST_SHARE * heaviest * blocks:
        return None, ""
    if slots <= METIS_QUICK_SLOTS:
        return _split_vertices(graph, blocks), "METIS"
    if is_tree_like(list(graph), n_vertices, n_vertices / (blocks * CLUSTERS_A_BLOCK)):
        return None, ""
    cluster = clusters(graph, n_vertices, blocks)
    if 2 * cut_edges(graph, cluster) > UNSTRUCTURED * slots:
        return None, ""
    return _split_clusters(graph, cluster, blocks), "streaming and METIS"


def _split_vertices(graph: Graph, blocks: int) -> Array | None:
    work = np.concatenate([work_of(rows) for rows in graph])
    neighbours = np.concatenate([rows.neighbours for rows in graph])
    return _metis(blocks, np.append(0, np.cumsum(work - 1)), neighbours, work)


def _split_clusters(graph: Graph, cluster: Array, blocks: int) -> Array | None:
    """None if even the graph of the clusters is too large."""
    from scipy import sparse

    count = int(cluster.max()) + 1
    between = sparse.csr_array((count, count), dtype=np.int64)
    for rows in graph:
        near, far = cluster[rows.vertices()], cluster[rows.neighbours]
        near, far = near[near != far], far[near != far]
        between += sparse.csr_array((np.ones(len(near), np.int64), (near, far)), between.shape)
        if between.nnz > METIS_MOST_SLOTS:
            return None
    work = loads(graph, cluster, count)
    owner = _metis(blocks, between.indptr, between.indices, work, between.data)
    return None if owner is None else owner[cluster]


def _metis(blocks: int, *arrays: Array) -> Array | None:
    owner = part_graph(blocks, SLACK, [np.ascontiguousarray(each, np.int64) for each in arrays])
    return None if owner is None else np.frombuffer(owner, np.int32).copy()
