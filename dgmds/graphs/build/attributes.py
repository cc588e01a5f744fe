"""Graphs whose vertices and edges carry named attributes: GML, GraphML, networkx and igraph."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from dgmds.files.numbers import floats_of
from dgmds.graphs.build.columns import WEIGHTS, plain
from dgmds.graphs.build.draft import Draft, Edges, counted
from dgmds.model.names import Names, from_texts, shown
from dgmds.model.problem import VALUES
from dgmds.support.arrays import Floats

MAX_DEPTH = 200
"""Of nested lists in GML and elements in GraphML. yEd's groups within groups reach about 30."""


class _Attributes:
    """The values of the attributes that may be wanted, each with the item that has it."""

    def __init__(self, wanted: Sequence[object]) -> None:
        self.lines = array("q")
        self._wanted = [plain(name) for name in wanted]
        self._found: dict[Hashable, tuple[array[int], list[Any]] | None] = {}

    def add(self, attributes: Mapping[Any, Any], line: int) -> None:
        for name, value in attributes.items():
            if name not in self._found:
                self._found[name] = (array("q"), []) if plain(name) in self._wanted else None
            if (kept := self._found[name]) and value is not None:
                kept[0].append(len(self.lines))
                kept[1].append(value)
        self.lines.append(line)

    def first_of(self, *names: object) -> Hashable | None:
        """The first of these that some item has: as it is spelled, or else in another case."""
        present = [name for name, kept in self._found.items() if kept and kept[1]]
        for name in names:
            alike = [each for each in present if plain(each) == plain(name)]
            if alike:
                return name if name in alike else alike[0]
        return None

    def values(self, name: Hashable) -> tuple[Any, list[Any]]:
        return self._found[name] or (array("q"), [])

    def numbers(self, name: Hashable, what: str, default: float, draft: Draft) -> Floats:
        items, values = self.values(name)

        def complain(at: int, cause: str) -> Exception:
            return draft.error(self.lines[items[at]] or None, cause)

        column = np.full(len(self.lines), default)
        if all(isinstance(value, int | float | np.number | np.bool_) for value in values):
            column[items] = values
        else:
            column[items] = floats_of(from_texts(map(str, values)), what, complain)  # type: ignore[arg-type]
        given = column[items]
        usable = (given >= 0) & ((given < np.inf) | (what != "threshold"))
        if what != "weight" and not usable.all():
            at = int(usable.argmin())
            raise complain(at, f"the {what} {shown(values[at])} is negative, infinite or NaN")
        return column

    def listed(self) -> str:
        return ", ".join(map(shown, list(self._found)[:12])) or "none"


class Collector:
    """Takes vertices and edges in any order. `edges` then gives them as a reader would."""

    def __init__(
        self, draft: Draft, *, weights: Sequence[str] = WEIGHTS, labels: Sequence[str] = ()
    ) -> None:
        options = draft.options
        self._draft = draft
        self._weights = weights if options.weight is None else [options.weight]
        self._labels = labels if options.label is None else [options.label]
        self._cost = options.cost if isinstance(options.cost, str) else "cost"
        self._of_vertices = _Attributes([*self._labels, self._cost, "threshold", "penalty"])
        self._of_edges = _Attributes(self._weights)
        self._seen: dict[Hashable, int] = {}  # each id, in the order first met in a node or an edge
        self._declared: dict[Hashable, int] = {}
        self._ends, self._mutual = array("i"), bytearray()

    @property
    def ids(self) -> list[Hashable]:
        return list(self._declared)

    def add_vertex(self, id: Hashable, attributes: Mapping[Any, Any], line: int = 0) -> None:
        if id in self._declared:
            raise self._draft.error(line, f"the node {shown(id)} is declared twice")
        self._declared[id] = self._seen.setdefault(id, len(self._seen))
        self._of_vertices.add(attributes, line)

    def add_edge(
        self, source: Hashable, target: Hashable, attributes: Mapping[Any, Any], line: int,
        mutual: bool = False,
    ) -> None:  # fmt: skip
        seen = self._seen
        self._ends.append(seen.setdefault(source, len(seen)))
        self._ends.append(seen.setdefault(target, len(seen)))
        self._mutual.append(mutual)
        self._of_edges.add(attributes, line)

    def edges(self, ids: Names | None = None, *, use_labels: bool = True) -> Iterator[Edges]:
        """`ids` may stand in for the vertices' own. They are the names if there are no labels."""
        draft, lines = self._draft, np.array(self._of_edges.lines)
        vertex_of = np.full(len(self._seen), -1, np.int32)
        vertex_of[list(self._declared.values())] = np.arange(len(self._declared))
        ends = vertex_of[np.array(self._ends)]
        if (ends < 0).any():
            at = int(ends.argmin())
            id = shown(list(self._seen)[self._ends[at]])
            raise draft.error(lines[at // 2], f"the edge names {id}, which is not a declared node")
        draft.n_vertices = len(self._declared)
        draft.names = self._names(self.ids if ids is None else ids, use_labels)
        for what in VALUES:
            name = self._of_vertices.first_of(self._cost if what == "cost" else what)
            if name is not None:
                draft.values[what] = self._of_vertices.numbers(name, what, np.nan, draft)
        mutual = np.frombuffer(self._mutual, np.bool_)
        yield Edges(ends.reshape(-1, 2), self._edge_weights(), None, lines, mutual)

    def _names(self, ids: Names, use_labels: bool) -> Names:
        asked = self._draft.options.label
        name = self._of_vertices.first_of(*self._labels)
        if asked not in (None, "id") and name is None and len(ids):
            found = f"they have {self._of_vertices.listed()}"
            raise self._draft.error(None, f"no vertex has the attribute {asked!r}; {found}")
        if name is None or (asked is None and not use_labels):
            return ids
        labels: list[Hashable] = [str(id) for id in ids]
        for vertex, label in zip(*self._of_vertices.values(name), strict=True):
            if label != "":
                labels[vertex] = label if isinstance(label, Hashable) else str(label)
        return labels_or_numbers(labels, ids, self._draft)

    def _edge_weights(self) -> Floats | None:
        draft, count = self._draft, len(self._of_edges.lines)
        name = self._of_edges.first_of(*self._weights)
        if name is None and draft.options.weight is not None and count:
            found = f"they have {self._of_edges.listed()}"
            raise draft.error(None, f"no edge has the attribute {draft.options.weight!r}; {found}")
        if name is None or not draft.options.reads_weights:
            return None
        draft.weights_from = f"the attribute {shown(name)}"
        if lacking := count - len(self._of_edges.values(name)[1]):
            draft.note(f"gave the weight 1 to {counted(lacking, 'edge')} without {shown(name)}")
        return self._of_edges.numbers(name, "weight", 1.0, draft)


def labels_or_numbers(labels: Sequence[Hashable], ids: Names, draft: Draft) -> Names:
    """Labels can name the vertices only if no two are the same."""
    if len({*labels}) == len(labels):
        return labels
    label = shown(Counter(labels).most_common(1)[0][0])
    draft.warn(f"several vertices have the label {label}, so all go by their ids")
    return ids
