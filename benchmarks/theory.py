"""Population dynamics against the paper, single graphs and integer programming.

python -m benchmarks.theory [minima low_degree reproduce] [--keep DIR]
"""

import argparse
import csv
import json
from pathlib import Path

import numpy as np
from scipy import optimize, sparse

import dgmds
from benchmarks.harness import DGMDS, main, run, table
from dgmds.theory.ensembles import Ensemble

PUBLISHED = {"paper": 0.202, "unit": 0.120, "directed": 0.195}


def minima(arguments: argparse.Namespace) -> None:
    def row(weights: str) -> list[object]:
        done = run([*DGMDS, "ensemble", "--degree", 10, "--weights", weights, "--json"])
        found = json.loads(done.stdout)
        rho0 = f"{found['rho0']:.4f} ± {found['rho0_error']:.4f}"
        return [weights, PUBLISHED[weights], rho0, found["basis"], f"{done.seconds:.1f}"]

    run([*DGMDS, "ensemble", "--degree", 1, "--population", 1000])  # compiles
    table(["weights, c = 10", "the paper", "ρ0", "basis", "seconds"], map(row, PUBLISHED))


def low_degree(arguments: argparse.Namespace) -> None:
    n = 200_000
    problem = Ensemble(0.5).sample(n, 0)
    coefficients = sparse.csr_array(
        (np.array(problem.weight_in), problem.neighbours, problem.offsets)
    )
    coefficients.resize(n, n)
    enough = optimize.LinearConstraint(coefficients + sparse.eye_array(n), lb=1 - 1e-9)
    best = optimize.milp(
        np.ones(n), integrality=1, bounds=(0, 1), constraints=enough, options={"mip_rel_gap": 0}
    )
    figures = [f"{dgmds.ensemble(0.5).rho0:.4f}", f"{best.fun / n:.4f}"]
    table(["ρ0 at c = 0.5", f"milp on {n:,} vertices"], [figures])


def reproduce(arguments: argparse.Namespace) -> None:
    folder = arguments.keep or arguments.folder
    runs = {
        "reproduce --quick": run([*DGMDS, "reproduce", "--quick", "-o", folder]),
        "reproduce": run([*DGMDS, "reproduce", "-o", folder]),
    }
    rows = ([name, f"{it.seconds:.0f}", f"{it.peak_bytes / 1e6:.0f}"] for name, it in runs.items())
    table(["command", "seconds", "peak MB"], rows)
    print((folder / "comparison.md").read_text("utf-8"))
    theory, graph = (_columns(folder / f"figure2_{name}.csv") for name in ("ensemble", "graph"))
    gaps = [np.abs(theory[x] - graph[x])[theory["beta"] <= 8].max() for x in ("rho", "free_energy")]
    header = ["largest difference of ensemble and graph, β ≤ 8: in ρ", "in f"]
    table(header, [[f"{gap:.4f}" for gap in gaps]])


def _columns(path: Path) -> dict[str, np.ndarray]:
    with path.open() as file:
        rows = list(csv.DictReader(file))
    return {x: np.array([float(row[x]) for row in rows]) for x in ("beta", "rho", "free_energy")}


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the figures there")


if __name__ == "__main__":
    main(__doc__, [minima, low_degree, reproduce], _flags)
