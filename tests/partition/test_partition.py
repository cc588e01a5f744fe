import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, spatial

import partition
from partition import assignment, boundary, rows, spill


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    for module in (rows, spill, boundary):
        monkeypatch.setattr(module, "PIECE_SLOTS", 4096)


def matrix_of(n, source, target):
    keep = source != target
    ends = np.append(source[keep], target[keep]), np.append(target[keep], source[keep])
    matrix = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(n, n))
    matrix.data = np.arange(matrix.nnz, dtype=float)
    return matrix


def pieces_of(matrix):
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
    result = partition.assign(pieces_of(matrix), matrix.shape[0], blocks)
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


@given(st.integers(1, 60), st.integers(0, 200), st.integers(1, 9), st.integers(0, 99))
def test_each_block_gets_exactly_the_slots_that_touch_it(tmp_path_factory, n, edges, blocks, seed):
    matrix = random_graph(n, edges, seed)
    owner = checked(matrix, blocks).owner
    slots = list(zip(*matrix.tocoo().coords, matrix.data, strict=True))
    scratch = tmp_path_factory.mktemp("scratch")
    for block, part in enumerate(partition.split(pieces_of(matrix), owner, blocks, scratch)):
        expected = [slot for slot in slots if block in (owner[slot[0]], owner[slot[1]])]
        vertices = np.repeat(part.ids, np.diff(part.offsets))
        assert list(zip(vertices, part.ids[part.neighbours], part.values, strict=True)) == expected
        known = {slot[0] for slot in expected} | set(np.flatnonzero(owner == block))
        assert part.ids.tolist() == sorted(known)
    assert not list(scratch.iterdir())


def test_a_spill_gives_each_range_its_edges_in_their_first_order(tmp_path):
    source, target = np.random.default_rng(1).integers(0, 900, (2, 10_000))
    edges = partition.EdgeSpill(tmp_path)
    for batch in np.array_split(np.arange(10_000), 7):
        edges.add(source[batch], target[batch], place=batch)
    covered = 0
    for first, stop, found in edges.by_range(1000):
        assert first == covered and len(found) < 2 * 4096
        inside = np.isin(source, range(first, stop)) | np.isin(target, range(first, stop))
        assert found["place"].tolist() == np.flatnonzero(inside).tolist()
        assert found["source"].tolist() == source[inside].tolist()
        covered = stop
    assert covered == 1000


def test_the_package_knows_nothing_of_dgmds():
    code = "import partition, sys; sys.exit('dgmds' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
