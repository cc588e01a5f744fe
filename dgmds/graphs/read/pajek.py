"""Pajek networks: *Vertices, then any of *Edges, *Arcs, *Edgeslist, *Arcslist and *Matrix.

The graph is directed if it has an arc, or a matrix that is not symmetric. Of a project file, the
first network is read. All relations are joined. Coordinates, colours and time marks are ignored.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dgmds.files.decoding import Text
from dgmds.files.fields import Cells, Rows, read_rows
from dgmds.graphs.build.attributes import labels_or_numbers
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import shown
from dgmds.support.arrays import Floats

_EDGES = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_NOT_THE_NETWORK = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_PARAMETERS = re.compile(r"(?i)[cpwsal]|ap|l[pcra]|lphi|fos|font|[hak][12]")
_SIGN = re.compile(rb"(?i)(?:\s*+[%#].*+)*+\s*\*(vertices\s+\d|network\b)")


def recognises(text: Text) -> object:
    return _SIGN.match(text.head)


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    network = _Network(draft)
    for block in read_rows(text, quotes=True):
        rows = block.content(b"%#")
        heads = np.flatnonzero(rows.begin_with(b"*")).tolist()
        for head, stop in pairwise([-1, *heads, len(rows)]):
            if head >= 0:
                network.begin(rows.texts(head), int(rows.lines[head]))
            if head + 1 < stop:
                yield from network.take(rows.at(slice(head + 1, stop)))
    network.finish()


class _Network:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._section = ""
        self._declared = self._over = self._has_edges = False
        self._first_mode = 0  # vertices on one side of a two-mode network
        self._labels: dict[int, str] = {}
        self._values = 0  # of the matrix so far
        self._line = 1

    def begin(self, fields: list[str], line: int) -> None:
        self._end_section()
        draft, keyword = self._draft, fields[0].lower().partition(":")[0]
        if self._over:
            return
        if self._declared and keyword in ("*network", *_NOT_THE_NETWORK):
            self._over = True
            draft.warn(f"read its first network, which ends before line {line}")
        elif keyword == "*vertices" and not self._declared:
            form = "*Vertices COUNT"
            counts = draft.counts(line, fields[1:3] or [""], form)
            draft.declare(line, counts[0])
            self._declared, self._first_mode = True, min([*counts, 0][1], counts[0])
        elif keyword != "*network" and not (keyword in _EDGES and self._declared):
            expected = "*Edges, *Arcs, their lists or *Matrix" if self._declared else "*Vertices"
            raise draft.error(line, f"expected {expected}, not {shown(fields[0])}")
        self._section, self._line = keyword, line

    def take(self, rows: Rows) -> Iterator[Edges]:
        if self._over:
            return
        self._line = int(rows.lines[-1])
        if self._section == "*vertices":
            vertices = self._draft.vertices_in(rows.column(0)).tolist()
            self._labels |= zip(vertices, rows.column(1).to_arrow().to_pylist(), strict=True)
        elif self._section == "*matrix":
            yield self._matrix(rows.cells()[0])
        elif self._section in _EDGES:
            first = rows.column(0)
            rows = rows.shifted((rows.data[first.end - 1] == ord(":")).astype(int))  # `1: u v`
            edges = self._lists(rows) if self._section.endswith("list") else self._pairs(rows)
            arcs = self._section.startswith("*arcs")
            if arcs and len(edges.ends):
                self._draft.directed = True
            yield edges._replace(mutual=np.full(len(edges.ends), not arcs))
        else:
            found = shown(" ".join(rows.texts(0)))
            hint = "; if this is an edge list, say --format edgelist"
            raise self._draft.error(rows.lines[0], f"expected *Vertices, not {found}{hint}")

    def finish(self) -> None:
        self._end_section()
        draft, n = self._draft, self._draft.n_vertices
        if not self._declared:
            raise draft.error(None, "it has no line *Vertices")
        if not self._has_edges and self._labels:
            draft.check_length(self._line, len(self._labels), n, "vertices")
        draft.names = range(1, n + 1)
        if any(self._labels.values()) and draft.options.label != "id":
            labels = [self._labels.get(vertex) or str(vertex + 1) for vertex in range(n)]
            draft.names = labels_or_numbers(labels, draft.names, draft)

    def _end_section(self) -> None:
        if self._section == "*matrix":
            rows, columns = self._shape()
            self._draft.check_length(self._line, self._values, rows * columns, "matrix entries")
        self._has_edges |= self._section in _EDGES
        self._section, self._values = "", 0

    def _pairs(self, rows: Rows) -> Edges:
        ends = self._draft.vertices_in(rows.pairs(0, 1)).reshape(-1, 2)
        return Edges(ends, self._weights(rows.column(2)), None, rows.lines)

    def _weights(self, cells: Cells) -> Floats | None:
        """The third field, unless it is missing or begins a drawing parameter like `c Blue`."""
        given = ~cells.empty() & (cells.first_bytes() != ord("["))
        for at in np.flatnonzero(given & (cells.first_bytes() >= ord("A"))).tolist():
            given[at] = not _PARAMETERS.fullmatch(cells.text(at))
        if not given.any() or not self._draft.options.reads_weights:
            return None
        weights = np.ones(len(given))
        weights[given] = self._draft.weights_in(cells.at(given))
        return weights

    def _lists(self, rows: Rows) -> Edges:
        cells, row = rows.cells(1)
        source = self._draft.vertices_in(rows.column(0))[row]
        return Edges(np.column_stack([source, self._draft.vertices_in(cells)]), lines=cells.lines)

    def _shape(self) -> tuple[int, int]:
        n = self._draft.n_vertices
        return (self._first_mode, n - self._first_mode) if self._first_mode else (n, n)

    def _matrix(self, cells: Cells) -> Edges:
        draft, (rows, columns) = self._draft, self._shape()
        draft.check_room(cells.lines, self._values, rows * columns, "matrix entries")
        values = draft.weights_in(cells)
        kept = np.flatnonzero(values)
        source, target = np.divmod(self._values + kept, columns)
        self._values += len(values)
        if not self._first_mode:
            draft.directed = draft.directed or None
        ends = np.column_stack([source, target + self._first_mode])
        mutual = np.full(len(kept), self._first_mode > 0)
        return Edges(ends, values[kept], None, cells.lines[kept], mutual)
