"""Graphs that a program already holds. No library is imported to ask whether an object is its."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from dgmds.graphs.build.attributes import Collector
from dgmds.graphs.build.columns import ends_by_word
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.read import matrices, pairs

_WEIGHT = ("weight",)  # the libraries' own convention
_ACCEPTED = (
    "a path, a Problem, a networkx or igraph graph, a sparse matrix, a numpy array, a table or"
    " data frame, or a list of edges"
)


def read(graph: Any, draft: Draft) -> Iterator[Edges]:
    if _is(graph, "networkx", "Graph"):
        return _of_networkx(graph, draft)
    if _is(graph, "igraph", "Graph"):
        return _of_igraph(graph, draft)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(graph):
        return matrices.of_sparse(graph, draft)
    if isinstance(graph, np.ndarray):
        return matrices.of_array(graph, draft)
    if _is(graph, "pandas", "DataFrame"):
        return _of_pandas(graph, draft)
    if _is(graph, "polars", "LazyFrame"):
        return read(graph.collect(), draft)
    if _is(graph, "polars", "DataFrame"):
        return _of_table(graph.to_arrow(), draft)
    if hasattr(graph, "__arrow_c_stream__"):
        return _of_table(graph, draft)
    if isinstance(graph, Mapping):
        return _of_mapping(graph, draft)
    if isinstance(graph, Iterable) and not isinstance(graph, bytes | bytearray):
        return pairs.of_edges(graph, draft)
    raise draft.error(None, f"it is not a graph; expected {_ACCEPTED}")


def _is(thing: Any, module: str, kind: str) -> bool:
    return isinstance(thing, getattr(sys.modules.get(module), kind, ()))


def _of_networkx(graph: Any, draft: Draft) -> Iterator[Edges]:
    collector = Collector(draft, weights=_WEIGHT)
    for node, attributes in graph.nodes(data=True):
        collector.add_vertex(node, attributes)
    for number, (source, target, attributes) in enumerate(graph.edges(data=True), 1):
        collector.add_edge(source, target, attributes, number)
    draft.directed, draft.symmetric = graph.is_directed(), not graph.is_directed()
    return collector.edges()


def _of_igraph(graph: Any, draft: Draft) -> Iterator[Edges]:
    collector = Collector(draft, weights=_WEIGHT, labels=("name",))
    for vertex in graph.vs:
        collector.add_vertex(vertex.index, vertex.attributes())
    for edge in graph.es:
        collector.add_edge(edge.source, edge.target, edge.attributes(), edge.index + 1)
    draft.directed, draft.symmetric = graph.is_directed(), not graph.is_directed()
    return collector.edges(range(graph.vcount()))


def _of_pandas(frame: Any, draft: Draft) -> Iterator[Edges]:
    labels = list(frame.columns)
    if len(frame) and labels == list(frame.index[: len(labels) + 1]):  # an adjacency matrix
        if labels == list(range(len(labels))):
            return matrices.of_array(frame.to_numpy(), draft)
        draft.names = labels
        return matrices.of_dense(frame.to_numpy(), draft)
    if len({*labels}) < len(labels):
        raise draft.error(None, "two of its columns have the same name")
    return pairs.of_columns({label: frame[label] for label in labels}, draft)


def _of_table(table: Any, draft: Draft) -> Iterator[Edges]:
    from dgmds.files.table_kinds import Streamed
    from dgmds.graphs.read import tables

    opened = Streamed(draft.name, table)
    return tables.edges_of(opened, tables.columns_of(opened.header, draft), draft)


def _of_mapping(graph: Mapping[Any, Any], draft: Draft) -> Iterator[Edges]:
    """Columns by name, or each vertex's neighbours: as a list, or as a mapping to weights."""
    if not all(isinstance(each, Iterable) and not isinstance(each, str) for each in graph.values()):
        raise draft.error(None, "expected columns, or the neighbours of each vertex")
    named_like_columns = None not in ends_by_word(list(graph)) and len(graph) < 6
    if named_like_columns or draft.options.source is not None:
        return pairs.of_columns(graph, draft)
    edges = (
        (vertex, other, others[other]) if isinstance(others, Mapping) else (vertex, other)
        for vertex, others in graph.items()
        for other in others
    )
    return pairs.of_edges(edges, draft, vertices=graph)
