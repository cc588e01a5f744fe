"""`--method auto` against proved optima, the PACE 2025 winners and integer programming.

    python -m benchmarks.search [proved floors competition milp] [--only TEXT] [--time-limit S]

proved       the real graphs with a proved optimum, without a time limit
floors       the PACE files, two meshes, a random graph and a threshold of 2, for 60 s each
competition  the PACE files for 300 s each
milp         `scipy.optimize.milp` on them, given the same time

Without a case, the first two run. Every figure comes from a whole `dgmds solve` command.
"""

import argparse
import json
import math
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.harness import DGMDS, expected, main, run, table

ALLOWED_EXCESS = {"small": 0.003, "road": 0.0002, "triangles": 0.002, "hitting-set": 0.005}
GIGABYTE = 1e9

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
gifts = sparse.csr_array((np.array(problem.weight_in), problem.neighbours, problem.offsets), (n, n))
rows = gifts + sparse.diags_array(np.array(problem.threshold))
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
    family: str
    reference: int  # the optimum, or the best that is known
    ceiling: int  # the largest size that meets the target
    options: dict[str, Any]

    @property
    def name(self) -> str:
        threshold = self.options.get("threshold", 1)
        marks = [f"θ = {threshold:g}"] * (threshold != 1)
        marks += ["directed"] * self.options.get("directed", False)
        return ", ".join([self.path.name.removesuffix(".tar.xz"), *marks])

    def solve(self, *flags: object) -> dict[str, Any]:
        command = [*DGMDS, "solve", self.path, "--json", *flags]
        for name, value in self.options.items():
            if name == "threshold":
                command += ["--threshold", value]
            elif value or name == "directed":
                command.append(f"--{name}" if value else "--undirected")
        done = run(command)
        return json.loads(done.stdout) | {"seconds": done.seconds, "peak": done.peak_bytes}

    def milp(self, seconds: float) -> list[str]:
        output = run([sys.executable, "-c", _MILP, self.path, json.dumps(self.options), seconds])
        if "answer" not in output.stdout:
            return ["none in time", "", f"{output.seconds:.0f}"]
        size, bound = map(float, output.stdout.split("answer")[-1].split()[:2])
        return [f"{size:,.0f}", f"{math.ceil(bound - 1e-6):,}", f"{output.seconds:.0f}"]


def proved(arguments: argparse.Namespace) -> None:
    def row(instance: Instance) -> list[object]:
        answer = instance.solve(*_thread_flags(arguments))
        sizes = instance.reference, answer["size"], round(answer["lower_bound"])
        return [instance.name, *(f"{size:,}" for size in sizes), f"{answer['seconds']:.1f}"]

    instances = [one for one in _real(arguments.data) if one.family == "proved"]
    header = ["graph", "optimum", "size", "proved bound", "seconds"]
    table(header, map(row, _selected(instances, arguments)))


def floors(arguments: argparse.Namespace) -> None:
    _timed_table(arguments, arguments.time_limit or 60, _open_instances(arguments))


def competition(arguments: argparse.Namespace) -> None:
    _timed_table(arguments, arguments.time_limit or 300, _pace(arguments.data))


def milp(arguments: argparse.Namespace) -> None:
    def row(instance: Instance) -> list[object]:
        return [instance.name, f"{instance.reference:,}", *instance.milp(seconds)]

    seconds = arguments.time_limit or 300
    with ThreadPoolExecutor(arguments.jobs) as pool:
        rows = pool.map(row, _selected(_pace(arguments.data), arguments))
        table([f"milp, {seconds:g} s", "to beat", "size", "proved bound", "seconds"], rows)


def _timed_table(
    arguments: argparse.Namespace, seconds: float, instances: Iterable[Instance]
) -> None:
    def row(instance: Instance) -> list[object]:
        bpd = instance.solve("--method", "bpd", *_thread_flags(arguments))["size"]
        answer = instance.solve("--time-limit", seconds, *_thread_flags(arguments))
        size, ceiling = answer["size"], min(instance.ceiling, bpd)
        met = size <= ceiling and answer["peak"] < GIGABYTE
        return [
            instance.name, instance.family, f"{instance.reference:,}", f"{bpd:,}", f"{size:,}",
            f"{size - instance.reference:+,}", f"{round(answer['lower_bound'] or 0):,}",
            f"{answer['seconds']:.0f}", f"{answer['peak'] / 1e6:.0f}",
            f"{ceiling:,}, {'met' if met else 'MISSED'}",
        ]  # fmt: skip

    header = [f"{seconds:g} s", "family", "to beat", "bpd", "auto", "difference", "proved bound"]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        rows = pool.map(row, _selected(instances, arguments))
        table([*header, "seconds", "peak MB", "target"], rows)


def _pace(data: Path) -> Iterator[Instance]:
    for row in expected(data / "graphs/pace"):
        best, family = int(row["best_known"]), row["family"]
        ceiling = best - 1 if family == "random" else int(best * (1 + ALLOWED_EXCESS[family]))
        yield Instance(data / "graphs/pace" / row["file"], family, best, ceiling, {})


def _open_instances(arguments: argparse.Namespace) -> Iterator[Instance]:
    data = arguments.data
    yield from _pace(data)
    yield from (instance for instance in _real(data) if instance.family != "proved")
    gnutella = data / "graphs/real/p2p-Gnutella04.txt"
    yield Instance(gnutella, "threshold", 4901, 4900, {"threshold": 2, "directed": False})
    random = arguments.folder / "er-100000.arrow"
    shape = ["--vertices", 100_000, "--degree", 10, "--weights", "paper", "--seed", 0]
    run([*DGMDS, "generate", "er", *shape, "-o", random])
    yield Instance(random, "weighted", 20_380, 20_380, {})


def _real(data: Path) -> Iterator[Instance]:
    for row in expected(data / "graphs/real"):
        options = {
            "threshold": float(row["threshold"]),
            "directed": row["directed"] == "yes",
            "unweighted": row["weights"] == "unit",
        }
        size, family = int(row["size"]), "proved" if row["status"] == "proved" else "small"
        ceiling = int(size * (1 + ALLOWED_EXCESS.get(family, 0)))
        yield Instance(data / "graphs/real" / row["file"], family, size, ceiling, options)


def _selected(instances: Iterable[Instance], arguments: argparse.Namespace) -> list[Instance]:
    wanted = arguments.only or [""]
    return [one for one in instances if any(text in one.name + one.family for text in wanted)]


def _thread_flags(arguments: argparse.Namespace) -> list[object]:
    return ["--threads", arguments.threads] if arguments.threads else []


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", action="append", help="files or families that contain this text")
    parser.add_argument("--time-limit", type=float, help="seconds for each file")
    parser.add_argument("--threads", type=int, help="for each file (default: all)")
    parser.add_argument("--jobs", type=int, default=1, help="files at once")


if __name__ == "__main__":
    main(__doc__, [proved, floors], _flags, on_request=[competition, milp])
