import sys

import numpy as np
import pytest

from dgmds.model.problem import Problem
from dgmds.sharding.splitting import split_graph
from partition import assign, rows_of
from tests.partition.test_partition import geometric, random_graph
from tests.store.test_shards import assert_same, set_piece


def split(matrix, blocks, folder):
    """The manifest, once what it reports has been counted again."""
    problem = Problem.from_edges(matrix.shape[0], *matrix.tocoo().coords)
    shards, owner = split_graph(problem, folder, blocks), np.zeros(problem.n_vertices, int)
    assert_same(shards.to_problem(), problem)
    for graph in (file.read() for file in shards.files()):
        owner[graph.ids] = graph.owner
    manifest, load = shards.manifest, np.bincount(owner, np.diff(problem.offsets) + 1, blocks)
    assert 2 * manifest["cut_edges"] == (owner[problem.rows()] != owner[problem.neighbours]).sum()
    assert manifest["balance"] == pytest.approx(load.max() / load.mean(), abs=1e-4)
    return manifest


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    set_piece(monkeypatch, 1 << 14)


def test_a_geometric_graph_in_random_order_is_cut_little(tmp_path):
    manifest = split(geometric(30_000), 4, tmp_path)
    assert manifest["method"] == "streaming and METIS"
    assert manifest["cut_edges"] < 0.01 * manifest["n_edges"] and manifest["balance"] < 1.02


@pytest.mark.parametrize("blocks", [2, 8])
def test_a_random_graph_is_cut_as_one_process_cuts_it(tmp_path, monkeypatch, blocks):
    monkeypatch.setattr("partition.assignment.METIS_QUICK_SLOTS", 0)
    matrix = random_graph(15_000, 75_000)
    whole = assign(rows_of(matrix.indptr, matrix.indices, matrix.data), 15_000, blocks)
    manifest = split(matrix, blocks, tmp_path)
    assert manifest["cut_edges"] < 1.1 * whole.cut and manifest["balance"] < 1.011


def test_without_metis_clusters_still_help(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)
    manifest = split(geometric(10_000), 4, tmp_path)
    assert manifest["method"] == "streaming"
    assert manifest["cut_edges"] < 0.2 * manifest["n_edges"] and manifest["balance"] < 1.05


def test_mostly_isolated_vertices(tmp_path):
    assert split(random_graph(60_000, 5000), 3, tmp_path)["balance"] < 1.02
