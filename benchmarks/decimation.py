"""`--method bpd` with its defaults: sizes, whole commands, and networkx beside it.

python -m benchmarks.decimation [sizes thermodynamics commands rivals]
"""

import argparse
import json
import time
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np
from networkx.algorithms.approximation import min_weighted_dominating_set

import dgmds
from benchmarks.harness import DGMDS, expected, interleaved, main, run, table
from benchmarks.kernel import started
from benchmarks.scalar import plain_sweep
from dgmds.theory.ensembles import Ensemble

LARGEST = {"paper": 20_550, "unit": 12_250, "directed": 19_750}
ALLOWED_EXCESS = {"random": 0.0, "road": 0.007}
GNUTELLA, ITS_OPTIMUM = "graphs/real/p2p-Gnutella04.txt", 2227


def sizes(arguments: argparse.Namespace) -> None:
    def cases() -> Iterator[tuple[str, dgmds.Problem, int]]:
        for weights, largest in LARGEST.items():
            yield f"ER, N = 100,000, {weights}", Ensemble(10, weights).sample(100_000, 0), largest
        for row in expected(folder := arguments.data / "graphs/pace"):
            if row["family"] in ALLOWED_EXCESS:
                largest = int(int(row["best_known"]) * (1 + ALLOWED_EXCESS[row["family"]]))
                yield row["file"].removesuffix(".tar.xz"), dgmds.load(folder / row["file"]), largest
        yield "Gnutella04", dgmds.load(arguments.data / GNUTELLA), int(ITS_OPTIMUM * 1.002)

    def row(name: str, problem: dgmds.Problem, largest: int) -> list[object]:
        greedy, bpd = (dgmds.solve(problem, method=method) for method in ("greedy", "bpd"))
        return [name, f"{greedy.size:,}", f"{bpd.size:,}", f"{largest:,}", f"{bpd.seconds:.1f}"]

    table(["graph", "greedy", "bpd", "target", "seconds"], (row(*case) for case in cases()))


def thermodynamics(arguments: argparse.Namespace) -> None:
    problem = Ensemble(10).sample(100_000, 0)

    def row(beta: float) -> list[object]:
        point = dgmds.marginals(problem, beta=beta)
        figures = point.rho, point.free_energy, point.entropy
        return [beta, *(f"{figure:.4f}" for figure in figures), point.converged, point.sweeps]

    table(["β", "ρ", "f", "s", "converged", "sweeps"], map(row, (1, 2, 4, 6, 7, 8, 8.3, 9)))


def commands(arguments: argparse.Namespace) -> None:
    tiny, large, huge = (_graph(arguments.folder, n) for n in (100, 100_000, 1_000_000))
    lines = {
        "dgmds --help": ["--help"],
        "N = 100, auto": ["solve", tiny],
        "N = 100,000, bpd": ["solve", large, "--method", "bpd"],
        "N = 100,000, auto": ["solve", large],
    }
    rivals = {name: lambda line=line: run([*DGMDS, *line]) for name, line in lines.items()}
    rivals["a scalar sweep, N = 100,000"] = plain_sweep(started(100_000))
    peaks = {name: getattr(rival(), "peak_bytes", 0) for name, rival in rivals.items()}  # compiles
    *_, sweep = (seconds := interleaved(rivals)).values()
    rows = [
        [name, f"{time:.2f}", f"{time / sweep:.0f}", f"{peaks[name] / 1e6:.0f}"]
        for name, time in seconds.items()
    ]
    for method in "bpd", "auto":
        done = run([*DGMDS, "solve", huge, "--method", method, "--json"])
        name = f"N = 1,000,000, {method}: {json.loads(done.stdout)['size']:,} chosen"
        rows.append([name, f"{done.seconds:.1f}", "", f"{done.peak_bytes / 1e6:.0f}"])
    table(["command", "seconds", "scalar sweeps", "peak MB"], rows)


def rivals(arguments: argparse.Namespace) -> None:
    """Unit weights, which are all that networkx knows. Its greedy takes quadratic time."""
    graphs = {
        "ER, N = 10,000": Ensemble(10, "unit").sample(10_000, 0),
        "Gnutella04": dgmds.load(arguments.data / GNUTELLA),
    }
    dgmds.solve(graphs["Gnutella04"])  # loads the kernels

    def row(name: str, problem: dgmds.Problem) -> list[str]:
        graph = nx.empty_graph(problem.n_vertices)
        graph.add_edges_from(np.column_stack([problem.rows(), problem.neighbours]).tolist())
        cells = [name]
        for solver in solvers.values():
            began = time.perf_counter()
            chosen = solver(graph)
            cells.append(f"{len(chosen):,} in {time.perf_counter() - began:.2f} s")
            assert nx.is_dominating_set(graph, chosen)
        return cells

    solvers = {
        "dominating_set": nx.dominating_set,
        "min_weighted_dominating_set": min_weighted_dominating_set,
        "bpd": lambda graph: dgmds.solve(graph, method="bpd").vertices,
        "auto": lambda graph: dgmds.solve(graph).vertices,
    }
    table(["networkx graph", *solvers], (row(*item) for item in graphs.items()))


def _graph(folder: Path, n: int) -> Path:
    dgmds.save(Ensemble(10).sample(n, 0), path := folder / f"{n}.arrow")
    return path


if __name__ == "__main__":
    main(__doc__, [sizes, thermodynamics, commands, rivals])
