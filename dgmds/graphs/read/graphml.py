"""GraphML, streamed through expat. Entities are refused, and nothing is ever fetched.

Vertices go by their ids, unless those are only n0, n1, ... and the vertices have names. Nested
graphs are flattened. Direction may be set for each edge.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NoReturn
from xml.parsers import expat

from dgmds.files.decoding import Text
from dgmds.graphs.build.attributes import MAX_DEPTH, Collector
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import shown

_STRUCTURE = ("graphml", "graph", "node", "edge", "key")
_SIGN = re.compile(rb"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)")


def recognises(text: Text) -> object:
    return _SIGN.match(text.head)


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    document = _Document(draft)
    try:
        for piece in text.pieces():
            document.feed(piece)
        document.parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = f"it is not well-formed XML, or is cut short: {expat.ErrorString(error.code)}"
        raise draft.error(error.lineno + document.blank_lines, cause) from error
    if not document.graphs:
        raise draft.error(None, "it has no element <graph>")
    if document.graphs > 1:
        draft.note(f"read the first of its {document.graphs} graphs")
    collector = document.collector
    generated = all(id == f"n{number}" for number, id in enumerate(collector.ids))
    return collector.edges(use_labels=generated)


class _Document:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.collector = Collector(draft, labels=("name",))
        self.graphs = self.blank_lines = 0
        self._begun = False
        self._keys: dict[str, str] = {}  # from id to the attribute's name
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        # Each open element: its tag ("" if it means nothing here), attributes, data and line.
        self._open: list[tuple[str, dict[str, str], dict[str, str], int]] = []
        self._directed: list[bool] = []
        self._text: list[str] = []
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity

    def feed(self, piece: bytes) -> None:
        if not self._begun:  # XML allows nothing before its declaration, but editors do
            content = piece.lstrip()
            self.blank_lines += piece.count(b"\n", 0, len(piece) - len(content))
            piece, self._begun = content, bool(content)
        self.parser.Parse(piece, False)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, line = tag.rpartition(":")[2], self.parser.CurrentLineNumber + self.blank_lines
        if len(self._open) >= MAX_DEPTH:
            raise self._draft.error(
                line, f"elements are nested deeper than the limit of {MAX_DEPTH}"
            )
        parent = self._open[-1][0] if self._open else None
        if parent is None and tag != "graphml":
            raise self._draft.error(line, f"expected <graphml>, not {shown(tag)}")
        self.graphs += tag == "graph" and parent == "graphml"
        if self.graphs > 1 or (parent is not None and parent not in _STRUCTURE):
            tag = ""
        elif tag in ("data", "default"):
            self._text = []
            self.parser.CharacterDataHandler = self._text.append
        elif tag == "graph":
            self._directed.append(attributes.get("edgedefault", "").lower() == "directed")
            if parent == "graphml":
                self._draft.directed = self._directed[0]
        elif tag == "key":
            self._keys[attributes.get("id", "")] = attributes.get(
                "attr.name", attributes.get("id", "")
            )
        elif tag == "hyperedge":
            raise self._draft.error(line, "hyperedges are not read; write them as a .hgr file")
        self._open.append((tag, attributes, {}, line))

    def _end(self, _: str) -> None:
        tag, attributes, data, line = self._open.pop()
        if tag == "data" or tag == "default":
            self.parser.CharacterDataHandler = None
            self._take_text(tag, attributes.get("key", ""), "".join(self._text).strip())
        elif tag == "node":
            (id,) = self._required(tag, attributes, line, "id")
            self.collector.add_vertex(id, self._defaults["node"] | data, line)
        elif tag == "edge" and self._directed:
            said = attributes.get("directed")
            arc = self._directed[-1] if said is None else said.lower() in ("true", "1")
            self._draft.directed = self._draft.directed or arc
            source, target = self._required(tag, attributes, line, "source", "target")
            self.collector.add_edge(source, target, self._defaults["edge"] | data, line, not arc)
        elif tag == "edge":
            raise self._draft.error(line, "this <edge> is outside any <graph>")
        elif tag == "graph":
            self._directed.pop()

    def _take_text(self, tag: str, key: str, text: str) -> None:
        parent, attributes, data, _ = self._open[-1]
        if text and tag == "data":
            data[self._keys.get(key, key)] = text
        elif text and parent == "key":
            for kind, defaults in self._defaults.items():
                if attributes.get("for", "all") in (kind, "all"):
                    defaults[self._keys[attributes.get("id", "")]] = text

    def _required(self, tag: str, attributes: dict[str, str], line: int, *names: str) -> list[str]:
        try:
            return [attributes[name] for name in names]
        except KeyError as error:
            raise self._draft.error(line, f"this <{tag}> has no {error.args[0]}") from error

    def _refuse_entity(self, name: str, *_: Any) -> NoReturn:
        line = self.parser.CurrentLineNumber + self.blank_lines
        raise self._draft.error(line, f"it uses the XML entity {shown(name)}; none is expanded")
