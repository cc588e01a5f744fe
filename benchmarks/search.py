"""`--method auto` against proved optima, best known values and integer programming.

    python -m benchmarks.search [CASE...] [--only TEXT] [--time-limit S]

proved   the real graphs with a proved optimum
covers   the set cover files of OR-Library
pace     the files of the PACE Challenge 2025, and two meshes
bounds   the bound on a random, a nearest-neighbour and a hub-heavy graph, and what it costs
shards   the same bound from shards, on two actors
short    short time limits against `--method greedy`
memory   the peak of a run through every stage, for each edge
milp     `scipy.optimize.milp` on the PACE files

Without a case, all but the last run. Only `--time-limit` gives the first three a limit.
"""

import argparse
import json
import math
import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import dgmds
from benchmarks.harness import DGMDS, expected, main, run, table

# HiGHS looks at its clock only now and then, so an alarm ends a run that is far too late.
_MILP = """
import json, os, sys, threading
import numpy as np
from scipy import optimize, sparse
import dgmds

problem, seconds = dgmds.load(sys.argv[1], **json.loads(sys.argv[2])), float(sys.argv[3])
alarm = threading.Timer(1.2 * seconds + 10, os._exit, [0])
alarm.daemon = True
alarm.start()
n, allowed = problem.n_vertices, np.isfinite(problem.cost)
arrays = np.array(problem.weight_in), problem.neighbours, problem.offsets
weights = sparse.csr_array(arrays, (n, n))
rows = weights + sparse.diags_array(np.array(problem.threshold))
result = optimize.milp(
    np.where(allowed, problem.cost, 0), integrality=1, bounds=(0, allowed.astype(float)),
    constraints=optimize.LinearConstraint(rows, problem.threshold * (1 - 1e-9)),
    options={"time_limit": seconds, "mip_rel_gap": 0},
)
if result.fun is not None:
    print("answer", result.fun, max(result.mip_dual_bound, 0))
"""


@dataclass(frozen=True)
class Instance:
    path: Path
    reference: float  # the optimum, or the best that is known
    options: dict[str, Any]

    @property
    def name(self) -> str:
        threshold = self.options.get("threshold", 1)
        marks = [f"θ = {threshold:g}"] * (threshold != 1)
        marks += ["directed"] * self.options.get("directed", False)
        return ", ".join([self.path.name.removesuffix(".xz").removesuffix(".tar"), *marks])

    @property
    def flags(self) -> list[object]:
        flags: list[object] = []
        for name, value in self.options.items():
            if name == "threshold":
                flags += ["--threshold", value]
            elif value or name == "directed":
                flags.append(f"--{name}" if value else "--undirected")
        return flags

    def milp(self, seconds: float) -> list[str]:
        output = run([sys.executable, "-c", _MILP, self.path, json.dumps(self.options), seconds])
        if "answer" not in output.stdout:
            return ["none in time", "", f"{output.seconds:.0f}"]
        size, bound = map(float, output.stdout.split("answer")[-1].split()[:2])
        return [f"{size:,.0f}", f"{math.ceil(bound - 1e-6):,}", f"{output.seconds:.0f}"]


def proved(arguments: argparse.Namespace) -> None:
    _compare(arguments, "optimum", _real(arguments.data, are_proved=True))


def covers(arguments: argparse.Namespace) -> None:
    _compare(arguments, "best known", _listed(arguments.data / "graphs/orlibrary"))


def pace(arguments: argparse.Namespace) -> None:
    meshes = _real(arguments.data, are_proved=False)
    _compare(arguments, "best known", [*_listed(arguments.data / "graphs/pace"), *meshes])


def bounds(arguments: argparse.Namespace) -> None:
    def row(shape: str) -> list[object]:
        problem = SHAPES[shape](arguments.vertices)
        began: dict[str, float] = {}
        solution = dgmds.solve(
            problem, threads=arguments.threads,
            progress=lambda stage, _: began.setdefault(stage, time.perf_counter()),
        )  # fmt: skip
        times = [*began.values(), time.perf_counter()]
        spent = dict(zip(began, np.diff(times), strict=True))
        bounding = spent.get("bounding", 0.0) + spent.get("proving", 0.0)
        figures = solution.size, solution.lower_bound or 0, _fractional_ceiling(problem)
        seconds = f"{solution.seconds:.1f}", f"{bounding:.1f}"
        return [shape, *(f"{figure:,.0f}" for figure in figures), *seconds]

    dgmds.solve(_neighbours(300))  # loads the kernels
    header = [
        f"{arguments.vertices:,} vertices",
        "size",
        "bound",
        "LP at most",
        "seconds",
        "bounding",
    ]
    table(header, map(row, (shape for shape in SHAPES if _is_wanted(shape, arguments))))


def shards(arguments: argparse.Namespace) -> None:
    def row(shape: str) -> list[object]:
        path, folder = _saved(SHAPES[shape](arguments.vertices), arguments.folder), arguments.folder
        run([*DGMDS, "partition", path, "--blocks", 2, "-o", folder / shape])
        answer = _solve(folder / shape, "--blocks", 2)
        return [shape, f"{answer['size']:,}", f"{answer['lower_bound']:,.0f}"]

    header = [f"{arguments.vertices:,} vertices", "size", "bound"]
    table(header, map(row, (shape for shape in SHAPES if _is_wanted(shape, arguments))))


def short(arguments: argparse.Namespace) -> None:
    path = _saved(_neighbours(200_000), arguments.folder)
    runs = [("--method", "greedy"), *(("--time-limit", seconds) for seconds in (2, 4))]
    answers = ((" ".join(map(str, flags)), _solve(path, *flags)) for flags in runs)
    rows = ([name, f"{answer['size']:,}", f"{answer['seconds']:.1f}"] for name, answer in answers)
    table(["", "size", "seconds"], rows)


