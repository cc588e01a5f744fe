"""A graph as a list of nodes and a list of links, in a dict or in JSON.

networkx, d3, vis.js, graphology, Cytoscape and the JSON Graph Format each have such a form, and
differ only in their keys. A link names its ends by their ids, or else by their places in the list.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

from dgmds.graphs.build.attributes import Collector
from dgmds.graphs.build.column_names import ends_by_word
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import shown

_NODES, _LINKS = ("nodes", "vertices"), ("links", "edges", "relationships", "adjacency")
_WRAPPERS = ("elements", "graph", "graphs", "data")
_INNER = ("data", "attributes", "metadata", "properties")  # where a node or link keeps its values
_IDS = ("id", "key", "name", "label")

Record = Mapping[Any, Any]


def graph_in(thing: Record) -> Record | None:
    """The dict that holds the nodes and links, with what its wrappers say, if there is one."""
    links = next((thing[key] for key in _LINKS if _is_list(thing.get(key))), None)
    nodes = next((thing[key] for key in _NODES if _is_list(thing.get(key))), None)
    if links and isinstance(links[0], Mapping | list | tuple):
        return thing
    if nodes is not None and (isinstance(nodes[0], Mapping) if nodes else links is not None):
        return thing
    for key in _WRAPPERS:
        inner = thing.get(key)
        if _is_list(inner) and inner and isinstance(inner[0], Mapping):
            inner = inner[0] if key == "graphs" else _sorted_elements(inner)
        if isinstance(inner, Mapping) and not inner.keys() & {*_WRAPPERS} and graph_in(inner):
            return {**thing, **inner}
    return None


def read(graph: Record, draft: Draft) -> Iterator[Edges]:
    listed: Any = next((graph[key] for key in _NODES if key in graph), [])
    if isinstance(listed, Mapping):
        listed = [{**_flat(node), "id": id} for id, node in listed.items()]
    if not _is_list(listed):
        raise draft.error(None, f"expected a list of nodes, not {shown(listed)}")
    nodes = [_flat(node) if isinstance(node, Mapping) else {"id": node} for node in listed]
    id_key = next((key for key in _IDS if nodes and all(key in node for node in nodes)), None)
    ids = [hashable(node[id_key], draft) if id_key else at for at, node in enumerate(nodes)]
    links = list(_links(graph, ids, id_key, draft))
    if _go_by_place(links, ids, id_key):
        links = [(ids[source], ids[target], link) for source, target, link in links]
    collector = Collector(draft, labels=("label", "name"), open_ended=not nodes)
    parents = {
        str(node.get("parent")) for node in nodes if "parent" in node and "elements" in graph
    }
    for id, node in zip(ids, nodes, strict=True):
        collector.add_vertex(id, node, group=str(id) in parents)
    options = graph.get("options")
    directed = graph.get(
        "directed", isinstance(options, Mapping) and options.get("type") == "directed"
    )
    draft.directed, draft.place = _is_true(directed), "link"
    spelled = {str(id): id for id in ids} | {id: id for id in ids}
    for number, (source, target, link) in enumerate(links, 1):
        arc = _is_true(link.get("directed", directed)) and not link.get("undirected")
        draft.directed = draft.directed or arc
        ends = (spelled.get(end, spelled.get(str(end), end)) for end in (source, target))
        collector.add_edge(next(ends), next(ends), link, number, mutual=not arc)
    return collector.edges(use_labels=id_key is None)


def hashable(name: Any, draft: Draft) -> Hashable:
    """JSON writes a tuple as a list."""
    if isinstance(name, list):
        return tuple(hashable(item, draft) for item in name)
    if name is None or not isinstance(name, Hashable):
        raise draft.error(None, f"{shown(name)} cannot name a vertex")
    return name


def end_keys(record: Record, draft: Draft) -> tuple[Any, Any] | None:
    """Those of a link's keys that name its ends."""
    keys, options = list(record), draft.options
    source, target = (None if at is None else keys[at] for at in ends_by_word(keys))
    source, target = options.source or source, options.target or target
    return (source, target) if source in record and target in record else None


def _links(
    graph: Record, ids: list[Hashable], id_key: str | None, draft: Draft
) -> Iterator[tuple[Any, Any, Record]]:
    key = next((key for key in _LINKS if _is_list(graph.get(key))), None)
    if key == "adjacency":  # networkx's other form: a list of neighbours for each node
        if len(graph[key]) != len(ids) or not all(map(_is_list, graph[key])):
            raise draft.error(None, "expected a list of neighbours for each node in `adjacency`")
        pairs = zip(ids, graph[key], strict=True)
        links: list[Any] = [
            {**_flat(x), "source": id, "target": _flat(x).get("id")} for id, xs in pairs for x in xs
        ]
    elif key is None:
        raise draft.error(None, f"it has nodes, but no list called {', '.join(_LINKS)}")
    else:
        links = graph[key]
    keys, draft.place = None, "link"
    for number, link in enumerate(links, 1):
        link = _of_row(*link) if _is_list(link) and len(link) in (2, 3) else _flat(link)
        keys = keys if keys and keys[0] in link and keys[1] in link else end_keys(link, draft)
        if keys is None:
            raise draft.error(number, f"expected a source and a target, not {shown(link)}")
        ends = (
            link[k].get(id_key or "index") if isinstance(link[k], Mapping) else link[k]
            for k in keys
        )
        yield hashable(next(ends), draft), hashable(next(ends), draft), link


def _of_row(source: Any, target: Any, more: Any = None) -> Record:
    attributes = more if isinstance(more, Mapping) else {"weight": more}
    return {**attributes, "source": source, "target": target}


def _go_by_place(
    links: list[tuple[Any, Any, Record]], ids: list[Hashable], id_key: str | None
) -> bool:
    ends = {end for link in links for end in link[:2]}
    are_places = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    return are_places and (id_key in ("name", "label") or not {*map(str, ends)} <= {*map(str, ids)})


def _sorted_elements(elements: Sequence[Any]) -> Record:
    """Cytoscape may keep nodes and edges in one list."""
    flat = [_flat(element) for element in elements]
    return {
        "nodes": [element for element in flat if "source" not in element],
        "edges": [element for element in flat if "source" in element],
    }


def _flat(record: Any) -> Record:
    if not isinstance(record, Mapping):
        return {}
    for key in _INNER:
        if isinstance(record.get(key), Mapping):
            record = {**record[key], **record}
    return record


def _is_list(thing: Any) -> bool:
    return isinstance(thing, list | tuple)


def _is_true(value: Any) -> bool:
    return str(value).lower() in ("true", "1")
