"""Graphviz's DOT language: chains of edges, subgraphs as their ends, and default attributes.

Vertices go by their ids, unless those are only numbered and the vertices have labels. The parsers
in Python's libraries take minutes on a megabyte, so this one is our own.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from dgmds.files.decoding import Text
from dgmds.graphs.build.attributes import MAX_DEPTH, Collector
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.read.dot_tokens import ID, Tokens

MOST_SPANNED = 1 << 22
"""Edges that one pair of subgraphs may stand for, and all such pairs beyond one a character."""

_SKIPPED = rb"(?:\s++|//.*+|#.*+|/\*(?s:.*?)\*/)*+"
_SIGN = re.compile(
    rb'(?i)%s(?:strict\s+)?(?:di)?graph\b%s(?:"(?:[^"\\]|\\.)*+"|[^\s{\["]++)?%s\{'
    % ((_SKIPPED,) * 3)
)
_GENERATED = re.compile(r"(?i)(n|node)?_?(0x[\da-f]+|\d+)")

Attributes = dict[str, str]


class _Scope(NamedTuple):
    node: Attributes
    edge: Attributes
    members: dict[str, None]


def recognises(text: Text) -> object:
    return _SIGN.match(text.head)


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    return _Parser(text.whole(), draft).graph()


class _Parser:
    def __init__(self, content: str, draft: Draft) -> None:
        self._tokens, self._draft = Tokens(content, draft), draft
        self._collector = Collector(draft, labels=("label", "name"))
        self._nodes: dict[str, tuple[Attributes, int]] = {}
        self._subgraphs: dict[str, dict[str, None]] = {}
        self._strict: dict[tuple[str, ...], tuple[str, str, Attributes, int]] | None = None
        self._room = MOST_SPANNED + len(content)
        self._drawn_otherwise = False

    def graph(self) -> Iterator[Edges]:
        tokens, draft = self._tokens, self._draft
        self._strict = {} if tokens.skip("strict") else None
        draft.directed = tokens.skip("digraph")
        if not draft.directed:
            tokens.take("graph")
        tokens.skip(ID)
        self._block(_Scope({}, {}, {}), 1)
        tokens.skip(";")
        if tokens.kind in ("graph", "digraph", "strict"):
            draft.warn(f"read its first graph, and not the one in line {tokens.line}")
        elif tokens.kind:
            raise tokens.unexpected("the end of the file")
        for edge in (self._strict or {}).values():
            self._add_edge(*edge)
        for id, (attributes, line) in self._nodes.items():
            if attributes.get("label") == "\\N":  # stands for the id
                del attributes["label"]
            self._collector.add_vertex(id, attributes, line)
        numbered = all(map(_GENERATED.fullmatch, self._nodes))
        return self._collector.edges(use_labels=numbered, spelled=True)

    def _block(self, scope: _Scope, depth: int) -> None:
        tokens = self._tokens
        if depth > MAX_DEPTH:
            cause = f"subgraphs are nested deeper than the limit of {MAX_DEPTH}"
            raise self._draft.error(tokens.line, cause)
        tokens.take("{")
        while not tokens.skip("}"):
            if tokens.kind in ("node", "edge", "graph"):
                defaults = {"node": scope.node, "edge": scope.edge}.get(tokens.kind, {})
                tokens.advance()
                defaults.update(self._attributes())
            elif not tokens.skip(";"):
                self._statement(scope, depth)

    def _statement(self, scope: _Scope, depth: int) -> None:
        tokens, line, of_nodes = self._tokens, self._tokens.line, self._tokens.kind == ID
        ends = [self._end(scope, depth)]
        while tokens.kind in ("--", "->"):
            tokens.take("->" if self._draft.directed else "--")
            ends.append(self._end(scope, depth))
        attributes = self._attributes()
        if len(ends) == 1 and of_nodes:
            for id in ends[0]:
                self._nodes[id][0].update(attributes)
        for sources, targets in pairwise(ends):
            self._join(sources, targets, scope.edge | attributes, line)

    def _end(self, scope: _Scope, depth: int) -> list[str]:
        """The vertices of a list of nodes, or of a subgraph."""
        tokens = self._tokens
        if tokens.kind in ("subgraph", "{"):
            name = tokens.take(ID) if tokens.skip("subgraph") and tokens.kind == ID else None
            members = {} if name is None else self._subgraphs.setdefault(name, {})
            if name is None or tokens.kind == "{":
                self._block(_Scope(dict(scope.node), dict(scope.edge), members), depth + 1)
            self._spend(len(members), tokens.line)
            ids = list(members)
        else:
            ids = self._node_list(scope)
        if depth > 1:
            scope.members.update(dict.fromkeys(ids))
        return ids

    def _node_list(self, scope: _Scope) -> list[str]:
        tokens = self._tokens
        ids: list[str] = []
        while not ids or tokens.skip(","):
            line, id = tokens.line, tokens.take(ID)
            if not ids and tokens.skip("="):  # an attribute of the graph
                tokens.take(ID)
                return []
            while tokens.skip(":"):  # a port
                tokens.take(ID)
            if id not in self._nodes:
                self._nodes[id] = dict(scope.node), line
            ids.append(id)
        return ids

    def _attributes(self) -> Attributes:
        tokens, found = self._tokens, {}
        while tokens.skip("["):
            while not tokens.skip("]"):
                name = tokens.take(ID)
                found[name] = tokens.take(ID) if tokens.skip("=") else "true"
                if not tokens.skip(","):
                    tokens.skip(";")
        return {name: value for name, value in found.items() if value}

    def _join(
        self, sources: list[str], targets: list[str], attributes: Attributes, line: int
    ) -> None:
        self._spend(len(sources) * len(targets), line)
        for ends in product(sources, targets):
            if self._strict is None:
                self._add_edge(*ends, attributes, line)
            else:  # a repeat is the same edge, and only changes its attributes
                key = ends if self._draft.directed else tuple(sorted(ends))
                before = self._strict[key][2] if key in self._strict else {}
                self._strict[key] = *ends, before | attributes, line

    def _spend(self, count: int, line: int) -> None:
        self._room -= count
        if self._room < 0:
            cause = f"its subgraphs stand for more than the limit of {MOST_SPANNED:,} edges"
            raise self._draft.error(line, f"{cause}; write them out")

    def _add_edge(self, source: str, target: str, attributes: Attributes, line: int) -> None:
        drawn = attributes.get("dir", "forward") if self._draft.directed else "forward"
        if (
            drawn != "forward"
            and not self._drawn_otherwise
            and self._draft.options.directed is None
        ):
            self._drawn_otherwise = True
            self._draft.warn(f"line {line}: an edge with dir={drawn} is read as it is drawn")
        if drawn == "back":
            source, target = target, source
        self._collector.add_edge(source, target, attributes, line, drawn in ("both", "none"))
