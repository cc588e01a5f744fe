import numpy as np
import pytest

from partition import assignment
from partition.sampling import is_tree_like
from partition.streaming import CLUSTERS_A_BLOCK, clusters, cut_edges
from tests.partition.test_partition import geometric, matrix_of, random_graph, stretches_of

N = 40_000


def communities(size, degree=10, strays=0.05):
    rng = np.random.default_rng(0)
    source, target = rng.integers(0, N, (2, N * degree // 2))
    inside = source // size * size + target % size
    return matrix_of(N, source, np.where(rng.random(len(source)) < strays, target, inside))


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: random_graph(N, 41 * N // 10), True),
        (lambda: random_graph(N, 10 * N), True),
        (lambda: communities(N // 4), True),
        (lambda: random_graph(N, 2 * N), False),
        (lambda: communities(10, degree=30, strays=0), False),
        (lambda: communities(80), False),
        (lambda: communities(400), False),
        (lambda: geometric(N), False),
    ],
)
def test_only_graphs_without_clusters_are_spared_the_search_for_them(make, expected):
    graph = stretches_of(matrix := make())
    assert is_tree_like(graph, N, N / (2 * CLUSTERS_A_BLOCK)) == expected
    if expected:
        assert 2 * cut_edges(graph, clusters(graph, N, 2)) > assignment.UNSTRUCTURED * matrix.nnz
