"""Graphs that a program already holds. No library is imported to ask whether an object is its."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from dgmds.graphs.build.attributes import Collector
from dgmds.graphs.build.column_names import ends_by_word
from dgmds.graphs.build.cover_table import Content
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.read import frames, lists, matrices, node_link, pairs, set_objects

_WEIGHT = ("weight",)  # the libraries' own convention
_ACCEPTED = (
    "a path, a Problem, a networkx or igraph graph, a sparse matrix, a numpy array, a table or"
    " data frame, or a list of edges"
)


def read(graph: Any, draft: Draft) -> Content:
    if draft.options.set_cover:
        is_frame = _is(graph, "pandas", "DataFrame")
        table = (set_objects.of_frame if is_frame else set_objects.table_of)(graph, draft)
        if table is not None:
            return table
    if _is(graph, "networkx", "Graph"):
        return _of_networkx(graph, draft)
    if type(graph).__module__ == "networkx.classes.reportviews" and "Edge" in type(graph).__name__:
        return _of_edge_view(graph, draft)
    if _is(graph, "igraph", "Graph"):
        return _of_igraph(graph, draft)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(graph):
        return matrices.of_sparse(graph, draft)
    if isinstance(graph, np.ndarray):
        return matrices.of_array(graph, draft)
    if _is(graph, "pandas", "DataFrame"):
        return frames.of_frame(graph, draft)
    if _is(graph, "pandas", "Series"):
        return frames.of_series(graph, draft)
    if _is(graph, "polars", "LazyFrame"):
        return read(graph.collect(), draft)
    if _is(graph, "polars", "DataFrame"):
        return _of_table(graph.to_arrow(), draft)
    if hasattr(graph, "__arrow_c_stream__"):
        return _of_table(graph, draft)
    if hasattr(graph, "__array__"):  # a tensor
        return matrices.of_array(np.asarray(graph), draft)
    if isinstance(graph, Mapping):
        return _of_mapping(graph, draft)
    if isinstance(graph, Iterable) and not isinstance(graph, bytes | bytearray):
        return lists.of_rows(list(graph), draft)
    raise draft.error(None, f"it is not a graph; expected {_ACCEPTED}")


def is_record(thing: Any) -> bool:
    """Whether it is one edge, with its ends by name."""
    flat = isinstance(thing, dict) and not any(isinstance(x, list | dict) for x in thing.values())
    return flat and None not in ends_by_word(list(thing))


def _is(thing: Any, module: str, kind: str) -> bool:
    return isinstance(thing, getattr(sys.modules.get(module), kind, ()))


def _of_networkx(graph: Any, draft: Draft) -> Iterator[Edges]:
    """`read_graphml` and `read_gexf` leave a file's default attributes in `graph.graph`."""
    collector = Collector(draft, weights=_WEIGHT)
    of_nodes, of_edges = (
        defaults if isinstance(defaults := graph.graph.get(key), dict) else {}
        for key in ("node_default", "edge_default")
    )
    for node, attributes in graph.nodes(data=True):
        collector.add_vertex(node, of_nodes | attributes)
    for number, (source, target, attributes) in enumerate(graph.edges(data=True), 1):
        collector.add_edge(
            source, target, of_edges | attributes if of_edges else attributes, number
        )
    draft.directed, draft.symmetric = graph.is_directed(), not graph.is_directed()
    return collector.edges()


def _of_edge_view(view: Any, draft: Draft) -> Iterator[Edges]:
    """`G.edges` and its relatives. Those of a multigraph may hold a key after the two ends."""
    if isinstance(view, Mapping):
        edges = ((*edge[:2], attributes) for edge, attributes in view.items())
    else:
        skip = 3 if getattr(view, "keys", False) is True else 2
        edges = ((*edge[:2], *edge[skip:]) for edge in view)
    draft.directed = type(view).__name__.startswith(("Out", "In"))
    draft.symmetric = not draft.directed
    return pairs.of_edges(edges, draft, typed=True)


def _of_igraph(graph: Any, draft: Draft) -> Iterator[Edges]:
    collector = Collector(draft, weights=_WEIGHT, labels=("name",))
    for vertex in graph.vs:
        collector.add_vertex(vertex.index, vertex.attributes())
    for edge in graph.es:
        collector.add_edge(edge.source, edge.target, edge.attributes(), edge.index + 1)
    draft.directed, draft.symmetric = graph.is_directed(), not graph.is_directed()
    return collector.edges(range(graph.vcount()))


def _of_table(table: Any, draft: Draft) -> Content:
    from dgmds.files.table_kinds import Streamed
    from dgmds.graphs.read import tables

    return tables.of_table(Streamed(draft.name, table), draft)


def _of_mapping(graph: Mapping[Any, Any], draft: Draft) -> Iterator[Edges]:
    """Nodes and links, columns by name, the weight of each pair, or each vertex's neighbours."""
    if (inner := node_link.graph_in(graph)) is not None:
        return node_link.read(inner, draft)
    keys = list(graph)
    if draft.options.source is not None or (
        None not in ends_by_word(keys[:50]) and _are_columns(graph)
    ):
        return pairs.of_columns(graph, draft)
    return lists.of_mapping(graph, draft)


def _are_columns(graph: Mapping[Any, Any]) -> bool:
    """A flow network has vertices called source and sink, but then its keys are neighbours too."""
    lists_only = all(hasattr(x, "__len__") and not isinstance(x, str | set) for x in graph.values())
    if not lists_only or len({*map(len, graph.values())}) > 1:
        return lists_only and len(graph) < 6 and not _names_its_keys(graph)
    return not _names_its_keys(graph)


def _names_its_keys(graph: Mapping[Any, Any]) -> bool:
    first = [next(iter(x), None) for x in graph.values()]
    return 2 * sum(isinstance(name, str) and name in graph for name in first) > len(first)
