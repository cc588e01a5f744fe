"""Redraws figures 2 and 3 of Xu and Zhou from fresh runs, and sets their numbers beside ours."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dgmds.bp.ground_state import ground_state
from dgmds.bp.settings import Settings
from dgmds.bp.thermodynamics import Thermodynamics
from dgmds.engine.placement import Placement
from dgmds.errors import OutputError
from dgmds.files.output import check_writable, whole_file
from dgmds.files.result_tables import columns_of, write_table
from dgmds.solver.api import solve
from dgmds.solver.marginals import measure_each
from dgmds.support.control import Progress, silent
from dgmds.theory.ensembles import Ensemble, check_seed
from dgmds.theory.plots import plot_minima, plot_thermodynamics
from dgmds.theory.predictions import Experiment, Minimum, run_all

DEGREE = 10.0
"""Of figure 2, and of the numbers in the paper's text."""


@dataclass(frozen=True)
class FigurePlan:
    betas: tuple[float, ...]
    degrees: tuple[float, ...]
    sizes: tuple[int, ...]  # of the graphs that are decimated; figure 2 uses the last
    population: int
    samples: int


FULL = FigurePlan(
    betas=(*(half / 2 for half in range(1, 17)), 8.3, 8.6, 9.0),
    degrees=(0.5, 1, 1.5, 2, 2.5, *range(3, 15)),
    sizes=(1_000, 10_000, 100_000),
    population=100_000,
    samples=12,
)
QUICK = FigurePlan((1, 2, 3, 4, 5, 6, 7, 8), (0.5, 2, 4, 7, 10, 14), (1_000, 10_000), 20_000, 4)


def reproduce(
    folder: str | os.PathLike[str],
    *,
    quick: bool = False,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = silent,
) -> str:
    """Redraw figures 2 and 3 of Xu and Zhou from fresh runs, and compare the numbers with theirs.

    Parameters
    ----------
    folder : path
        Where the figures, their data as CSV and `comparison.md` are written. It is made if need be.
    quick : bool, default False
        Use fewer points and smaller graphs, which takes seconds in place of minutes.
    seed : int, default 0
        Seeds the graphs, the populations and the decimations.
    threads : int, optional
        By default, one for each processor.
    progress : callable, optional
        Called now and then with the name of a stage and the share of it that is done.

    Returns
    -------
    str
        The comparison, as a Markdown table.
    """
    check_seed(seed)
    return run_plan(QUICK if quick else FULL, Path(folder), seed, Placement(threads), progress)


def run_plan(
    plan: FigurePlan, folder: Path, seed: int, placement: Placement, progress: Progress
) -> str:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"cannot make the folder {folder}: {error.strerror}") from error
    check_writable(folder / "comparison.md")

    def predict(cases: Sequence[tuple[Ensemble, float | None]]) -> list[Any]:
        effort = plan.population, seed, plan.samples
        experiments = [Experiment(family, beta, (1.0, 0.0), *effort) for family, beta in cases]
        return run_all(experiments, placement, progress)

    curve = predict([(Ensemble(DEGREE), beta) for beta in plan.betas])
    graph = Ensemble(DEGREE).sample(plan.sizes[-1], seed)
    single = measure_each(graph, [Settings(beta=beta) for beta in plan.betas], placement, progress)
    converged = [point for point in single if point.converged]
    write_table(columns_of(curve), folder / "figure2_ensemble.csv")
    write_table(columns_of(single), folder / "figure2_graph.csv")
    plot_thermodynamics(
        folder / "figure2.png",
        {"ensemble (population dynamics)": curve},
        {f"BP on one graph, N = {graph.n_vertices:,}": converged},
    )

    others = [Ensemble(DEGREE, "unit"), Ensemble(DEGREE, "directed")]
    families = [Ensemble(degree) for degree in plan.degrees]
    *minima, unit, directed = predict([(family, None) for family in families + others])
    found = {n: _decimated(families, n, seed, placement, progress) for n in plan.sizes}
    densities = {f"bpd_{n}": column for n, column in found.items()}
    write_table(columns_of(minima) | densities, folder / "figure3.csv")
    plot_minima(folder / "figure3.png", minima, {f"BPD, N = {n:,}": found[n] for n in found})

    place = plan.degrees.index(DEGREE)
    theory = {"the paper's": minima[place], "unit": unit, "directed": directed}
    comparison = _comparison(theory, converged, minima, found[plan.sizes[-1]], plan.sizes[-1])
    with whole_file(folder / "comparison.md") as draft:
        draft.write_text(comparison, encoding="utf-8")
    return comparison


def _decimated(
    families: Sequence[Ensemble], n: int, seed: int, placement: Placement, progress: Progress
) -> list[float]:
    """The density that one decimation reaches on one graph of each family."""
    densities: list[float] = []
    for family in families:
        progress(f"decimating graphs of {n:,} vertices", len(densities) / len(families))
        solution = solve(family.sample(n, seed), method="bpd", seed=seed, threads=placement.threads)
        densities.append(solution.size / n)
    return densities


def _comparison(
    theory: dict[str, Minimum],
    converged: Sequence[Thermodynamics],
    minima: Sequence[Minimum],
    found: Sequence[float],
    n: int,
) -> str:
    published = {"the paper's": "0.202", "unit": "0.120", "directed": "0.195"}
    rows = [
        (f"ρ0 at c = 10, {name} weights", published[name], f"{it.rho0:.4f} ± {it.rho0_error:.4f}")
        for name, it in theory.items()
    ]
    estimate = ground_state(converged)
    at_ten = found[[minimum.degree for minimum in minima].index(DEGREE)]
    excess = np.array(found) / [minimum.rho0 for minimum in minima] - 1
    rows += [
        ("ρ0 from BP on one graph", "0.202", f"{estimate.rho0:.4f}" if estimate else "none"),
        ("Largest β tried at which BP converged", "8.3", f"{converged[-1].beta:g}"),
        ("Density reached by BPD at c = 10", "0.2101", f"{at_ten:.4f}"),
        ("BPD above ρ0, at the worst degree", "not stated", f"{excess.max():.2%}"),
    ]
    lines = ["| | Xu and Zhou | dgmds |", "|---|---|---|", *(f"| {' | '.join(r)} |" for r in rows)]
    return (
        "\n".join(lines)
        + f"\n\nSingle graphs have {n:,} vertices here, and 100,000 in the paper.\n"
    )
