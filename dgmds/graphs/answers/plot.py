"""Draws a small graph with its chosen set, and the trade-off of any."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from dgmds.errors import OutputError
from dgmds.files.output import check_writable, whole_file
from dgmds.graphs.answers.tradeoff import Tradeoff
from dgmds.graphs.build.draft import counted
from dgmds.model.checker import received
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Floats, Mask

MAX_VERTICES, MAX_EDGES = 2_000, 50_000
"""The layout weighs every pair of vertices, and a larger picture shows nothing anyway."""
_ENDINGS = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp")
_MOST_LABELS = 100  # beyond this only chosen vertices are labelled, and beyond that none
_LAYOUT_STEPS = 120
_WIDTH, _CURVE = 9.0, 4.5  # inches; the second is the height of a trade-off
_CHOSEN, _OTHER, _EDGE = "#d55e00", "#9ecae1", "#999999"


def check_picture(path: str | os.PathLike[str]) -> None:
    check_writable(path)
    if Path(path).suffix.lower() not in _ENDINGS:
        raise OutputError(f"cannot draw {path}: a picture's name ends in {', '.join(_ENDINGS)}")


def check_plot(graph: Any, path: str | os.PathLike[str]) -> None:
    """Refuse, before any solving, a graph that could not be drawn."""
    check_picture(path)
    if not _is_small(graph):
        raise OutputError(
            f"cannot draw {path}: a plot takes up to {MAX_VERTICES:,} vertices and {MAX_EDGES:,}"
            f" edges, and the graph has {graph.n_vertices:,} and {graph.n_edges:,};"
            " --tradeoff draws coverage against cost for any graph"
        )


def plot_solution(
    problem: Problem, chosen: Mask, path: str | os.PathLike[str], tradeoff: Tradeoff | None = None
) -> None:
    """Any `tradeoff` goes below the graph, or stands alone if the graph is too large to draw."""
    if tradeoff is not None and not _is_small(problem):
        return plot_tradeoff(tradeoff, path)
    check_plot(problem, path)
    places = _layout(problem)
    wide, high = np.ptp(places, axis=0) + 1 if len(places) else (1, 1)
    heights = [1 + (_WIDTH - 1) * np.clip(high / wide, 0.25, 1)] + [_CURVE] * (tradeoff is not None)
    with _picture(path, heights) as panels:
        _draw_graph(panels[0], problem, places, chosen)
        if tradeoff is not None:
            tradeoff.draw(panels[1], _CHOSEN)


def plot_tradeoff(tradeoff: Tradeoff, path: str | os.PathLike[str]) -> None:
    check_picture(path)
    with _picture(path, [_CURVE]) as (axes,):
        tradeoff.draw(axes, _CHOSEN)


def _is_small(graph: Any) -> bool:
    return bool(graph.n_vertices <= MAX_VERTICES and graph.n_edges <= MAX_EDGES)


@contextmanager
def _picture(path: str | os.PathLike[str], heights: list[float]) -> Iterator[Any]:
    """Panels of these heights, one above the other."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    yield figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    with whole_file(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(draft, dpi=130, format=Path(path).suffix[1:].lower())


def _draw_graph(axes: Any, problem: Problem, places: Floats, chosen: Mask) -> None:
    n = problem.n_vertices
    axes.set(aspect="equal", title=f"{chosen.sum():,} of {counted(n, 'vertex', 'vertices')} chosen")
    axes.set_axis_off()
    _draw_edges(axes, problem, places, chosen)
    size = np.clip(9000 / max(n, 1), 10, 160)
    short = ~chosen & (received(problem, chosen) < problem.threshold * (1 - TOLERANCE))
    others = places[~chosen & ~short]
    axes.scatter(*others.T, s=size * 0.6, c=_OTHER, ec="white", label="not chosen", zorder=2)
    if short.any():
        axes.scatter(*places[short].T, s=size / 2, c="w", ec=_EDGE, label="not covered", zorder=2)
    axes.scatter(*places[chosen].T, s=size * 1.3, c=_CHOSEN, ec="white", label="chosen", zorder=3)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    labelled = np.arange(n) if n <= _MOST_LABELS else np.flatnonzero(chosen)
    for vertex in labelled if len(labelled) <= _MOST_LABELS else ():
        name = "".join(filter(str.isprintable, str(problem.names_of(np.array([vertex]))[0])))
        axes.annotate(
            name[:30], places[vertex], (0, 7), textcoords="offset points", ha="center", fontsize=7,
            weight="bold" if chosen[vertex] else "normal", parse_math=False, usetex=False,
        )  # fmt: skip


def _draw_edges(axes: Any, problem: Problem, places: Floats, chosen: Mask) -> None:
    from matplotlib.collections import LineCollection

    source, target = problem.rows(), problem.neighbours
    kept = problem.weight_out > 0 if problem.directed else source < target
    source, target = source[kept], target[kept]
    covers = chosen[source] | (chosen[target] & (not problem.directed))
    colours = np.where(covers, _CHOSEN, _EDGE).tolist()
    lines = np.stack([places[source], places[target]], axis=1)
    axes.add_collection(LineCollection(list(lines), colors=colours, lw=0.6, alpha=0.45, zorder=1))
    if problem.directed and len(source):
        step = places[target] - places[source]
        axes.quiver(
            *places[source].T, *(0.8 * step).T, color=colours, alpha=0.45, angles="xy",
            scale_units="xy", scale=1, width=0.001, headwidth=8, headlength=10, headaxislength=9,
        )  # fmt: skip


def _layout(problem: Problem) -> Floats:
    """Stress majorization: distances on the page follow distances in the graph."""
    from scipy import sparse
    from scipy.sparse import csgraph

    n = problem.n_vertices
    if n < 2:
        return np.zeros((n, 2))
    arrays = np.ones(len(problem.neighbours)), problem.neighbours.copy(), problem.offsets.copy()
    hops = csgraph.shortest_path(sparse.csr_array(arrays, shape=(n, n)), unweighted=True)
    apart = np.isinf(hops)
    hops[apart] = hops[~apart].max() * 0.7 + 2  # keeps the components near each other
    pull = np.divide(1, hops, out=np.zeros((n, n)), where=hops > 0).astype(np.float32)
    weight = pull**2
    # Start from the main axes of the distances to a few vertices, so that nothing is folded.
    rng = np.random.default_rng(0)
    landmarks = hops[:, rng.permutation(n)[:50]]
    main_axes, spread, _ = np.linalg.svd(landmarks - landmarks.mean(axis=0), full_matrices=False)
    places = main_axes[:, :2] * spread[:2] / landmarks.shape[1] ** 0.5 + rng.normal(0, 0.3, (n, 2))
    places = places.astype(np.float32)
    for _ in range(_LAYOUT_STEPS):
        x, y = places.T
        push = pull / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-6)
        moved = (weight - push) @ places + push.sum(axis=1, keepdims=True) * places
        places = 0.2 * places + 0.8 * moved / weight.sum(axis=1, keepdims=True)
    return places.astype(np.float64)
