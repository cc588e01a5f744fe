"""A random graph, written or held by another library, comes back as the same problem."""

import json
import random

import igraph
import networkx as nx
import numpy as np
import polars as pl
import pytest
from scipy import io, sparse

import dgmds
from tests.graphs.same import arcs, both_ways, names

SEEDS = 6


def ig(graph):
    converted = igraph.Graph.from_networkx(graph)
    converted.vs["name"] = [str(name) for name in converted.vs["_nx_name"]]
    del converted.vs["_nx_name"]
    return converted


def dumped(form):
    return lambda graph, path: path.write_text(json.dumps(form(graph)))


def shuffled(frame):
    return frame.sample(frac=1, axis=1, random_state=0)


edges, adjacency = nx.to_pandas_edgelist, nx.to_pandas_adjacency
# With what each keeps: w(eights), d(irection), i(solated vertices) and n(ames).
FILES = {
    "nx.edgelist": ("wn", nx.write_edgelist),
    "nx-weighted.txt": ("wn", nx.write_weighted_edgelist),
    "nx.adjlist": ("in", nx.write_adjlist),
    "nx-adjlist.txt": ("in", nx.write_adjlist),
    "nx-multiline.txt": ("win", nx.write_multiline_adjlist),
    "nx.gexf": ("wdin", nx.write_gexf),
    "nx.graphml": ("wdin", nx.write_graphml),
    "nx.gml": ("wdin", nx.write_gml),
    "nx.net": ("wdin", nx.write_pajek),
    "links.json": ("wdin", dumped(lambda g: nx.node_link_data(g, edges="links"))),
    "edges.json": ("wdin", dumped(lambda g: nx.node_link_data(g, edges="edges"))),
    "adjacency.json": ("wdin", dumped(nx.adjacency_data)),
    "cytoscape.json": ("wdin", dumped(nx.cytoscape_data)),
    "dicts.json": ("win", dumped(nx.to_dict_of_dicts)),
    "igraph.dot": ("wdin", lambda g, path: ig(g).write_dot(str(path))),
    "igraph.graphml": ("wdin", lambda g, path: ig(g).write_graphml(str(path))),
    "igraph.gml": ("wdin", lambda g, path: ig(g).write_gml(str(path))),
    "igraph.lgl": ("win", lambda g, path: ig(g).write_lgl(str(path))),
    "igraph.ncol": ("wn", lambda g, path: ig(g).write_ncol(str(path))),
    "igraph-matrix.txt": ("di", lambda g, path: ig(g).write_adjacency(str(path))),
    "numpy.txt": ("wdi", lambda g, path: np.savetxt(path, nx.to_numpy_array(g))),
    "numpy.npy": ("wdi", lambda g, path: np.save(path, nx.to_numpy_array(g))),
    "scipy.npz": ("wdi", lambda g, path: sparse.save_npz(path, nx.adjacency_matrix(g))),
    "scipy.mtx": ("wdi1", lambda g, path: io.mmwrite(path, nx.adjacency_matrix(g))),
    "edges.csv": ("wn", lambda g, path: edges(g).to_csv(path)),
    "edges.xlsx": ("wn", lambda g, path: edges(g).to_excel(path)),
    "edges.parquet": ("wn", lambda g, path: edges(g).astype({"weight": "f4"}).to_parquet(path)),
    "edges.jsonl": ("wn", lambda g, path: edges(g).to_json(path, orient="records", lines=True)),
    "edges.json ": ("wn", lambda g, path: edges(g).to_json(path)),
    "matrix.csv": ("wdin", lambda g, path: shuffled(adjacency(g)).to_csv(path)),
    "matrix.tsv": ("wdin", lambda g, path: adjacency(g).to_csv(path, sep="\t", index=False)),
    "matrix.txt": ("wdin", lambda g, path: adjacency(g).to_string(path)),
    "matrix.xlsx": ("wdin", lambda g, path: adjacency(g).to_excel(path)),
    "matrix.parquet": ("wdin", lambda g, path: adjacency(g).rename(columns=str).to_parquet(path)),
}
OBJECTS = {
    "networkx": ("wdin", lambda g: g),
    "igraph": ("wdin", ig),
    "edges": ("wdn", lambda g: g.edges),
    "edges with data": ("wdn", lambda g: g.edges(data=True)),
    "edges with weights": ("wn", lambda g: list(g.edges(data="weight"))),
    "multigraph's edges": ("wdn", lambda g: multi(g).edges),
    "with keys": ("wdn", lambda g: multi(g).edges(keys=True, data="weight")),
    "listed with keys": ("n", lambda g: list(multi(g).edges)),
    "weights by pair": ("wn", lambda g: nx.get_edge_attributes(g, "weight")),
    "attributes by pair": ("wn", lambda g: dict(g.edges)),
    "grouped alone": (
        "n",
        lambda g: edges(g)[["source", "target"]].groupby(["source", "target"]).sum(),
    ),
    "dict of lists": ("in", nx.to_dict_of_lists),
    "dict of dicts": ("win", nx.to_dict_of_dicts),
    "multigraph's dicts": ("win", lambda g: nx.to_dict_of_dicts(multi(g))),
    "dict of pairs": ("win", lambda g: {u: [(v, g[u][v]["weight"]) for v in g[u]] for u in g}),
    "node-link": ("wdin", lambda g: nx.node_link_data(g, edges="links")),
    "records": ("wn", lambda g: edges(g).to_dict("records")),
    "frame": ("wn", edges),
    "polars": ("wn", lambda g: pl.from_pandas(edges(g))),
    "grouped frame": ("wn", lambda g: edges(g).groupby(["source", "target"]).sum()),
    "grouped series": ("wn", lambda g: edges(g).groupby(["source", "target"])["weight"].sum()),
    "indexed by source": ("wn", lambda g: edges(g).set_index("source")),
    "grouped lists": ("n", lambda g: edges(g).groupby("source")["target"].apply(list)),
    "adjacency": ("wdin", lambda g: shuffled(adjacency(g))),
    "adjacency with labels": ("wdin", lambda g: shuffled(adjacency(g)).reset_index()),
    "scipy": ("wdi", nx.adjacency_matrix),
    "nested lists": ("wdi", lambda g: nx.to_numpy_array(g).tolist()),
    "igraph's lists": ("i", lambda g: ig(g).get_adjlist()),
}


