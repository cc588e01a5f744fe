"""A graph as a warehouse would export it, and a check of an answer that uses nothing of dgmds."""

import networkx as nx
import numpy as np
import pyarrow as pa
from pyarrow import parquet


def write_parts(folder, n=2000):
    """Three Parquet parts with 62-bit ids. Returns the edges."""
    rng = np.random.default_rng(0)
    edges = rng.integers(0, 2**62, n)[rng.integers(0, n, (3 * n, 2))]
    folder.mkdir()
    for number, part in enumerate(np.array_split(edges, 3)):
        table = pa.table({"src": part[:, 0], "dst": part[:, 1]})
        parquet.write_table(table, folder / f"part-{number:05d}.snappy.parquet")
    (folder / "_SUCCESS").touch()
    return edges


def answer_in(folder):
    """Whether each vertex is chosen, as any reader of a folder of Parquet would find it."""
    table = parquet.read_table(folder).to_pydict()
    assert len(set(table["vertex"])) == len(table["vertex"])
    return dict(zip(table["vertex"], table["chosen"], strict=True))


def covers(edges, answer):
    graph = nx.Graph(edges.tolist())
    chosen = [vertex for vertex, is_chosen in answer.items() if is_chosen]
    return answer.keys() == graph.nodes.keys() and nx.is_dominating_set(graph, chosen)
