"""What every reader produces: batches of edges, and a draft that learns the rest on the way.

A reader is a generator of `Edges`. What it finds out about the whole graph, such as its names or
direction, it writes into the `Draft`, which is complete once the last batch is out.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from dgmds.errors import InputError, TooLargeError
from dgmds.files.memory import memory_limit
from dgmds.files.numbers import floats_in
from dgmds.graphs.options import Options
from dgmds.model.names import Names, shown
from dgmds.model.problem import MAX_VERTICES, Problem
from dgmds.support.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    from dgmds.files.fields import Cells

logger = logging.getLogger(__name__)

_VERTEX_BYTES, _EDGE_BYTES = 64, 96  # at the peak of reading and solving
_WAYS_OUT = "--unweighted ignores the weights, and --drop-negative drops such edges"


class Edges(NamedTuple):
    ends: Ints  # (k, 2): source and target
    weight: Floats | None = None
    reverse: Floats | None = None  # what the target gives the source
    lines: Ints | None = None  # where each stands in the input
    mutual: Mask | None = None  # those that run both ways even if others are arcs


Reading = Iterator[Edges] | Problem
"""What a reader gives: batches of edges, or a graph that is stored in rows."""


class Codes(Protocol):
    def finish(self, all_codes: Iterable[Ints]) -> Callable[[Ints], Ints]:
        """Write the names into the draft. Returns the function from codes to vertices."""


@dataclass
class Draft:
    name: str  # of the input, for messages
    options: Options
    format: str | None = None
    streamed: bool = False  # the edges will not be held in memory
    place: str = "line"  # what `Edges.lines` counts
    n_vertices: int = 0
    n_sets: int = 0
    names: Names | None = None
    numbering: Codes | None = None  # if the edges hold codes, and not yet vertices
    open_ended: bool = False  # only edges name the vertices, so isolated ones are missing
    directed: bool | None = False  # what the input says; None: so if it is not symmetric
    symmetric: bool = False  # each edge stands for both directions, whatever the user says
    weights_from: str = "the file"
    remark: str = ""  # on the direction
    values: dict[str, Floats] = field(default_factory=dict)  # of each vertex; NaN where not given

    def error(self, line: int | np.integer | None, cause: str) -> InputError:
        where = self.name if line is None else f"{self.name}, {self.place} {line}"
        return InputError(f"{where}: {cause}")

    def note(self, text: str) -> None:
        logger.info("%s: %s", self.name, text)

    def warn(self, text: str) -> None:
        logger.warning("%s: %s", self.name, text)

    def declare(self, line: int | None, n_vertices: int, n_edges: int = 0) -> None:
        """Take a header's counts, or refuse them before anything of that size is allocated."""
        declared = f"it declares {n_vertices:,} vertices"
        declared += f" and {n_edges:,} edges" if n_edges else ""
        if n_vertices > MAX_VERTICES:
            raise self.error(
                line, f"{declared}; memory limits a graph to {MAX_VERTICES:,} vertices"
            )
        self.check_fits(line, declared, n_vertices, n_edges)
        self.n_vertices = n_vertices

    def check_fits(self, line: int | None, what: str, n_vertices: int, n_edges: int) -> None:
        needed = _VERTEX_BYTES * n_vertices + _EDGE_BYTES * n_edges
        if not self.streamed and needed > (memory := memory_limit()):
            cause = (
                f"{what}, which need about {needed / 2**30:,.1f} GiB of memory, and there are"
                f" {memory / 2**30:,.1f}; --blocks K splits a graph without holding it whole"
            )
            raise TooLargeError(str(self.error(line, cause)))

    def counts(self, line: int, fields: list[str], form: str) -> list[int]:
        """The numbers of a header, which should look like `form`."""
        for text in fields:
            if not (text.isascii() and text.isdigit() and len(text) < 100):
                raise self.error(line, f"expected `{form}`, but {shown(text)} is not a count")
        return [int(text) for text in fields]

    def vertices_in(self, cells: Cells, count: int | None = None) -> Ints:
        """Read vertices that are numbered from 1, and number them from 0."""
        count = self.n_vertices if count is None else count
        numbers, valid = cells.digits()
        valid &= (numbers >= 1) & (numbers <= count)
        if valid.all():
            return numbers - 1
        at = int(valid.argmin())
        text = cells.text(at)
        if not text:
            cause = "expected two vertices"
        elif text.removeprefix("-").isdigit():
            cause = f"vertex {text[:30]} is out of range: this file counts from 1 to {count}"
        else:
            cause = f"{shown(text)} is not the number of a vertex"
        raise self.error(cells.lines[at], cause)

    def weights_in(self, cells: Cells, *, semicolons: bool = False) -> Floats:
        def complain(at: int, cause: str) -> InputError:
            return self.error(cells.lines[at], f"{cause}; --unweighted ignores the weights")

        return floats_in(cells, "weight", complain, semicolons=semicolons)

    def check_length(self, line: int, found: int, declared: int, what: str, hint: str = "") -> None:
        if found < declared:
            cause = f"the file ends after {found:,} of the {declared:,} {what} that it declares"
            raise self.error(line, cause + hint)

    def check_room(self, lines: Ints, before: int, declared: int, what: str) -> None:
        """Refuse rows that go beyond the header's count, given how many came before them."""
        if before + len(lines) > declared:
            cause = f"there are more than the {declared:,} {what} that the file declares"
            raise self.error(lines[declared - before], cause)

    def checked(self, batches: Iterable[Edges]) -> Iterator[Edges]:
        """Refuse weights that cannot be used, and apply the user's ways out."""
        dropped = 0
        for edges in batches:
            for side in "weight", "reverse":
                edges, count = self._without_negatives(edges, side)
                dropped += count
            yield self._unweighted(edges) if self.options.unweighted else edges
        if dropped:
            self.note(f"dropped {counted(dropped, 'edge')} of negative weight")

    def _unweighted(self, edges: Edges) -> Edges:
        """Of an edge with two weights, each direction stays unless it alone has none."""
        if edges.weight is None or edges.reverse is None:
            return edges._replace(weight=None)
        self.directed = None
        forward, back = edges.weight > 0, edges.reverse > 0
        return Edges(
            np.concatenate([edges.ends[forward | ~back], edges.ends[back | ~forward, ::-1]])
        )

    def _without_negatives(self, edges: Edges, side: str) -> tuple[Edges, int]:
        weight = getattr(edges, side)
        if weight is None or not self.options.reads_weights or not len(weight):
            return edges, 0
        if weight.min() >= 0 and weight.max() < np.inf:
            return edges, 0
        loop = edges.ends[:, 0] == edges.ends[:, 1]  # it is dropped, whatever its sign
        negative = (weight < 0) & ~loop
        bad = ~np.isfinite(weight) | (negative & (not self.options.drop_negative))
        if bad.any():
            at = int(bad.argmax())
            line = None if edges.lines is None else edges.lines[at]
            if np.isfinite(weight[at]):
                raise self.error(line, f"the weight {weight[at]:g} is negative; {_WAYS_OUT}")
            cause = "is missing or not a number (NaN)" if np.isnan(weight[at]) else "is infinite"
            raise self.error(line, f"the weight {cause}; --unweighted ignores the weights")
        # A dropped edge becomes a self-loop at each end, so that its vertices stay in the graph.
        order = np.concatenate([np.arange(len(weight)), np.flatnonzero(negative)])
        edges = Edges._make(None if column is None else column[order] for column in edges)
        edges.ends[: len(weight)][negative, 1] = edges.ends[: len(weight)][negative, 0]
        edges.ends[len(weight) :, 0] = edges.ends[len(weight) :, 1]
        return edges._replace(**{side: np.maximum(weight[order], 0)}), int(negative.sum())


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
