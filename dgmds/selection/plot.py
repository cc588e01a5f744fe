"""Draws items or places, coloured by their representatives."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dgmds.errors import OutputError
from dgmds.files.output import check_writable, printable, whole_file
from dgmds.model.names import take
from dgmds.selection.assignment import NOBODY
from dgmds.selection.checking import Checked
from dgmds.selection.items import Items
from dgmds.selection.sites.region import Region, SpaceRegion
from dgmds.selection.spaces import EARTH_RADIUS, Places, Points
from dgmds.support.arrays import Floats

ENDINGS = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp")
MOST_DOTS = 100_000  # more only cover each other
MOST_RINGS, MOST_LABELS = 400, 30
LANDMARKS = 64  # sites, by whose distances places without coordinates are laid out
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
    region: Region, found: Checked, radius: float | None, title: str, path: str | os.PathLike[str]
) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    check_plot(path, not region.is_by_words)
    space = region.space if isinstance(region, SpaceRegion) else None
    view = _view(region.places, space) if isinstance(space, Points) else _layout(region)
    places, sites = view.places[: len(region.places)], view.places[-len(region.sites) :]
    chosen = found.chosen
    figure = Figure(figsize=(9, 7.5), layout="constrained")
    axes: Any = figure.subplots()
    axes.set_title(title, fontsize=11)
    axes.set_xlabel(view.labels[0], parse_math=False)
    axes.set_ylabel(view.labels[1], parse_math=False)
    axes.set_aspect(view.aspect, adjustable="datalim")
    if region.sites is not region.places:
        others = np.delete(sites, chosen, axis=0)[:MOST_DOTS]
        axes.scatter(
            *others.T,
            np.clip(8000 / len(sites), 4, 60),
            "none",
            marker="s",
            ec="#777777",
            lw=0.6,
            label="other sites",
        )
    _draw_items(axes, places, sites[chosen], found, region.demand)
    if len(chosen) <= MOST_LABELS and region.sites.key is not None:
        for name, spot in zip(take(region.sites.names, chosen), sites[chosen], strict=True):
            how = {"textcoords": "offset points", "fontsize": 9, "parse_math": False}
            axes.annotate(printable(str(name)[:30]), spot, (6, 6), **how)
    if radius and view.is_true and len(chosen) <= MOST_RINGS:
        rings = _rings(sites[chosen], radius, isinstance(space, Places))
        style = {"colors": "#555555", "lw": 0.5, "alpha": 0.5}
        axes.add_collection(LineCollection(list(rings), **style), autolim=False)  # type: ignore[arg-type]
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    with whole_file(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(draft, dpi=130, format=Path(path).suffix[1:].lower())


def _draw_items(axes: Any, places: Floats, sites: Floats, found: Checked, demand: Floats) -> None:
    representative, chosen = found.representative, found.chosen
    drawn = np.random.default_rng(0).permutation(len(places))[:MOST_DOTS]
    served, let_go = drawn[representative[drawn] != NOBODY], drawn[representative[drawn] == NOBODY]
    colours = _colours(sites)[np.searchsorted(chosen, representative[served])]
    dot, star = np.clip(30_000 / len(drawn), 1.5, 24), np.clip(4000 / (len(chosen) or 1), 2, 48)
    area = dot * np.clip(demand[served] / demand.mean(), 0.2, 10)
    axes.scatter(*places[served].T, area, colours, lw=0, rasterized=True, label="represented")
    axes.scatter(*sites.T, star, "k", ec="white", lw=star / 50, label="chosen", zorder=3)
    if len(let_go):
        axes.scatter(*places[let_go].T, max(dot, 8), "grey", marker="x", lw=0.7, label="let go")


def _colours(centres: Floats) -> Any:
    """Each takes a colour that its nearest neighbours do not have."""
    from scipy.spatial import KDTree

    if not len(centres):
        return _COLOURS[:0]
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


def _layout(region: Region) -> _View:
    """From the distances alone: the main axes of the places' squared distances to some sites.

    On a plane that gives the true map, but for a linear change. A site stands at its closest place.
    """
    m = len(region.sites)
    rows = region.distances.rows(np.unique(np.linspace(0, m - 1, LANDMARKS).astype(np.int64)))
    squares = np.minimum(rows, 1.5 * rows[np.isfinite(rows)].max(initial=0)).astype(float) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    _, strength, axes = np.linalg.svd(squares, full_matrices=False)
    places = np.pad(axes[:2].T * np.sqrt(strength[:2]), [(0, 0), (0, 2 - len(strength[:2]))])
    if region.sites is not region.places:
        places = np.vstack([places, places[region.distances.homes()]])
    return _View(places, ["laid out from the distances alone", ""], is_true=False)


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
