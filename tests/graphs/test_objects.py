import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import dgmds
from tests.graphs.same import arcs, both_ways, names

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


@pytest.mark.parametrize("graph", [[("hub", "a"), ("hub", "b")], nx.star_graph(["hub", "a", "b"])])
def test_a_series_goes_by_its_index(graph):
    assert dgmds.solve(graph, cost=pd.Series({"a": 1, "b": 1, "hub": 10})).vertices == ["a", "b"]
    problem = dgmds.load(graph, threshold=pd.Series({"b": 5, "hub": 2}))
    assert problem.threshold.tolist() == [2, 1, 5]
    for cost, message in ([1, 2, 3], "goes by its index"), (pd.Series(1, ["a", "a"]), "twice"):
        with pytest.raises(dgmds.InputError, match=message):
            dgmds.load(graph, cost=pd.Series(cost))


def test_a_series_goes_by_its_index_in_from_edges():
    for cost in pd.Series({"b": 7, "a": 3}), pd.Series([3, 7]):
        assert dgmds.Problem.from_edges(2, [0], [1], cost=cost, names=["a", "b"]).cost.tolist() == [
            3,
            7,
        ]
    assert dgmds.Problem.from_edges(2, [0], [1], cost=pd.Series({1: 7, 0: 3})).cost.tolist() == [
        3,
        7,
    ]


def test_the_ends_may_be_in_an_index_of_any_name():
    frame = pd.DataFrame({"a": [1, 1, 2], "b": [2, 2, 3], "x": [7, 8, 9], "y": [4, 5, 6]})
    assert arcs(dgmds.load(frame.groupby(["a", "b"]).size())) == both_ways(
        {("1", "2"): 2, ("2", "3"): 1}
    )
    with pytest.warns(dgmds.InputWarning, match="--weight takes one of 'x', 'y'"):
        assert names(dgmds.load(frame.groupby(["a", "b"]).sum())) == ["1", "2", "3"]


@pytest.mark.parametrize(
    "graph",
    [
        pd.DataFrame({"source": ["1", "2"], "target": [2, 3]}),
        [("1", 2), ("2", 3)],
        {"1": [2], "2": [3]},
    ],
)
def test_a_number_and_its_text_are_one_vertex(graph):
    with pytest.warns(dgmds.InputWarning, match="as text and as numbers"):
        assert dgmds.solve(graph).vertices == [2]


def test_the_dicts_of_a_multigraph_add_up():
    graph = nx.MultiGraph([(0, 1, {"weight": 1}), (1, 0, {"weight": 2})])
    for held in nx.to_dict_of_dicts(graph), graph.edges, graph.adj:
        assert arcs(dgmds.load(held)) == both_ways({("0", "1"): 3})


def test_neighbours_that_are_pairs_may_be_names():
    grid = nx.grid_2d_graph(2, 2)
    assert arcs(dgmds.load(nx.to_dict_of_lists(grid))) == arcs(dgmds.load(grid))
    with pytest.raises(dgmds.InputError, match=r"expected \(neighbour, weight\)"):
        dgmds.load({"a": [(0.5, "b")]})


def test_vertices_may_be_called_source_and_sink():
    flow = {"source": ["a"], "a": ["sink"], "sink": ["source"]}
    assert names(dgmds.load(flow)) == ["a", "sink", "source"]


@pytest.mark.parametrize("graph", [igraph.Graph.Famous("Petersen"), igraph.Graph.Ring(6)])
@pytest.mark.parametrize("hold", [list, np.array])
def test_the_lists_of_a_regular_graph_are_not_edges(graph, hold):
    with pytest.warns(dgmds.InputWarning, match='format="edgelist"'):
        assert arcs(dgmds.load(hold(graph.get_adjlist()))) == arcs(dgmds.load(graph))


@pytest.mark.parametrize(
    "lists", [[[1, 2, 3], [2], [], [0]], [[1, 2, 3], [2, 3, 4], [0, 3, 4], [0, 1, 4], [0, 1, 2]]]
)
def test_lists_of_arcs_need_their_format(lists):
    with pytest.raises(dgmds.InputError, match='format="adjlist"'):
        dgmds.load(lists)
    assert dgmds.load(lists, format="adjlist").n_edges == sum(map(len, lists))


def test_an_edge_index_of_three_edges_needs_its_format():
    index = np.array([[0, 1, 2], [1, 2, 3]])
    with pytest.raises(dgmds.InputError, match='format="edge_index"'):
        dgmds.load(index)
    assert dgmds.load(index, format="edge_index").n_edges == 3
    assert dgmds.load(index, format="edgelist").n_edges == 2


def test_the_defaults_that_read_graphml_leaves():
    graph = nx.Graph([(0, 1), (1, 2, {"weight": 2.0})])
    graph.graph.update(edge_default={"weight": 0.5}, node_default={"cost": 3})
    problem = dgmds.load(nx.parse_graphml("\n".join(nx.generate_graphml(graph))))
    assert (arcs(problem), problem.cost[0]) == (both_ways({("0", "1"): 0.5, ("1", "2"): 2}), 1)
    assert dgmds.load(graph).cost[0] == 3
