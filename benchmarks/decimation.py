"""Decimation with its defaults: sizes, whole commands, first runs, and networkx beside it.

python -m benchmarks.decimation [sizes thermodynamics commands rivals]
python -m benchmarks.decimation million first_run [--older CHECKOUT]
"""

import argparse
import json
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import networkx as nx
import numpy as np
from networkx.algorithms.approximation import min_weighted_dominating_set
from scipy import spatial

import dgmds
from benchmarks.harness import DGMDS, Run, expected, interleaved, main, run, table
from dgmds.theory.ensembles import Ensemble

FAMILIES = ("random", "road")
GNUTELLA = "graphs/real/p2p-Gnutella04.txt"
HERE = Path(__file__).resolve().parents[1]


def sizes(arguments: argparse.Namespace) -> None:
    def cases() -> Iterator[tuple[str, Path]]:
        for weights in "paper", "unit", "directed":
            yield f"ER, N = 100,000, {weights}", _graph(arguments.folder, 100_000, weights)
        for row in expected(folder := arguments.data / "graphs/pace"):
            if row["family"] in FAMILIES:
                yield row["file"].removesuffix(".tar.xz"), folder / row["file"]
        yield "Gnutella04", arguments.data / GNUTELLA

    def row(name: str, path: Path) -> list[str]:
        found = [dgmds.solve(path, method=method).size for method in ("greedy", "bpd")]
        if arguments.older:
            found.append(_size(_solve(arguments.older, path, "--method", "bpd")))
        return [name, *(f"{size:,}" for size in found)]

    older = ["bpd, older commit"] if arguments.older else []
    table(["graph", "greedy", "bpd", *older], (row(*case) for case in cases()))


def million(arguments: argparse.Namespace) -> None:
    """The whole command, in this process and on all processors."""

    def row(weights: str) -> list[str]:
        for checkout in _checkouts(arguments).values():  # compiles
            _solve(checkout, _graph(arguments.folder, 1_000, weights), "--method", "bpd")
        path = _graph(arguments.folder, arguments.vertices or 1_000_000, weights)
        return [weights, *_in_turns(arguments, lambda it: _solve(it, path, "--method", "bpd"))]

    table(["ER, N = 1,000,000", *_checkouts(arguments)], map(row, ("paper", "unit")))


def first_run(arguments: argparse.Namespace) -> None:
    """With an empty cache. A geometric graph is reduced, decimated, searched and bounded."""
    n, geometric = arguments.vertices or 100_000, arguments.folder / "geometric.txt"
    points = spatial.KDTree(np.random.default_rng(0).random((n, 2)))
    np.savetxt(geometric, points.query_pairs((10 / np.pi / n) ** 0.5, output_type="ndarray"), "%d")

    def empty_cache() -> dict[str, str]:
        folder = tempfile.mkdtemp(dir=arguments.folder)
        return {"DGMDS_CACHE_DIR": folder, "NUMBA_CACHE_DIR": folder}

    def row(path: Path) -> list[str]:
        return [path.name, *_in_turns(arguments, lambda it: _solve(it, path, **empty_cache()))]

    table(
        ["first run", *_checkouts(arguments)], map(row, (HERE / "examples/villages.csv", geometric))
    )
    print(f"dgmds warmup: {run([*DGMDS, 'warmup'], empty_cache()).seconds:.1f} s")


def thermodynamics(arguments: argparse.Namespace) -> None:
    problem = Ensemble(10).sample(100_000, 0)

    def row(beta: float) -> list[object]:
        point = dgmds.marginals(problem, beta=beta)
        figures = point.rho, point.free_energy, point.entropy
        return [beta, *(f"{figure:.4f}" for figure in figures), point.converged, point.sweeps]

    table(["β", "ρ", "f", "s", "converged", "sweeps"], map(row, (1, 2, 4, 6, 7, 8, 8.3, 9)))


def commands(arguments: argparse.Namespace) -> None:
    tiny, large = (_graph(arguments.folder, n) for n in (100, 100_000))
    lines = {
        "dgmds --help": ["--help"],
        "N = 100, auto": ["solve", tiny],
        "N = 100,000, bpd": ["solve", large, "--method", "bpd"],
        "N = 100,000, auto": ["solve", large],
    }
    rivals = {name: lambda line=line: run([*DGMDS, *line]) for name, line in lines.items()}
    peaks = {name: rival().peak_bytes for name, rival in rivals.items()}  # compiles
    seconds = interleaved(rivals, arguments.rounds)
    rows = ([name, f"{time:.2f}", f"{peaks[name] / 1e6:.0f}"] for name, time in seconds.items())
    table(["command", "seconds", "peak MB"], rows)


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


def _checkouts(arguments: argparse.Namespace) -> dict[str, Path]:
    return {"this checkout": HERE} | ({"older": arguments.older} if arguments.older else {})


def _in_turns(arguments: argparse.Namespace, solve: Callable[[Path], Run]) -> list[str]:
    rounds = [list(map(solve, _checkouts(arguments).values())) for _ in range(arguments.rounds)]
    return [
        f"{_size(runs[0]):,} in {statistics.median(done.seconds for done in runs):.1f} s,"
        f" {runs[0].peak_bytes / 1e6:.0f} MB"
        for runs in zip(*rounds, strict=True)
    ]


def _solve(checkout: Path, graph: Path, *flags: str, **environment: str) -> Run:
    command = [sys.executable, "-P", "-m", "dgmds", "solve", graph, "--json", *flags]
    return run(command, environment | {"PYTHONPATH": str(checkout)})


def _size(done: Run) -> int:
    return int(json.loads(done.stdout)["size"])


def _graph(folder: Path, n: int, weights: str = "paper") -> Path:
    dgmds.save(Ensemble(10, weights).sample(n, 0), path := folder / f"{weights}-{n}.arrow")
    return path


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--older", type=Path, help="another checkout, to run in turns with this one"
    )
    parser.add_argument("--vertices", type=int, help="in place of each case's own number")
    parser.add_argument("--rounds", type=int, default=3, help="in which the rivals take turns")


if __name__ == "__main__":
    main(__doc__, [sizes, thermodynamics, commands, rivals], _flags, [million, first_run])