def memory(arguments: argparse.Namespace) -> None:
    def peak(weights: str, vertices: int) -> tuple[int, int]:
        path = arguments.folder / f"{weights}-{vertices}.arrow"
        shape = ["--vertices", vertices, "--degree", 10, "--weights", weights]
        run([*DGMDS, "generate", "er", *shape, "-o", path])
        answer = _solve(path, "--time-limit", (arguments.time_limit or 30) * vertices / 1e6 + 3)
        return answer["peak"], answer["n_edges"]

    def row(weights: str) -> list[object]:
        (low, few), (high, many) = peak(weights, 30_000), peak(weights, 5 * arguments.vertices)
        return [weights, f"{many:,}", f"{high / 1e6:.0f}", f"{(high - low) / (many - few):.0f}"]

    table(["weights", "edges", "peak MB", "bytes a further edge"], map(row, ["unit", "paper"]))


def milp(arguments: argparse.Namespace) -> None:
    seconds = arguments.time_limit or 300
    instances = _listed(arguments.data / "graphs/pace")
    rows = (
        [one.name, f"{one.reference:,.0f}", *one.milp(seconds)]
        for one in instances
        if _is_wanted(one.name, arguments)
    )
    table([f"milp, {seconds:g} s", "best known", "size", "bound", "seconds"], rows)


def _compare(arguments: argparse.Namespace, reference: str, instances: Iterable[Instance]) -> None:
    def row(instance: Instance) -> list[object]:
        answer = _solve(instance.path, *instance.flags, *flags)
        figures = instance.reference, answer["cost"], answer["lower_bound"]
        return [
            instance.name,
            *(f"{figure:,.0f}" for figure in figures),
            f"{answer['seconds']:.1f}",
        ]

    flags = ["--threads", arguments.threads] if arguments.threads else []
    flags += ["--time-limit", arguments.time_limit] if arguments.time_limit else []
    wanted = (instance for instance in instances if _is_wanted(instance.name, arguments))
    table(["file", reference, "cost", "bound", "seconds"], map(row, wanted))


def _solve(path: Path, *flags: object) -> dict[str, Any]:
    done = run([*DGMDS, "solve", path, "--json", *flags])
    return json.loads(done.stdout) | {"seconds": done.seconds, "peak": done.peak_bytes}


def _listed(folder: Path) -> Iterator[Instance]:
    return (
        Instance(folder / row["file"], float(row["best_known"]), {}) for row in expected(folder)
    )


def _real(data: Path, *, are_proved: bool) -> Iterator[Instance]:
    for row in expected(data / "graphs/real"):
        options = {
            "threshold": float(row["threshold"]),
            "directed": row["directed"] == "yes",
            "unweighted": row["weights"] == "unit",
        }
        if (row["status"] == "proved") == are_proved:
            yield Instance(data / "graphs/real" / row["file"], int(row["size"]), options)


def _is_wanted(name: str, arguments: argparse.Namespace) -> bool:
    return any(text in name for text in arguments.only or [""])


def _random(n: int) -> dgmds.Problem:
    return dgmds.Problem.from_edges(n, *np.random.default_rng(0).integers(0, n, (2, 5 * n)))


def _neighbours(n: int) -> dgmds.Problem:
    """Points in four dimensions, each joined to its ten nearest."""
    from scipy.spatial import KDTree

    points = np.random.default_rng(0).random((n, 4))
    nearest = KDTree(points).query(points, 11)[1]
    return dgmds.Problem.from_edges(n, np.repeat(np.arange(n), 11), nearest.ravel())


def _hubs(n: int) -> dgmds.Problem:
    """One end of each edge is drawn by a power law."""
    random, odds = np.random.default_rng(0), np.arange(1, n + 1) ** -0.8
    ends = random.choice(n, 5 * n, p=odds / odds.sum()), random.integers(0, n, 5 * n)
    return dgmds.Problem.from_edges(n, *ends)


SHAPES = {"random": _random, "nearest neighbours": _neighbours, "hubs": _hubs}


def _fractional_ceiling(problem: dgmds.Problem) -> float:
    """The cost of a fractional dominating set, which is checked here: no LP optimum is higher."""
    from scipy import sparse

    from dgmds.bp.local import LocalBlocks
    from dgmds.search.bound.relaxation import Relaxation
    from dgmds.support.control import Clock

    with Relaxation(LocalBlocks(problem)) as relaxation:
        relaxation.tighten(Clock(), work=5e8)
        amount = relaxation.quotes()[1][0].amount
    edges = sparse.csr_array((np.array(problem.weight_in), problem.neighbours, problem.offsets))
    return float(amount.sum() + (1 - amount - edges @ amount).clip(min=0).sum())


def _saved(problem: dgmds.Problem, folder: Path) -> Path:
    import pyarrow
    from pyarrow import parquet

    edges = pyarrow.table({"source": problem.rows(), "target": problem.neighbours})
    parquet.write_table(edges, path := folder / "graph.parquet")
    return path


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", action="append", help="graphs whose name contains this text")
    parser.add_argument("--time-limit", type=float, help="seconds for each file")
    parser.add_argument("--threads", type=int, help="for each file (default: all)")
    parser.add_argument("--vertices", type=int, default=100_000, help="of the generated graphs")


if __name__ == "__main__":
    main(__doc__, [proved, covers, pace, bounds, shards, short, memory], _flags, on_request=[milp])
