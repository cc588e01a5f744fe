"""GEXF, Gephi's own format. Vertices go by their labels. Times and drawing are ignored."""

from __future__ import annotations

from collections.abc import Iterator

from dgmds.files.decoding import Text
from dgmds.graphs.build.attributes import Collector
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.read.xml import Element, XmlDocument, root_of

_OWN = ("label", "weight")  # stand in the element itself, and the other attributes below it


def recognises(text: Text) -> bool:
    return root_of(text) == "gexf"


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    document = _Gexf(draft)
    document.parse(text)
    if not document.has_graph:
        raise draft.error(None, "it has no element <graph>")
    return document.collector.edges(spelled=True)


class _Gexf(XmlDocument):
    root = "gexf"

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.collector = Collector(draft, labels=("label",))
        self.has_graph = self._said_dynamic = False
        self._kind = "undirected"
        self._titles: dict[tuple[str, str], str] = {}  # by class and id
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def opened(self, element: Element) -> None:
        tag, attributes = element[:2]
        if tag == "attvalue" and len(self.open) > 2:
            self._take_value(self.open[-2], attributes)
        elif tag == "node" and len(self.open) > 2 and self.open[-2].tag == "node":
            self.open[-2].attributes["holds nodes"] = "yes"
        elif tag == "attribute":
            id, of = attributes.get("id", ""), self.open[-1].attributes.get("class", "node")
            self._titles[of, id] = attributes.get("title", id)
        elif tag == "default":
            self.keep_text()
        elif tag == "graph":
            self.has_graph, self._kind = True, attributes.get("defaultedgetype", self._kind)
            self.draft.directed = self._kind.lower() == "directed"

    def closed(self, element: Element) -> None:
        tag, attributes, data, line = element
        if tag in ("node", "edge"):
            own = {name: attributes[name] for name in _OWN if name in attributes}
            data = self._defaults[tag] | own | data
        if tag == "node":
            (id,) = self.required(element, "id")
            self.collector.add_vertex(id, data, line, group="holds nodes" in attributes)
        elif tag == "edge":
            arc = attributes.get("type", self._kind).lower() == "directed"
            self.draft.directed = self.draft.directed or arc
            source, target = self.required(element, "source", "target")
            self.collector.add_edge(source, target, data, line, not arc)
        elif tag == "default" and (text := self.text()) and len(self.open) > 1:
            of = self.open[-2].attributes.get("class", "node")
            title = self._titles.get((of, self.open[-1].attributes.get("id", "")), "")
            self._defaults.get(of, {})[title] = text

    def _take_value(self, owner: Element, attributes: dict[str, str]) -> None:
        id = attributes.get("for", attributes.get("id", ""))
        title = self._titles.get((owner.tag, id), id)
        if title in owner.data and not self._said_dynamic:
            self._said_dynamic = True
            self.draft.warn(f"the attribute {title!r} changes with time; its last value is read")
        owner.data[title] = attributes.get("value", "")
