"""Plain lists and dicts, which may hold edges, a matrix, or the neighbours of each vertex."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.read import labelled, matrices, node_link, pairs
from dgmds.model.names import shown


def of_rows(rows: list[Any], draft: Draft) -> Iterator[Edges]:
    format = draft.options.format
    if rows and isinstance(rows[0], Mapping) and node_link.end_keys(rows[0], draft):
        return node_link.read({"links": rows}, draft)
    if not rows or not all(isinstance(row, list | tuple | set | np.ndarray) for row in rows):
        return pairs.of_edges(rows, draft)
    if format == "adjlist":
        return _by_place(rows, draft)
    if format in ("matrix", "mtx", "edge_index"):
        return matrices.of_array(_array(rows, draft), draft)
    is_open = format != "edgelist" and not draft.options.set_cover
    if is_open and (other := _other_than_edges(rows, draft)) is not None:
        return other
    return pairs.of_edges(_without_keys(rows, draft), draft)


def of_mapping(graph: Mapping[Any, Any], draft: Draft) -> Iterator[Edges]:
    if graph and all(_is_weighted_pair(key, value) for key, value in graph.items()):
        return pairs.of_edges(((*key[:2], value) for key, value in graph.items()), draft)
    if not all(isinstance(each, Iterable) and not isinstance(each, str) for each in graph.values()):
        raise draft.error(
            None, "expected columns, nodes and links, or the neighbours of each vertex"
        )
    edges = (
        edge for vertex, others in graph.items() for edge in _edges_of(vertex, others, graph, draft)
    )
    return pairs.of_edges(edges, draft, vertices=graph)


def _is_weighted_pair(key: Any, value: Any) -> bool:
    are_attributes = isinstance(value, Mapping) and all(isinstance(name, str) for name in value)
    is_pair = isinstance(key, tuple) and len(key) in (2, 3)
    return is_pair and (are_attributes or isinstance(value, Real))


def _edges_of(
    vertex: Hashable, others: Any, graph: Mapping[Any, Any], draft: Draft
) -> Iterator[tuple[Any, ...]]:
    if not isinstance(others, Mapping):
        yield from ((vertex, *_neighbour(vertex, other, graph, draft)) for other in others)
        return
    is_row = vertex in others and len(others) == len(graph)  # of a matrix, with its zeros
    for other, said in others.items():
        if is_row and (said is None or (isinstance(said, Real) and not abs(float(said)) > 0)):
            continue
        parallel = isinstance(said, Mapping) and all(isinstance(x, Mapping) for x in said.values())
        keyed = parallel and said and not any(key in ("graphics", "viz", "data") for key in said)
        yield from ((vertex, other, each) for each in (said.values() if keyed else [said]))


def _neighbour(
    vertex: Hashable, item: Any, graph: Mapping[Any, Any], draft: Draft
) -> tuple[Any, ...]:
    """A name, or a name and its weight. A pair is a name where the vertices are such pairs."""
    if not isinstance(item, tuple | list) or len(item) != 2:
        return (item,)
    name, said = item
    if isinstance(said, Mapping) or (isinstance(name, tuple | list) and isinstance(said, Real)):
        return name, said
    is_hashable = isinstance(name, Hashable) and isinstance(said, Hashable)
    if isinstance(vertex, tuple) or (is_hashable and tuple(item) in graph):
        return (item,)
    is_fraction = isinstance(name, float | np.floating) and not isinstance(vertex, float)
    if isinstance(said, Real) and not is_fraction:
        return name, said
    raise draft.error(
        None,
        f"{shown(vertex)} has the neighbour {shown(item)}: expected (neighbour, weight), or else a"
        " name that is also a key of the dict",
    )


def _other_than_edges(rows: list[Any], draft: Draft) -> Iterator[Edges] | None:
    """Rows of two or three numbers may also be a small matrix, or a regular graph's neighbours."""
    n, widths = len(rows), {*map(len, rows)}
    if _is_adjacency(rows) and not (widths == {2} and isinstance(rows[0], tuple)):
        if widths <= {2, 3}:
            draft.warn('it is read as the neighbours of 0, 1, ...; format="edgelist" reads edges')
        return _by_place(rows, draft)
    is_square = widths == {n} and all(isinstance(x, Real | np.bool_) for row in rows for x in row)
    if is_square and n > 2 and (n > 3 or labelled.is_plainly_matrix(_array(rows, draft))):
        return matrices.of_dense(_array(rows, draft), draft)
    if not all(isinstance(x, Integral) for row in rows for x in row):
        return None
    if (
        n == 2
        and len(widths) == 1
        and (min(widths) > 3 or (widths == {3} and isinstance(rows[0], np.ndarray)))
    ):
        return matrices.of_array(_array(rows, draft), draft)
    if n == 2 and widths == {3} and not isinstance(rows[0], tuple):
        draft.warn('it is read as two edges with weights; format="edge_index" reads three without')
    if (not widths <= {2, 3} or _are_sorted_lists(rows)) and _are_places(rows):
        ways = 'format="adjlist" reads the neighbours of 0, 1, ..., and format="edgelist" edges'
        raise draft.error(None, f"its rows hardly look like edges; {ways}")
    return None