def multi(graph):
    return (nx.MultiDiGraph if graph.is_directed() else nx.MultiGraph)(graph)


def random_graph(seed, keeps):
    rng = random.Random(seed)
    n = rng.randint(4, 14)
    graph = nx.gnm_random_graph(n, rng.randint(4, 2 * n), seed, "d" in keeps and seed % 3 == 0)
    for _, _, attributes in graph.edges(data=True):
        attributes["weight"] = rng.choice([0.1, 0.7, 1.0, 2.0, 12.5]) if "w" in keeps else 1.0
    if "i" not in keeps:
        graph.remove_nodes_from(list(nx.isolates(graph)))
    if "n" in keeps:
        name = rng.choice([lambda v: v, lambda v: v + 1, lambda v: 97 * v % 101, "gene{}".format])
        return nx.relabel_nodes(graph, name)
    return nx.relabel_nodes(graph, lambda v: v + ("1" in keeps))


def assert_same(problem, graph):
    weights = {(str(u), str(v)): weight for u, v, weight in graph.edges(data="weight")}
    assert arcs(problem) == (weights if graph.is_directed() else both_ways(weights))
    assert (names(problem), problem.n_edges) == (sorted(map(str, graph)), len(weights))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", FILES)
def test_files(tmp_path, name):
    keeps, write = FILES[name]
    for seed in range(SEEDS):
        write(graph := random_graph(seed, keeps), tmp_path / name)
        assert_same(dgmds.load(tmp_path / name), graph)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", OBJECTS)
def test_objects(kind):
    keeps, held = OBJECTS[kind]
    for seed in range(SEEDS):
        assert_same(dgmds.load(held(graph := random_graph(seed, keeps))), graph)
