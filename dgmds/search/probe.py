"""Tells, from a few vertices, the large graphs that decimation is best left alone with.

Reductions start from vertices of low degree, and search undoes what short loops did to the
messages. Where a graph has neither, the two gain a few parts in ten thousand, for several times
decimation's time and memory. That is worth having only if the graph is small, or the user has
granted the time.
"""

import numpy as np

from dgmds.model.subgraph import Subgraph
from dgmds.support.arrays import Ints

LARGE = 500_000  # slots; a search of so many no longer runs in the cache
RARE = 0.02  # a share of the vertices, or of the paths of two steps
SAMPLES, WIDEST = 200, 100  # vertices, and neighbours that are followed from each


def is_large_and_tree_like(graph: Subgraph) -> bool:
    own = np.flatnonzero(graph.owner == graph.block)
    degree = np.diff(graph.offsets)[own]
    if degree.sum() < LARGE or len(graph.cost) > 1:
        return False
    return bool(np.mean(degree <= 2) < RARE and _loop_share(graph, own) < RARE)


def _loop_share(graph: Subgraph, own: Ints) -> float:
    """Of the paths of one or two steps from a vertex, the share that ends where another does."""

    def around(vertex: int) -> Ints:
        return graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]][:WIDEST]

    paths = distinct = 0
    for centre in np.random.default_rng(0).choice(own, SAMPLES):
        ends = np.concatenate([around(centre), *map(around, around(centre))])
        ends = ends[ends != centre]
        paths, distinct = paths + len(ends), distinct + len(np.unique(ends))
    return 1 - distinct / max(paths, 1)
