"""Trivial Graph Format: lines `id label`, a line `#`, and then lines `id id label`.

The labels of the edges are their weights if all are numbers.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from dgmds.files.decoding import Text
from dgmds.graphs.build.attributes import Collector
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import shown

_DIVIDER = re.compile(rb"(?m)^#[ \t]*$")
_SAMPLE = 200  # edges


def resembles(text: Text) -> bool:
    """Distinct ids stand above the first #, and only they are joined below it."""
    at = text.head.find(b"#")
    if at < 0 or not (divider := _DIVIDER.search(text.head, at)):
        return False
    ids = [line.split()[0] for line in text.head[: divider.start()].split(b"\n") if line.strip()]
    below = text.head[divider.end() :].split(b"\n", _SAMPLE)[:_SAMPLE]
    edges, known = [line.split()[:2] for line in below if line.strip()], {*ids}
    if not edges or len(known) < max(len(ids), 2) or any(id.startswith(b"#") for id in ids):
        return False
    return 10 * sum(len(edge) == 2 and {*edge} <= known for edge in edges) >= 9 * len(edges)


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    collector, lines = Collector(draft, weights=(), labels=("label",)), text.lines()
    for number, line in lines:
        if line == "#":
            break
        id, *label = line.split(None, 1)
        collector.add_vertex(id, {"label": _unquoted(label[0])} if label else {}, number)
    else:
        raise draft.error(None, "it has no line `#` between its vertices and its edges")
    for number, line in lines:
        fields = line.split(None, 2)
        if len(fields) < 2:
            raise draft.error(number, f"expected `SOURCE TARGET [LABEL]`, not {shown(line)}")
        attributes = {"label": _unquoted(fields[2])} if fields[2:] else {}
        collector.add_edge(fields[0], fields[1], attributes, number)
    return collector.edges(spelled=True, labels_weigh=True)


def _unquoted(label: str) -> str:
    return label[1:-1] if len(label) > 1 and label[0] == label[-1] == '"' else label
