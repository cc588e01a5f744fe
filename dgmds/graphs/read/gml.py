"""GML: nested lists of keys and values, of which `graph`, `node` and `edge` matter here.

Vertices go by their labels, or by their ids where labels are missing or repeat. The libraries'
parsers refuse much that is published, such as repeated edges, so this one is our own.
"""

from __future__ import annotations

import html.entities
import re
from collections.abc import Hashable, Iterator
from typing import Any

from dgmds.files.decoding import Text
from dgmds.graphs.build.attributes import MAX_DEPTH, Collector
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import shown

# One of: a key with a string, a key with "[", a key with a bare value, "]", anything else, the end.
_SPACE = r"(?:\s++|#.*+)*+"
_ITEM = re.compile(
    rf'{_SPACE}(?:([^\W\d][\w.-]*+){_SPACE}(?:"((?:[^"\\]++|\\"(?![ \t]*[\n\]])|\\)*+)"|(\[)'
    r'|([^\s\[\]"]++))|(\])|(\S++)|\Z)'
)
_ENTITY = re.compile(r"&(?:#(\d{1,7})|#[xX]([\da-fA-F]{1,6})|\w+);")
_SIGN = re.compile(rb'(?i)(?:\s*+(?:#.*+|[a-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++)))*+\s*graph\s*\[')


def recognises(text: Text) -> object:
    return _SIGN.match(text.head)


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    collector = Collector(draft, labels=("label", "name"))
    graphs = 0
    for path, attributes, line in _lists(text.whole(), draft):
        if graphs:
            if path == ("graph",):
                draft.warn(f"read its first graph, and not the one in line {line}")
                break
        elif path == ("graph", "node"):
            id, group = _id(attributes, ("id", "label"), line, draft), attributes.get("isGroup")
            collector.add_vertex(id, attributes, line, group=group == "1")
        elif path == ("graph", "edge"):
            source, target = (_id(attributes, (end,), line, draft) for end in ("source", "target"))
            collector.add_edge(source, target, attributes, line)
        elif path == ("graph",):
            graphs = 1
            draft.directed = str(attributes.get("directed", 0)).lower() not in ("0", "false")
    if not graphs:
        raise draft.error(None, "it has no list `graph [ ... ]`")
    return collector.edges()


def _lists(content: str, draft: Draft) -> Iterator[tuple[tuple[str, ...], dict[str, Any], int]]:
    """Each list as it closes: the keys that lead to it, its plain values, and its first line."""
    stack: list[tuple[tuple[str, ...], dict[str, Any], int]] = [((), {}, 1)]
    line, counted_to = 1, 0
    for item in _ITEM.finditer(content):
        key, string, opening, bare, closing, stray = item.groups()
        if bare is not None:
            stack[-1][1][key] = bare
        elif string is not None:
            stack[-1][1][key] = _unescaped(string) if "&" in string or "\\" in string else string
        elif closing and len(stack) > 1:
            yield stack.pop()
        elif opening or closing or stray:
            start = item.start(1 if opening else item.lastindex or 0)
            line, counted_to = line + content.count("\n", counted_to, start), start
            if not opening:
                raise draft.error(
                    line, f"expected a key and its value, not {shown(closing or stray)}"
                )
            if len(stack) > MAX_DEPTH:
                raise draft.error(line, f"lists are nested deeper than the limit of {MAX_DEPTH}")
            stack.append(((*stack[-1][0], key.lower()), {}, line))
    if len(stack) > 1:
        path, _, line = stack[-1]
        raise draft.error(line, f"the file ends before this list `{path[-1]} [` is closed")


def _id(attributes: dict[str, Any], keys: tuple[str, ...], line: int, draft: Draft) -> Hashable:
    for key in keys:
        if (id := attributes.get(key)) is not None:
            is_integer = len(id) < 19 and id.removeprefix("-").isdecimal() and str(int(id)) == id
            return int(id) if is_integer else id
    raise draft.error(line, f"this {'node' if 'id' in keys else 'edge'} has no {keys[0]}")


def _unescaped(string: str) -> str:
    def character(entity: re.Match[str]) -> str:
        if not entity[1] and not entity[2]:
            return html.unescape(entity[0]) if entity[0][1:] in html.entities.html5 else entity[0]
        code = int(entity[1]) if entity[1] else int(entity[2], 16)
        return chr(code) if code < 0x110000 and not 0xD800 <= code < 0xE000 else entity[0]

    return _ENTITY.sub(character, string.replace('\\"', '"'))
