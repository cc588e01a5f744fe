"""Graphs whose vertices and edges carry named attributes: GraphML and its like, and networkx."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from dgmds.files.numbers import floats_of, is_number
from dgmds.graphs.build.column_names import WEIGHTS, plain
from dgmds.graphs.build.draft import Draft, Edges, counted
from dgmds.model.names import Names, as_integers, from_texts, shown
from dgmds.model.precision import widened
from dgmds.model.problem import VALUES
from dgmds.support.arrays import Floats

MAX_DEPTH = 200
"""Of nested lists, elements or subgraphs. yEd's groups within groups reach about 30."""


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
            column[items] = _floats(values)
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


def _floats(numbers: list[Any]) -> Floats:
    narrow = [
        at for at, number in enumerate(numbers) if isinstance(number, np.float32 | np.float16)
    ]
    try:
        floats = np.array(numbers, np.float64)
    except OverflowError:
        floats = np.array([float(str(number)) for number in numbers])
    floats[narrow] = widened(np.array([numbers[at] for at in narrow]))
    return floats


class Collector:
    """Takes vertices and edges in any order. `edges` then gives them as a reader would.

    If it is `open_ended`, an edge may name a vertex that is never declared.
    """

    def __init__(
        self, draft: Draft, *, weights: Sequence[str] = WEIGHTS, labels: Sequence[str] = (),
        open_ended: bool = False,
    ) -> None:  # fmt: skip
        options = draft.options
        self._draft, self._open_ended = draft, open_ended
        self._weights = weights if options.weight is None else [options.weight]
        self._labels = labels if options.label is None else [options.label]
        self._cost = options.cost if isinstance(options.cost, str) else "cost"
        self._of_vertices = _Attributes([*self._labels, self._cost, "threshold", "penalty"])
        self._of_edges = _Attributes([*self._weights, "label"])
        self.mentioned: dict[Hashable, int] = {}  # each id, in the order first met
        self._declared: dict[Hashable, int] = {}
        self._groups: dict[Hashable, tuple[Mapping[Any, Any], int]] = {}
        self._ends, self._mutual = array("i"), bytearray()

    @property
    def ids(self) -> list[Hashable]:
        return list(self._declared)

    def mention(self, id: Hashable) -> int:
        return self.mentioned.setdefault(id, len(self.mentioned))

    def add_vertex(
        self, id: Hashable, attributes: Mapping[Any, Any], line: int = 0, *, group: bool = False
    ) -> None:
        """A `group` is a box drawn around others. It is a vertex only if an edge ends at it."""
        if id in self._declared or id in self._groups:
            raise self._draft.error(line or None, f"the node {shown(id)} is declared twice")
        if group:
            self._groups[id] = attributes, line
        else:
            self._declared[id] = self.mention(id)
            self._of_vertices.add(attributes, line)

    def add_edge(
        self, source: Hashable, target: Hashable, attributes: Mapping[Any, Any], line: int,
        mutual: bool = False,
    ) -> None:  # fmt: skip
        seen = self.mentioned
        self._ends.append(seen.setdefault(source, len(seen)))
        self._ends.append(seen.setdefault(target, len(seen)))
        self._mutual.append(mutual)
        self._of_edges.add(attributes, line)

    def rename(self, new: Mapping[Any, Hashable]) -> None:
        """Before any vertex is declared. Two ids may become one."""
        old, self.mentioned = self.mentioned, {}
        codes = [self.mention(new.get(id, id)) for id in old]
        self._ends = array("i", (codes[code] for code in self._ends))

    def edges(
        self, ids: Names | None = None, *, use_labels: bool = True, spelled: bool = False,
        labels_weigh: bool = False,
    ) -> Iterator[Edges]:  # fmt: skip
        """`ids` may stand in for the vertices' own. They are the names if there are no labels.

        `spelled` names come from text, and become integers if they all spell one.
        """
        draft, lines = self._draft, np.array(self._of_edges.lines)
        self._declare_the_rest()
        vertex_of = np.full(len(self.mentioned), -1, np.int32)
        vertex_of[list(self._declared.values())] = np.arange(len(self._declared))
        ends = vertex_of[np.array(self._ends)]
        if (ends < 0).any():
            at = int(ends.argmin())
            id = shown(list(self.mentioned)[self._ends[at]])
            raise draft.error(lines[at // 2], f"the edge names {id}, which is not a declared node")
        draft.n_vertices = len(self._declared)
        names = self._names(self.ids if ids is None else ids, use_labels)
        draft.names = as_integers(names) if spelled else names
        for what in VALUES:
            name = self._of_vertices.first_of(self._cost if what == "cost" else what)
            if name is not None:
                draft.values[what] = self._of_vertices.numbers(name, what, np.nan, draft)
        mutual = np.frombuffer(self._mutual, np.bool_)
        yield Edges(ends.reshape(-1, 2), self._edge_weights(labels_weigh), None, lines, mutual)

    def _declare_the_rest(self) -> None:
        groups, self._groups = self._groups, {}
        joined = [id for id in groups if id in self.mentioned]
        for id in joined:
            self.add_vertex(id, *groups[id])
        if joined:
            self._draft.warn(
                f"edges end at the group {shown(joined[0])}, so it is read as a vertex"
            )
        if len(groups) > len(joined):
            self._draft.note(f"left out {counted(len(groups) - len(joined), 'group')} of nodes")
        if self._open_ended:
            rest = [id for id in self.mentioned if id not in self._declared]
            if rest and self._declared:
                self._draft.warn(f"an edge names {shown(rest[0])}, which is added to the nodes")
            self._draft.open_ended = not self._declared
            for id in rest:
                self.add_vertex(id, {})

    def _names(self, ids: Names, use_labels: bool) -> Names:
        asked = self._draft.options.label
        name = self._of_vertices.first_of(*self._labels)
        if asked not in (None, "id") and name is None and len(ids):
            found = f"they have {self._of_vertices.listed()}"
            raise self._draft.error(None, f"no vertex has the attribute {asked!r}; {found}")
        if name is None or asked == "id":
            return ids
        if asked is None and not use_labels:
            self._draft.note(f"the vertices go by their ids; --label {name} takes that attribute")
            return ids
        labels: list[Hashable] = [str(id) for id in ids]
        for vertex, label in zip(*self._of_vertices.values(name), strict=True):
            if label != "":
                labels[vertex] = label if isinstance(label, Hashable) else str(label)
        return labels_or_numbers(labels, ids, self._draft)

    def _edge_weights(self, labels_weigh: bool) -> Floats | None:
        draft, count = self._draft, len(self._of_edges.lines)
        name = self._of_edges.first_of(*self._weights)
        if name is None and draft.options.weight is None and draft.options.reads_weights:
            name = self._numeric_labels(labels_weigh)
        if name is None and draft.options.weight is not None and count:
            found = f"they have {self._of_edges.listed()}"
            raise draft.error(None, f"no edge has the attribute {draft.options.weight!r}; {found}")
        if name is None or not draft.options.reads_weights:
            return None
        draft.take_weights(f"the attribute {shown(name)}", name)
        if lacking := count - len(self._of_edges.values(name)[1]):
            draft.warn(f"gave the weight 1 to {counted(lacking, 'edge')} without {shown(name)}")
        return self._of_edges.numbers(name, "weight", 1.0, draft)

    def _numeric_labels(self, taken: bool) -> Hashable | None:
        """People write a weight as the label of an edge in a drawing."""
        name = self._of_edges.first_of("label")
        if name is None or not all(is_number(str(x)) for x in self._of_edges.values(name)[1]):
            return None
        if not taken:
            self._draft.warn(
                "the labels of its edges are ignored; --weight label reads them as weights"
            )
        return name if taken else None


def labels_or_numbers(labels: Sequence[Hashable], ids: Names, draft: Draft) -> Names:
    """Labels can name the vertices only if no two are the same."""
    if len({*labels}) == len(labels):
        return labels
    label = shown(Counter(labels).most_common(1)[0][0])
    draft.warn(f"several vertices have the label {label}, so all go by their ids")
    return ids
