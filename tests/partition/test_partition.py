import ctypes
import subprocess
import sys
import threading
import zlib

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, spatial

import partition
from partition import assignment, rows


@pytest.fixture(autouse=True)
def short_stretches(monkeypatch):
    monkeypatch.setattr(rows, "STRETCH_SLOTS", 4096)


def matrix_of(n, source, target):
    keep = source != target
    ends = np.append(source[keep], target[keep]), np.append(target[keep], source[keep])
    matrix = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(n, n))
    matrix.data = np.arange(matrix.nnz, dtype=float)
    return matrix


def stretches_of(matrix):
    offsets, neighbours = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
    return partition.rows_of(offsets, neighbours, matrix.data)


def geometric(n):
    points = np.random.default_rng(0).random((n, 2))
    pairs = spatial.cKDTree(points).query_pairs((8 / np.pi / n) ** 0.5, output_type="ndarray")
    return matrix_of(n, *pairs.T)


def random_graph(n, edges, seed=0):
    return matrix_of(n, *np.random.default_rng(seed).integers(0, n, (2, edges)))


def checked(matrix, blocks):
    """The assignment, once what it reports has been counted again."""
    result = partition.assign(stretches_of(matrix), matrix.shape[0], blocks)
    assert result.owner.min() >= 0 and result.owner.max() < blocks
    graph = nx.from_edgelist(zip(*matrix.tocoo().coords, strict=True))
    assert result.cut == sum(result.owner[u] != result.owner[v] for u, v in graph.edges)
    load = np.bincount(result.owner, np.diff(matrix.indptr) + 1, blocks)
    assert result.balance == pytest.approx(load.max() / load.mean())
    return result


@pytest.mark.parametrize("quick, method", [(10**6, "METIS"), (0, "streaming and METIS")])
def test_a_geometric_graph_in_random_order_is_cut_little(monkeypatch, quick, method):
    monkeypatch.setattr(assignment, "METIS_QUICK_SLOTS", quick)
    matrix = geometric(20_000)
    result = checked(matrix, 4)
    assert result.method == method
    assert result.cut < 0.01 * matrix.nnz / 2
    assert result.balance < 1.02


def test_a_large_random_graph_is_streamed_and_beats_a_blind_split(monkeypatch):
    monkeypatch.setattr(assignment, "METIS_QUICK_SLOTS", 0)
    matrix = random_graph(10_000, 50_000)
    result = checked(matrix, 2)
    assert result.method == "streaming"
    assert result.cut < 0.35 * matrix.nnz / 2
    assert result.balance < 1.011


@pytest.mark.parametrize("lack", ["pymetis", "memory"])
def test_without_metis_the_order_of_the_file_is_used(monkeypatch, lack):
    if lack == "pymetis":
        monkeypatch.setitem(sys.modules, "pymetis", None)
    else:
        monkeypatch.setattr(assignment, "METIS_QUICK_SLOTS", 0)
        monkeypatch.setattr(assignment, "METIS_MOST_SLOTS", 0)
    path = matrix_of(5000, np.arange(4999), np.arange(1, 5000))
    result = checked(path, 5)
    assert (result.method, result.cut) == ("streaming", 4)


@pytest.mark.parametrize("blocks", [2, 7, 300])
def test_a_star_keeps_metis_off_standard_output(capfd, blocks):
    checked(matrix_of(200, np.zeros(199, int), np.arange(1, 200)), blocks)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    "graph, quick, checksum",
    [
        (lambda: geometric(5000), 10**6, 3046632369),
        (lambda: geometric(20_000), 0, 349384556),
        (lambda: random_graph(10_000, 50_000), 0, 1305772847),
    ],
)
@pytest.mark.skipif(sys.platform != "linux", reason="the C library's random numbers are glibc's")
def test_the_split_is_the_one_that_older_checkpoints_have(monkeypatch, graph, quick, checksum):
    monkeypatch.setattr(assignment, "METIS_QUICK_SLOTS", quick)
    assert zlib.crc32(checked(graph(), 3).owner.tobytes()) == checksum  # from commit b8cc694


@pytest.mark.skipif(sys.platform == "win32", reason="no pymetis")
def test_a_split_and_the_c_librarys_random_numbers_leave_each_other_alone():
    library, matrix, done = ctypes.CDLL(None), geometric(5000), threading.Event()
    library.srand(5)
    expected = library.rand()
    library.srand(5)
    undisturbed = checked(matrix, 3).owner
    assert library.rand() == expected

    def draw():
        while not done.wait(1e-4):
            library.rand()

    (thread := threading.Thread(target=draw)).start()
    try:
        assert np.array_equal(checked(matrix, 3).owner, undisturbed)
    finally:
        done.set()
        thread.join()


def test_the_package_knows_nothing_of_dgmds():
    code = "import partition, sys; sys.exit('dgmds' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
