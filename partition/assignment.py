"""Give every vertex a block: equal work for each, and few edges between them.

METIS, the multilevel partitioner of Karypis and Kumar, splits a small graph directly. A larger one
is first clustered in streaming passes, and METIS splits the graph of its clusters, which cuts as
few edges in far less memory. A large graph that does not cluster, such as a random one, has no
small cut, and METIS would spend minutes to gain little: it is cut into ranges. Streaming passes
then refine the split.
The same graph always gets the same blocks.
"""

from typing import NamedTuple

import numpy as np

from partition.rows import Array, Graph
from partition.streaming import SLACK, clusters, cut_edges, in_ranges, loads, refine, work_of

METIS_MOST_SLOTS = 20_000_000
"""The largest graph of clusters. It is held in memory, and METIS makes several copies."""

METIS_QUICK_SLOTS = 500_000
"""Up to here METIS takes about a second on any graph."""

UNSTRUCTURED = 0.65
"""The share of edges between clusters: 0.8 in a random graph, and under 0.5 in roads and meshes."""

METIS_LEAST_SHARE = 8
"""Unless a block has room for this many of the heaviest vertex, METIS may leave blocks empty, and
then it complains on standard output."""


class Assignment(NamedTuple):
    owner: Array  # int16, the block of each vertex
    cut: int  # edges between blocks
    balance: float  # the work of the fullest block over the mean
    method: str


def assign(graph: Graph, n_vertices: int, blocks: int) -> Assignment:
    """Split the graph into `blocks` blocks, some of which may be empty."""
    if blocks == 1 or n_vertices == 0:
        return Assignment(np.zeros(n_vertices, np.int16), 0, 1.0, "whole")
    try:
        owner, method = _multilevel(graph, n_vertices, blocks)
    except (ImportError, MemoryError):
        owner = None
    if owner is None:
        owner, method = in_ranges(graph, n_vertices, blocks), "streaming"
    if method != "METIS":
        refine(graph, owner, blocks)
    load = loads(graph, owner, blocks)
    balance = float(load.max() / load.mean())
    return Assignment(owner.astype(np.int16), cut_edges(graph, owner), balance, method)


def _multilevel(graph: Graph, n_vertices: int, blocks: int) -> tuple[Array | None, str]:
    slots = sum(len(rows.neighbours) for rows in graph)
    heaviest = max(int(work_of(rows).max()) for rows in graph)
    if slots == 0 or slots + n_vertices < METIS_LEAST_SHARE * heaviest * blocks:
        return None, ""
    if slots <= METIS_QUICK_SLOTS:
        return _split_vertices(graph, blocks), "METIS"
    cluster = clusters(graph, n_vertices, blocks)
    if 2 * cut_edges(graph, cluster) > UNSTRUCTURED * slots:
        return None, ""
    return _split_clusters(graph, cluster, blocks), "streaming and METIS"


def _split_vertices(graph: Graph, blocks: int) -> Array:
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
    return _metis(blocks, between.indptr, between.indices, work, between.data)[cluster]


def _metis(
    blocks: int, offsets: Array, neighbours: Array, work: Array, edges: Array | None = None
) -> Array:
    import pymetis

    index = pymetis.zero_copy_dtype()
    result = pymetis.part_graph(
        blocks,
        pymetis.CSRAdjacency(np.asarray(offsets, index), np.asarray(neighbours, index)),
        vweights=np.asarray(work, index),
        eweights=None if edges is None else np.asarray(edges, index),
        recursive=False,
        options=pymetis.Options(seed=0, ufactor=round(1000 * SLACK)),
    )
    return np.asarray(result.vertex_part).astype(np.int32)
