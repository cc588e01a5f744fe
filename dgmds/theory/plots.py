"""Pictures of the theory. Nothing here needs a screen or touches pyplot's global state."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dgmds.errors import OutputError
from dgmds.files.output import check_writable, whole_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dgmds.theory.predictions import Minimum

ENDINGS = (".png", ".svg", ".pdf")
_LABELS = {
    "beta": "inverse temperature β",
    "degree": "mean degree c",
    "rho": "density ρ",
    "free_energy": "free energy f",
    "entropy": "entropy s",
}
_THEORY = "#1f5fa8"
_MARKS = (("x", "#2a9d8f"), ("o", "#e9a23b"), ("s", "#c8372d"))


def check_plot_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in ENDINGS:
        raise OutputError(f"cannot write {path}: a plot's name ends in {', '.join(ENDINGS)}")
    check_writable(path)


def plot_thermodynamics(
    path: str | os.PathLike[str],
    curves: Mapping[str, Sequence[Any]],
    marks: Mapping[str, Sequence[Any]] | None = None,
    along: str = "beta",
) -> None:
    """ρ, f and s `along` β or the degree, and s against ρ: the panels of the paper's figure 2."""
    figure = _figure(9, 6.4)
    panels = [(along, "rho"), (along, "free_energy"), (along, "entropy"), ("rho", "entropy")]
    for axes, (x, y) in zip(figure.subplots(2, 2).flat, panels, strict=True):
        for label, points in curves.items():
            errors = [getattr(point, f"{y}_error", 0.0) for point in points]
            colour = _THEORY if len(curves) == 1 else None
            axes.errorbar(_column(points, x), _column(points, y), errors, color=colour, label=label)
        for (label, points), (mark, colour) in zip(
            (marks or {}).items(), _MARKS[::-1], strict=False
        ):
            axes.plot(
                _column(points, x), _column(points, y), mark, color=colour, label=label,
                markerfacecolor="none", markersize=5,
            )  # fmt: skip
        if y == "entropy":
            axes.axhline(0, color="grey", linewidth=0.6)
        axes.set(xlabel=_LABELS[x], ylabel=_LABELS[y])
    figure.axes[0].legend(frameon=False)
    _save(figure, path)


def plot_minima(
    path: str | os.PathLike[str],
    minima: Sequence[Minimum],
    found: Mapping[str, Sequence[float]] | None = None,
) -> None:
    """ρ0 against the degree, with the densities `found` and their excess: the paper's figure 3."""
    figure = _figure(9.5 if found else 6, 4)
    axes, *rest = figure.subplots(1, 2 if found else 1, squeeze=False).flat
    degree, rho0 = _column(minima, "degree"), _column(minima, "rho0")
    errors = _column(minima, "rho0_error")
    axes.errorbar(degree, rho0, errors, fmt="+-", color=_THEORY, label="replica-symmetric theory")
    for (label, densities), (mark, colour) in zip((found or {}).items(), _MARKS, strict=False):
        style = {"color": colour, "markerfacecolor": "none", "markersize": 5}
        axes.plot(degree, densities, mark, label=label, **style)
        excess = [100 * (ours / least - 1) for ours, least in zip(densities, rho0, strict=True)]
        rest[0].plot(degree, excess, mark, **style)
    axes.set(xlabel=_LABELS["degree"], ylabel="density of a minimum set ρ₀")
    axes.legend(frameon=False)
    for beside in rest:
        beside.axhline(0, color=_THEORY, linewidth=1)
        beside.set(xlabel=_LABELS["degree"], ylabel="decimation above the theory (%)")
    _save(figure, path)


def _column(points: Sequence[Any], name: str) -> list[float]:
    return [getattr(point, name) for point in points]


def _figure(width: float, height: float) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def _save(figure: Figure, path: str | os.PathLike[str]) -> None:
    check_plot_path(path)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    with whole_file(path) as draft:
        figure.savefig(draft)
