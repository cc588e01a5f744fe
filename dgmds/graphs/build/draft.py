"""What every reader produces: batches of edges, and a draft that learns the rest on the way.

A reader is a generator of `Edges`. What it finds out about the whole graph, such as its names or
direction, it writes into the `Draft`, which is complete once the last batch is out.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

import numpy as np

from dgmds.errors import InputError, TooLargeError, doubt
from dgmds.files.decoding import EmptyFileError
from dgmds.files.memory import memory_limit
from dgmds.files.numbers import floats_in
from dgmds.graphs.build.column_names import NOT_LENGTHS, is_length
from dgmds.graphs.build.edges import Edges as Edges
from dgmds.graphs.build.edges import as_arcs, without
from dgmds.graphs.options import GraphOptions
from dgmds.model.names import Names, shown
from dgmds.model.problem import MAX_VERTICES, Problem
from dgmds.support.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    from dgmds.files.fields import Cells

logger = logging.getLogger(__name__)

_VERTEX_BYTES, _EDGE_BYTES = 64, 96  # an estimate, for reading and solving
_WAYS_OUT = "--unweighted ignores the weights, and --drop-negative drops such edges"


Reading = Iterator[Edges] | Problem
"""What a reader gives: batches of edges, or a graph that is stored in rows."""


class Codes(Protocol):
    def finish(self, all_codes: Iterable[Ints]) -> Callable[[Ints], Ints]:
        """Write the names into the draft. Returns the function from codes to vertices."""


@dataclass
class Draft:
    name: str  # of the input, for messages
    options: GraphOptions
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
    size: int | None = None  # bytes of the file, if it is not packed
    placeholders: int = 0  # self-loops that only keep a vertex in the graph
    extra_columns_known: bool = False  # the format says what follows the weight
    set_names: Names | None = None
    set_word: str = "set"
    values: dict[str, Floats] = field(default_factory=dict)  # of each vertex; NaN where not given

    def error(self, line: int | np.integer | None, cause: str) -> InputError:
        where = self.name if line is None else f"{self.name}, {self.place} {line}"
        return InputError(f"{where}: {cause}")

    def note(self, text: str) -> None:
        logger.info("%s: %s", self.name, text)

    def warn(self, text: str) -> None:
        """Of a reading that may not be the one that was meant."""
        doubt(f"{self.name}: {text}")

    def take_weights(self, place: str, name: object) -> None:
        """From a column or an attribute, whose name may show that they are no strengths."""
        self.weights_from = place
        if is_length(name) and not self.options.set_cover and not self.options.lengths:
            self.warn(f"{place} seems to hold lengths, but {NOT_LENGTHS}")

    def nothing_but_comments(self) -> InputError:
        return EmptyFileError(f"{self.name}: the file is empty but for comments")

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
        """Refuse weights that cannot be used, and apply the user's cut-off and ways out."""
        options, dropped, weighted = self.options, 0, set()
        for edges in batches:
            weighted |= {edges.weight is not None} if len(edges.ends) else set()
            if options.reads_weights:
                edges, count = self._usable(edges)
                dropped += count
            if options.unweighted and edges.reverse is not None:
                self.directed, edges = None, as_arcs(edges)
            yield edges._replace(weight=None) if options.unweighted else edges
        if options.min_weight is not None and weighted == {False}:
            raise self.error(None, "--min-weight needs weights; --weight says where they are")
        if dropped:
            least = options.min_weight
            why = "of negative weight" if least is None else f"lighter than {least:g}"
            noun = ("entry", "entries") if self.weights_from == "the entries" else ("edge",)
            self.note(f"dropped {counted(dropped, *noun)} {why}")

    def _usable(self, edges: Edges) -> tuple[Edges, int]:
        """The edges that stay, and the number of the others."""
        options, least = self.options, self.options.min_weight
        refuses_negative = not options.drop_negative and not options.unweighted
        if least is not None and edges.weight is None:
            edges = edges._replace(weight=np.ones(len(edges.ends)))
        sides = [x for x in (edges.weight, edges.reverse) if x is not None and len(x)]
        if all(x.min() >= max(least or 0, 0) and x.max() < np.inf for x in sides):
            return edges, 0
        loop = edges.ends[:, 0] == edges.ends[:, 1]  # it is dropped, whatever its weight
        light = [x < (-np.inf if least is None else least) for x in sides]
        dropped = np.logical_and.reduce(light)
        for weight, is_light in zip(sides, light, strict=True):
            negative = (weight < 0) & ~is_light & ~loop
            self._refuse(
                edges, weight, (~np.isfinite(weight) & ~loop) | (negative & refuses_negative)
            )
            dropped |= negative & options.drop_negative
        kept = [
            np.where(is_light | loop, 0, np.maximum(x, 0))
            for x, is_light in zip(sides, light, strict=True)
        ]
        edges = edges._replace(weight=kept[0], reverse=kept[1] if kept[1:] else None)
        edges, loops = without(edges, dropped & ~loop)
        self.placeholders += loops
        return edges, int((dropped & ~loop).sum())

    def _refuse(self, edges: Edges, weight: Floats, bad: Mask) -> None:
        for at in np.flatnonzero(bad)[:1]:
            line = None if edges.lines is None else edges.lines[at]
            if np.isfinite(weight[at]):
                raise self.error(line, f"the weight {weight[at]:g} is negative; {_WAYS_OUT}")
            cause = "is missing or not a number (NaN)" if np.isnan(weight[at]) else "is infinite"
            raise self.error(line, f"the weight {cause}; --unweighted ignores the weights")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
