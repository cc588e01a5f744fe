import numpy as np
import pytest
from scipy import stats

import dgmds
from dgmds.theory import random_graphs
from dgmds.theory.ensembles import Ensemble


@pytest.mark.parametrize(("n", "m"), [(2, 1), (30, 435), (200, 900), (10**9, 500)])
def test_uniform_edges_are_distinct_and_as_many_as_asked(n, m, monkeypatch):
    monkeypatch.setattr(random_graphs, "BATCH_EDGES", 64)
    batches = list(random_graphs.uniform_edges(n, m, np.random.default_rng(0)))
    low, high = np.concatenate(batches, axis=1)
    assert ((low >= 0) & (low < high) & (high < n)).all()
    assert len(set(zip(low, high, strict=True))) == m


def test_erdos_renyi_with_the_papers_weights():
    graph = dgmds.generate(vertices=20_000, degree=10, weights="paper", seed=1)
    assert (graph.n_edges, graph.directed) == (100_000, False)
    degrees = np.bincount(np.diff(graph.offsets))[:20] / 20_000
    np.testing.assert_allclose(degrees, stats.poisson.pmf(range(20), 10), atol=0.006)
    values, counts = np.unique(graph.weight_in, return_counts=True)
    assert values.tolist() == [0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
    np.testing.assert_allclose(12 * counts / counts.sum(), [1, 2, 2, 2, 2, 2, 1], atol=0.05)


def test_directed_edges_have_one_arc_either_way():
    graph = dgmds.generate(vertices=2_000, degree=6, weights="directed")
    assert (graph.n_edges, graph.directed) == (6_000, True)
    assert (graph.weight_in + graph.weight_out == 1).all()
    assert graph.weight_in[graph.neighbours < graph.rows()].mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(("n", "degree"), [(1_000, 7), (40, 19), (12, 9), (6, 5), (5, 0)])
def test_regular_graphs_are_regular(n, degree):
    graph = dgmds.generate("regular", vertices=n, degree=degree, weights="unit")
    assert (np.diff(graph.offsets) == degree).all()


def test_a_graph_like_another_keeps_its_degrees_and_pairs_of_weights():
    model = dgmds.generate(vertices=500, degree=3, weights={(1, 0.25): 0.5, 0.5: 0.5})
    graph = dgmds.generate(vertices=5_000, like=model)
    expected = 10 * np.bincount(np.diff(model.offsets))
    assert np.bincount(np.diff(graph.offsets)).tolist() == expected.tolist()
    pairs = set(zip(graph.weight_in, graph.weight_out, strict=True))
    assert pairs == {(1, 0.25), (0.25, 1), (0.5, 0.5)}


def test_a_seed_gives_the_same_graph():
    first, again, other = (Ensemble(4).sample(100, seed).neighbours.tolist() for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"degree": -1}, "degree must be from 0"),
        ({"degree": float("nan")}, "degree must be from 0"),
        ({"degree": 11}, "cannot have a degree"),
        ({}, "either a degree"),
        ({"degree": 2.5, "kind": "regular"}, "whole degree"),
        ({"degree": 3, "kind": "regular"}, "even"),
        ({"degree": 2, "weights": "0.5:0.5,1:0.6"}, "sum to 1, not 1.1"),
        ({"degree": 2, "weights": "-1:1"}, "negative"),
        ({"degree": 2, "weights": "heavy"}, "cannot read the weights 'heavy'"),
        ({"degree": 2, "weights": "1/2/3:1"}, "a number, or a pair"),
        ({"degree": 1_000, "vertices": 2 * 10**9}, "do not fit"),
    ],
)
def test_bad_descriptions_are_refused(options, cause):
    with pytest.raises(dgmds.InputError, match=cause):
        dgmds.generate(**{"vertices": 11} | options)
