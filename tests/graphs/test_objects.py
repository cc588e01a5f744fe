import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import dgmds
from tests.graphs.same import arcs, both_ways

EDGES = [(0, 1, 0.5), (1, 2, 2.0), (2, 3, 1.0), (3, 4, 1.0)]
ARCS = {(str(u), str(v)): weight for u, v, weight in EDGES}
COLUMNS = {"Source": [0, 1, 2, 3], "Target": [1, 2, 3, 4], "Weight": [0.5, 2.0, 1.0, 1.0]}
MATRIX = sparse.coo_array((COLUMNS["Weight"], (COLUMNS["Source"], COLUMNS["Target"])), (5, 5))


def of_networkx(kind):
    graph = kind()
    graph.add_weighted_edges_from(EDGES)
    return graph


def of_igraph(directed):
    pairs = [edge[:2] for edge in EDGES]
    return igraph.Graph(pairs, directed=directed, edge_attrs={"weight": COLUMNS["Weight"]})


@pytest.mark.parametrize(
    "graph",
    [
        of_networkx(nx.Graph), of_networkx(nx.MultiGraph), of_igraph(False), EDGES, set(EDGES),
        np.array(EDGES), COLUMNS, pa.table(COLUMNS), pd.DataFrame(COLUMNS), pl.DataFrame(COLUMNS),
        MATRIX + MATRIX.T, (MATRIX + MATRIX.T).toarray(), sparse.lil_matrix(MATRIX + MATRIX.T),
    ],
    ids=lambda graph: type(graph).__name__,
)  # fmt: skip
def test_undirected_objects(graph):
    problem = dgmds.load(graph)
    assert (arcs(problem), problem.n_edges) == (both_ways(ARCS), 4)


@pytest.mark.parametrize(
    "graph",
    [of_networkx(nx.DiGraph), of_networkx(nx.MultiDiGraph), of_igraph(True), MATRIX],
    ids=lambda graph: type(graph).__name__,
)
def test_directed_objects(graph):
    assert arcs(dgmds.load(graph)) == ARCS
    assert arcs(dgmds.load(graph, directed=False)) == both_ways(ARCS)


def test_any_hashable_node_comes_back_as_itself():
    hub, alone = frozenset({1}), object()
    graph = nx.Graph([(hub, (0, 1)), (hub, "1"), (hub, 1), (hub, 2.5)])
    graph.add_node(alone)
    assert dgmds.solve(graph).vertices == [hub, alone]
    assert dgmds.verify(graph, ["1", (0, 1), 2.5, alone]).unsatisfied == [1]


def test_attributes_by_name():
    graph = nx.star_graph(3)
    nx.set_edge_attributes(graph, 2, "capacity")
    nx.set_node_attributes(graph, {0: 9, 1: 1, 2: 1, 3: 1}, "price")
    assert dgmds.solve(graph, threshold=2, weight="capacity").vertices == [0]
    assert dgmds.solve(graph, cost="price").vertices == [1, 2, 3]
    with pytest.raises(dgmds.InputError, match="no edge has the attribute 'length'"):
        dgmds.load(graph, weight="length")


def test_parallel_edges_add_up():
    graph = nx.MultiGraph([(0, 1, {"weight": 1}), (1, 0, {"weight": 2})])
    assert arcs(dgmds.load(graph)) == both_ways({("0", "1"): 3})


@pytest.mark.parametrize(
    "thing, message",
    [
        (42, "not a graph"),
        ([(1, 2), (3,)], "edge 2: expected"),
        ([(1, None)], "cannot name a vertex"),
        ([(1, 2, -1)], "negative"),
        (np.zeros((4, 5)), "square"),
        (pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}), "missing"),
    ],
)
def test_bad_objects(thing, message):
    with pytest.raises(dgmds.InputError, match=message):
        dgmds.load(thing)
