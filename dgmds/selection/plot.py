"""Draws coordinates or places, coloured by their representatives."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dgmds.errors import OutputError
from dgmds.files.output import check_writable, whole_file
from dgmds.selection.assignment import NOBODY
from dgmds.selection.items import Items
from dgmds.selection.spaces import EARTH_RADIUS, Places, Points, Space
from dgmds.support.arrays import Floats, Ints

ENDINGS = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp")
MOST_DOTS = 100_000  # more only cover each other
MOST_RINGS = 400
_COLOURS = np.array([
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c6bb1", "#a6a832",
])  # fmt: skip


class _View(NamedTuple):
    places: Floats  # (items, 2)
    labels: list[str]
    aspect: float = 1.0
    is_true: bool = True  # to the distances, so that a radius can be drawn


def check_plot(path: str | os.PathLike[str], has_numbers: bool) -> None:
    check_writable(path)
    if Path(path).suffix.lower() not in ENDINGS:
        raise OutputError(f"cannot draw {path}: a picture's name ends in {', '.join(ENDINGS)}")
    if not has_numbers:
        raise OutputError(f"cannot draw {path}: words have no coordinates; write an .html page")


def plot_groups(
    items: Items, space: Space, representative: Ints, radius: float | None, title: str,
    path: str | os.PathLike[str],
) -> None:  # fmt: skip
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    check_plot(path, isinstance(space, Points))
    assert isinstance(space, Points)
    view, chosen = _view(items, space), np.flatnonzero(representative == np.arange(len(items)))
    figure = Figure(figsize=(9, 7.5), layout="constrained")
    axes: Any = figure.subplots()
    axes.set_title(title)
    axes.set_xlabel(view.labels[0], parse_math=False)
    axes.set_ylabel(view.labels[1], parse_math=False)
    axes.set_aspect(view.aspect, adjustable="datalim")
    _draw_items(axes, view.places, representative, chosen)
    if radius and view.is_true and len(chosen) <= MOST_RINGS:
        rings = _rings(view.places[chosen], radius, isinstance(space, Places))
        style = {"colors": "#555555", "lw": 0.5, "alpha": 0.5}
        axes.add_collection(LineCollection(list(rings), **style), autolim=False)  # type: ignore[arg-type]
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    with whole_file(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(draft, dpi=130, format=Path(path).suffix[1:].lower())


def _draw_items(axes: Any, places: Floats, representative: Ints, chosen: Ints) -> None:
    drawn = np.random.default_rng(0).permutation(len(places))[:MOST_DOTS]
    served, let_go = drawn[representative[drawn] != NOBODY], drawn[representative[drawn] == NOBODY]
    colours = _colours(places[chosen])[np.searchsorted(chosen, representative[served])]
    dot, star = np.clip(30_000 / len(drawn), 1.5, 24), np.clip(4000 / len(chosen), 2, 48)
    axes.scatter(*places[served].T, dot, colours, lw=0, rasterized=True, label="represented")
    axes.scatter(*places[chosen].T, star, "k", ec="white", lw=star / 50, label="chosen", zorder=3)
    if len(let_go):
        axes.scatter(*places[let_go].T, max(dot, 8), "grey", marker="x", lw=0.7, label="let go")


def _colours(centres: Floats) -> Any:
    """Each takes a colour that its nearest neighbours do not have."""
    from scipy.spatial import KDTree

    n, colour = len(_COLOURS), np.full(len(centres), -1)
    nearest = KDTree(centres).query(centres, range(1, min(n, len(centres)) + 1))[1]
    for at, around in enumerate(nearest):
        free = sorted({*range(n)} - {*colour[around].tolist()})
        colour[at] = free[at % len(free)]
    return _COLOURS[colour]


def _view(items: Items, space: Points) -> _View:
    if isinstance(space, Places):
        north, east = space.values.T.astype(np.float64)
        if np.ptp(east % 360) < min(np.ptp(east) - 1, 180):  # the places lie across the date line
            east %= 360
        squeeze = max(np.cos(np.radians((north.min() + north.max()) / 2)), 0.1)
        return _View(np.column_stack([east, north]), ["longitude", "latitude"], 1 / squeeze)
    if space.width <= 2:
        places = np.pad(space.values.astype(np.float64), [(0, 0), (0, 2 - space.width)])
        named = items.columns if len(items.columns) == space.width else []
        return _View(places, [*named, "", ""])
    sample = space.points[:: max(len(space) // 10_000, 1)]
    sample = sample - sample.mean(axis=0)
    main_axes = np.linalg.eigh(sample.T @ sample)[1][:, :-3:-1]
    labels = ["first principal component", "second principal component"]
    return _View(space.points @ main_axes, labels, is_true=False)


def _rings(centres: Floats, radius: float, on_earth: bool) -> Floats:
    """(centres, corners, 2)"""
    turn = np.linspace(0, 2 * np.pi, 73)
    if not on_earth:
        return centres[:, None] + radius * np.column_stack([np.cos(turn), np.sin(turn)])
    north, angle = np.radians(centres[:, 1:]), radius / EARTH_RADIUS
    height = np.sin(north) * np.cos(angle) + np.cos(north) * np.sin(angle) * np.cos(turn)
    east = np.arctan2(
        np.sin(turn) * np.sin(angle) * np.cos(north), np.cos(angle) - np.sin(north) * height
    )
    latitude = np.degrees(np.arcsin(height.clip(-1, 1)))
    return np.stack([centres[:, :1] + np.degrees(np.unwrap(east)), latitude], axis=-1)
