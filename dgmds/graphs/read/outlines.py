"""Formats that name a vertex on one line and its neighbours on the lines below, one each.

In LGL the vertex follows a #, and a neighbour may have a weight. In networkx's multiline adjacency
list the vertex has a count, and each neighbour has a dictionary of attributes.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from dgmds.files.decoding import Text
from dgmds.files.numbers import is_number
from dgmds.graphs.build.attributes import Collector
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import shown

_SAMPLE = 2000  # lines
_VERTEX = re.compile(r"#\s*(\S+)")
_ATTRIBUTE = re.compile(r"[{ ]'([^']*)': (?:np\.\w+\()?'?([^,')}]+)")


def resembles_lgl(text: Text) -> bool:
    """Every comment is one word, and such words are neighbours too, or no line is an edge."""
    if not text.head.lstrip().startswith(b"#"):
        return False
    lines = text.head.decode(errors="replace").split("\n", _SAMPLE)[:_SAMPLE]
    vertices, neighbours, vertex, weights = set(), set(), None, []
    for line in filter(None, map(str.strip, lines)):
        name, *rest = line.split()
        if found := _VERTEX.fullmatch(line):
            vertices.add(vertex := found[1])
        elif (
            name[0] == "#"
            or name == vertex
            or len(rest) > 1
            or not all(map(is_number, rest))
            or (not rest and re.search("[,;|]", name))
        ):
            return False
        else:
            neighbours.add(name)
            weights += rest or [""]
    no_edges = any(not weight.isdecimal() for weight in weights)
    return bool(weights) and (no_edges or (len(vertices) > 1 and bool(vertices & neighbours)))


def read_lgl(text: Text, draft: Draft) -> Iterator[Edges]:
    collector, vertex = Collector(draft, weights=("weight",), open_ended=True), None
    for number, line in text.lines():
        if found := _VERTEX.fullmatch(line):
            collector.mention(vertex := found[1])
            continue
        name, *rest = line.split()
        if vertex is None or name[0] == "#" or len(rest) > 1:
            form = "`# VERTEX`" if vertex is None else "`# VERTEX` or `NEIGHBOUR [WEIGHT]`"
            raise draft.error(number, f"expected {form}, not {shown(line)}")
        collector.add_edge(vertex, name, {"weight": rest[0]} if rest else {}, number)
    return collector.edges(spelled=True)


def read_multiline(text: Text, draft: Draft) -> Iterator[Edges]:
    collector = Collector(draft, weights=("weight",), open_ended=True)
    vertex, due, number = "", 0, 1
    for number, line in text.lines():
        if line.startswith("#"):
            continue
        if due:
            name, brace, rest = line.partition(" {")
            collector.add_edge(vertex, name, dict(_ATTRIBUTE.findall(brace + rest)), number)
            due -= 1
            continue
        vertex, _, count = line.rpartition(" ")
        (due,) = draft.counts(number, [count], "VERTEX COUNT")
        collector.mention(vertex)
    if due:
        raise draft.error(number, f"the file ends before the last neighbour of {shown(vertex)}")
    return collector.edges(spelled=True)