def _are_sorted_lists(rows: Sequence[Any]) -> bool:
    """As igraph gives them, of a directed graph with three arcs from each vertex."""
    return len(rows) > 3 and all(
        isinstance(row, list) and len(row) == 3 and row[0] < row[1] < row[2] and at not in row
        for at, row in enumerate(rows)
    )


def _is_adjacency(rows: Sequence[Any]) -> bool:
    """Whether row i lists j just as often as row j lists i."""
    if len(rows) < 3 or not all(_is_answered(rows, vertex) for vertex in range(3)):
        return False
    if not _are_places(rows):
        return False
    arcs = Counter((vertex, int(other)) for vertex, row in enumerate(rows) for other in row)
    loops = sum(count for (u, v), count in arcs.items() if u == v)
    return 3 * loops < sum(arcs.values()) and all(
        arcs[v, u] == k for (u, v), k in list(arcs.items())
    )


def _is_answered(rows: Sequence[Any], vertex: int) -> bool:
    others = rows[vertex]
    known = all(isinstance(x, Integral) and 0 <= int(x) < len(rows) for x in others)
    return known and all(
        any(isinstance(x, Integral) and x == vertex for x in rows[y]) for y in others
    )


def _are_places(rows: Sequence[Any]) -> bool:
    return all(isinstance(x, Integral) and 0 <= int(x) < len(rows) for row in rows for x in row)


def _by_place(rows: Sequence[Any], draft: Draft) -> Iterator[Edges]:
    edges = of_mapping(dict(enumerate(rows)), draft)
    draft.directed = None
    return edges


def _without_keys(rows: list[Any], draft: Draft) -> list[Any]:
    """networkx numbers the parallel edges of a multigraph from 0, in the place of a weight."""
    if draft.options.format or not all(
        len(row) in (3, 4) and isinstance(row, tuple) for row in rows
    ):
        return rows
    seen: Counter[Any] = Counter()
    for source, target, key, *rest in rows:
        is_edge = isinstance(source, Hashable) and isinstance(target, Hashable)
        if rest and isinstance(rest[0], Mapping):
            continue
        if rest or not is_edge or type(key) is not int or key != seen[source, target]:
            return rows
        seen[source, target] += 1
    if seen:
        draft.warn(
            'its third values are read as the keys of a multigraph; format="edgelist" reads weights'
        )
    return [(*row[:2], *row[3:]) for row in rows]


def _array(rows: list[Any], draft: Draft) -> Any:
    try:
        return np.array(rows)
    except ValueError as error:
        raise draft.error(None, "its rows differ in length") from error
