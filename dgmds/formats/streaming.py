"""`stream`: a graph's edges in batches, for graphs that are too large to hold.

Memory grows with the vertices only. An edge list's vertices get their numbers once all are known,
so its edges wait in a scratch file, at 8 bytes each and 8 for each weight.
"""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Any

import numpy as np

from dgmds.arrays import Floats, Ints
from dgmds.formats.assembly import gathered, is_directed, with_both_ways
from dgmds.formats.draft import Draft, Edges
from dgmds.formats.loading import Reading, finished, reading
from dgmds.formats.options import Options
from dgmds.formats.vertex_values import with_vertex_values
from dgmds.problem import Problem, parse_threshold

Batch = tuple[Ints, Ints, Floats | None, Floats | None]
"""Sources, targets, weights and reverse weights, as `Problem.from_edges` takes them."""

_BATCH = 1 << 20  # edges


class Stream:
    """Take `problem` if it is set, as for a mapped Arrow file. Else `batches`, then `vertices`."""

    def __init__(
        self, draft: Draft, content: Reading, scratch: str | os.PathLike[str] | None
    ) -> None:
        self._draft, self._content, self._scratch = draft, content, scratch
        self._two_weights = False
        self.problem: Problem | None = None
        threshold = draft.options.threshold
        is_share = isinstance(threshold, str) and parse_threshold(threshold)[1]
        self.share: str | None = None
        """A threshold like "50%". It needs the merged edges, so it is left to the caller."""
        if isinstance(content, Problem) or (is_share and draft.options.vertices is not None):
            self.problem = finished(content, draft)
        elif is_share:
            self.share, draft.options = threshold, replace(draft.options, threshold=None)

    def batches(self) -> Iterator[Batch]:
        """The edges as they are listed, with repeats and self-loops. They can be read once."""
        draft = self._draft
        assert not isinstance(self._content, Problem)
        batches = _regrouped(draft.checked(self._content))
        if draft.numbering is not None or draft.format in ("dimacs", "pajek", "graphml"):
            batches = self._once_all_is_known(batches)
        for edges in batches:
            if edges.reverse is not None and draft.options.directed is False:
                edges = Edges(edges.ends, np.maximum(edges.weight, edges.reverse))  # type: ignore[arg-type]
            self._two_weights |= edges.reverse is not None
            if draft.symmetric and self.directed:
                edges = with_both_ways(edges._replace(mutual=np.ones(len(edges.ends), np.bool_)))
            elif draft.directed and self.directed:
                edges = with_both_ways(edges)
            yield edges.ends[:, 0], edges.ends[:, 1], edges.weight, edges.reverse

    @property
    def directed(self) -> bool:
        return is_directed(self._draft, two_weights=self._two_weights)

    def vertices(self) -> Problem:
        """Once the batches are read: the graph without its edges."""
        draft, none, one = self._draft, np.empty(0), np.array(1.0)
        problem = Problem(
            np.zeros(draft.n_vertices + 1, np.int64), np.empty(0, np.int32), none, none,
            one, one, np.array(np.inf), draft.names, self.directed, draft.n_sets, draft.format,
        )  # fmt: skip
        return with_vertex_values(problem, draft, stored=False, edgeless=True)

    def _once_all_is_known(self, batches: Iterable[Edges]) -> Iterator[Edges]:
        with tempfile.TemporaryFile(dir=self._scratch) as file:
            present = []
            for edges in batches:
                present.append([column is not None for column in edges])
                for column in edges:
                    if column is not None:
                        np.save(file, column)
            numbering = self._draft.numbering
            vertices_of = numbering and numbering.finish(x.ends for x in _replayed(file, present))
            for edges in _replayed(file, present):
                yield edges._replace(ends=vertices_of(edges.ends)) if vertices_of else edges


@contextmanager
def stream(
    graph: Any, *, scratch: str | os.PathLike[str] | None = None, **options: Any
) -> Iterator[Stream]:
    """Open anything that `load` takes. `scratch` is the folder for the scratch file."""
    with reading(graph, Options.of(options), streamed=True) as (draft, content):
        yield Stream(draft, content, scratch)


def _regrouped(batches: Iterable[Edges]) -> Iterator[Edges]:
    group, count = [], 0
    for edges in batches:
        group.append(edges)
        count += len(edges.ends)
        if count >= _BATCH:
            yield gathered(group)
            group, count = [], 0
    if count:
        yield gathered(group)


def _replayed(file: IO[bytes], present: list[list[bool]]) -> Iterator[Edges]:
    file.seek(0)
    for columns in present:
        yield Edges(*(np.load(file) if saved else None for saved in columns))  # type: ignore[arg-type]
