"""GraphML, also as yEd draws it.

Vertices go by their ids, unless those are only n0, n1, ... and the vertices have labels. Nested
graphs are flattened, and the node that holds one is a group. Direction may be set for each edge.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from dgmds.files.decoding import Text
from dgmds.graphs.build.attributes import Collector
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.read.xml import Element, XmlDocument

_STRUCTURE = ("graphml", "graph", "node", "edge", "key")
_DRAWN_LABELS = ("NodeLabel", "EdgeLabel", "Label.Text")
_SIGN = re.compile(rb"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)")
_GENERATED = re.compile(r"n\d+(::n\d+)*")


def recognises(text: Text) -> object:
    return _SIGN.match(text.head)


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    document = _GraphML(draft)
    document.parse(text)
    if not document.graphs:
        raise draft.error(None, "it has no element <graph>")
    if document.graphs > 1:
        draft.warn(f"read the first of its {document.graphs} graphs")
    collector = document.collector
    generated = all(_GENERATED.fullmatch(str(id)) for id in collector.ids)
    return collector.edges(use_labels=generated or document.is_drawn)


class _GraphML(XmlDocument):
    root = "graphml"

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.collector = Collector(draft, labels=("name", "label"))
        self.graphs, self.is_drawn = 0, False
        self._keys: dict[str, str] = {}  # from id to the attribute's name
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._directed: list[bool] = []
        self._inside = 0  # the depth of the open element that is not structure, such as <data>

    def opened(self, element: Element) -> None:
        tag, attributes, _, line = element
        parent = self.open[-1]
        self.graphs += tag == "graph" and len(self.open) == 1
        if self._inside or self.graphs > 1:
            if tag in _DRAWN_LABELS:
                self.keep_text()
            elif tag == "Label":
                self._take_label(attributes.get("Text", ""))
        elif tag not in _STRUCTURE:
            if tag == "hyperedge":
                raise self.draft.error(line, "hyperedges are not read; write them as a .hgr file")
            self._inside = len(self.open)
            self.keep_text()
        elif tag == "graph":
            self._directed.append(attributes.get("edgedefault", "").lower() == "directed")
            parent.attributes["holds a graph"] = "yes"
            if len(self.open) == 1:
                self.draft.directed = self._directed[0]
        elif tag == "key":
            id = attributes.get("id", "")
            self._keys[id] = attributes.get("attr.name", id)

    def closed(self, element: Element) -> None:
        if self.graphs > 1:
            return
        if self._inside == len(self.open):
            self._inside = 0
            self._take_text(element, self.text())
        elif self._inside:
            if element.tag in _DRAWN_LABELS:
                self._take_label(self.text())
        elif element.tag == "node":
            (id,) = self.required(element, "id")
            group = bool({"holds a graph", "yfiles.foldertype"} & element.attributes.keys())
            data = self._defaults["node"] | element.data
            self.collector.add_vertex(id, data, element.line, group=group)
        elif element.tag == "edge":
            self._take_edge(element)
        elif element.tag == "graph":
            self._directed.pop()

    def _take_edge(self, edge: Element) -> None:
        if not self._directed:
            raise self.draft.error(edge.line, "this <edge> is outside any <graph>")
        said = edge.attributes.get("directed")
        arc = self._directed[-1] if said is None else said.lower() in ("true", "1")
        self.draft.directed = self.draft.directed or arc
        source, target = self.required(edge, "source", "target")
        data = self._defaults["edge"] | edge.data
        self.collector.add_edge(source, target, data, edge.line, not arc)

    def _take_text(self, element: Element, text: str) -> None:
        parent = self.open[-1]
        if text and element.tag == "data":
            key = element.attributes.get("key", "")
            parent.data[self._keys.get(key, key)] = text
        elif text and element.tag == "default" and parent.tag == "key":
            for kind, defaults in self._defaults.items():
                if parent.attributes.get("for", "all") in (kind, "all"):
                    defaults[self._keys[parent.attributes.get("id", "")]] = text

    def _take_label(self, text: str) -> None:
        if text.strip() and self._inside:
            self.is_drawn = True
            self.open[self._inside - 1].data.setdefault("label", " ".join(text.split()))
