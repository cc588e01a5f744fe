"""A batch of edges, and what can be done to one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dgmds.support.arrays import Floats, Ints, Mask


class Edges(NamedTuple):
    ends: Ints  # (k, 2): source and target
    weight: Floats | None = None
    reverse: Floats | None = None  # what the target gives the source
    lines: Ints | None = None  # where each stands in the input
    mutual: Mask | None = None  # those that run both ways even if others are arcs


def without(edges: Edges, dropped: Mask) -> tuple[Edges, int]:
    """The other edges, and a self-loop for each end of these, so that it stays in the graph.

    Also returns the number of those loops.
    """
    ends = np.unique(edges.ends[dropped])
    loops = np.column_stack([ends, ends]), np.ones(len(ends)), *np.zeros((3, len(ends)))
    columns = (
        None if column is None else np.concatenate([column[~dropped], more.astype(column.dtype)])
        for column, more in zip(edges, loops, strict=True)
    )
    return Edges._make(columns), len(ends)


def as_arcs(edges: Edges) -> Edges:
    """Without their two weights. Each direction stays unless it alone has none."""
    forward, back = edges.weight > 0, edges.reverse > 0  # type: ignore[operator]
    return Edges(np.concatenate([edges.ends[forward | ~back], edges.ends[back | ~forward, ::-1]]))
