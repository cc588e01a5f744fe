"""Draws a small graph with its chosen set."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from dgmds.errors import OutputError
from dgmds.files.output import check_writable, whole_file
from dgmds.graphs.build.draft import counted
from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats, Mask

MAX_VERTICES, MAX_EDGES = 2_000, 50_000
"""The layout weighs every pair of vertices, and a larger picture shows nothing anyway."""
_ENDINGS = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp")
_MOST_LABELS = 100  # beyond this only chosen vertices are labelled, and beyond that none
_LAYOUT_STEPS = 120
_CHOSEN, _OTHER, _EDGE = "#d55e00", "#9ecae1", "#999999"


def check_plot(graph: Any, path: str | os.PathLike[str]) -> None:
    """Refuse, before any solving, a picture that could not be drawn."""
    check_writable(path)
    if Path(path).suffix.lower() not in _ENDINGS:
        raise OutputError(f"cannot draw {path}: a picture's name ends in {', '.join(_ENDINGS)}")
    if graph.n_vertices > MAX_VERTICES or graph.n_edges > MAX_EDGES:
        raise OutputError(
            f"cannot draw {path}: a plot takes up to {MAX_VERTICES:,} vertices and {MAX_EDGES:,}"
            f" edges, and the graph has {graph.n_vertices:,} and {graph.n_edges:,}"
        )


def plot_solution(problem: Problem, chosen: Mask, path: str | os.PathLike[str]) -> None:
    from matplotlib.figure import Figure

    check_plot(problem, path)
    n, places = problem.n_vertices, _layout(problem)
    figure = Figure(figsize=(9, 9), layout="constrained")
    axes: Any = figure.subplots()
    axes.set(aspect="equal", title=f"{chosen.sum():,} of {counted(n, 'vertex', 'vertices')} chosen")
    axes.set_axis_off()
    _draw_edges(axes, problem, places, chosen)
    size = np.clip(9000 / max(n, 1), 10, 160)
    axes.scatter(
        *places[~chosen].T, s=size * 0.6, c=_OTHER, ec="white", label="not chosen", zorder=2
    )
    axes.scatter(*places[chosen].T, s=size * 1.3, c=_CHOSEN, ec="white", label="chosen", zorder=3)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    labelled = np.arange(n) if n <= _MOST_LABELS else np.flatnonzero(chosen)
    for vertex in labelled if len(labelled) <= _MOST_LABELS else ():
        name = "".join(filter(str.isprintable, str(problem.names_of(np.array([vertex]))[0])))
        axes.annotate(
            name[:30], places[vertex], (0, 7), textcoords="offset points", ha="center", fontsize=7,
            weight="bold" if chosen[vertex] else "normal", parse_math=False, usetex=False,
        )  # fmt: skip
    with whole_file(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(draft, dpi=130, format=Path(path).suffix[1:].lower())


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
