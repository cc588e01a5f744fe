"""Reading graphs: against networkx, and every format at two sizes.

    python -m benchmarks.reading [against_networkx growth]

Each reading is a process of its own. Time and memory are those beyond a process that reads a tiny
file in the same way, so imports count for neither side.
"""

import argparse
import logging
import sys
from pathlib import Path
from typing import NamedTuple

import dgmds
from benchmarks.harness import main, run, table
from dgmds.theory.ensembles import Ensemble

_OURS = "import dgmds; read = dgmds.load"
_THEIRS = "import networkx; read = lambda path: networkx.read_edgelist(path, nodetype=int)"
_TIMED = """
import resource, sys, time
read(sys.argv[1])
before, began = resource.getrusage(0).ru_maxrss, time.perf_counter()
graph = read(sys.argv[2])
print(time.perf_counter() - began, before * 1024)
"""
SMALLER = dict.fromkeys(
    ["txt", "csv", "gr", "hgr", "dimacs", "metis", "mtx", "net", "parquet", "npz", "arrow"], 500_000
) | {"gml": 50_000, "graphml": 50_000}


class Cost(NamedTuple):
    seconds: float
    grown: float  # bytes
    whole_seconds: float
    whole: float


def against_networkx(arguments: argparse.Namespace) -> None:
    tiny, large = (_saved(arguments.folder, edges, "txt", "unit") for edges in (100, 10_000_000))
    before, theirs, after = (_read(code, tiny, large) for code in (_OURS, _THEIRS, _OURS))
    ours = max(before, after)
    rows = [[name, *_cells(cost)] for name, cost in (("networkx", theirs), ("dgmds", ours))]
    rows.append(["ratio", *(f"{a / b:.1f}×" for a, b in zip(theirs, ours, strict=True))])
    table(["ten million edges", "seconds", "MB", "whole process: seconds", "MB"], rows)


def growth(arguments: argparse.Namespace) -> None:
    def row(ending: str) -> list[object]:
        edges = SMALLER[ending]
        tiny, *paths = (_saved(arguments.folder, m, ending) for m in (100, edges, 10 * edges))
        small, large = (_read(_OURS, tiny, path) for path in paths)
        for path in paths:
            path.unlink()
        ratios = large.seconds / small.seconds, large.grown / max(small.grown, 1)
        return [ending, f"{10 * edges:,}", *_cells(large)[:2], *(f"{x:.1f}×" for x in ratios)]

    header = ["format", "edges", "seconds", "MB", "time against a tenth", "memory against a tenth"]
    table(header, map(row, SMALLER))


def _saved(folder: Path, edges: int, ending: str, weights: str = "0.5:0.5,1:0.5") -> Path:
    unweighted = ending in ("gr", "hgr", "metis")
    problem = Ensemble(10, "unit" if unweighted else weights).sample(edges // 5, 0)
    dgmds.save(problem, path := folder / f"{edges}.{ending}")
    return path


def _read(code: str, tiny: Path, path: Path) -> Cost:
    done = run([sys.executable, "-c", code + _TIMED, tiny, path])
    seconds, before = map(float, done.stdout.split())
    return Cost(seconds, done.peak_bytes - before, done.seconds, done.peak_bytes)


def _cells(cost: Cost) -> list[str]:
    return [f"{cost[0]:.2f}", f"{cost[1] / 1e6:,.0f}", f"{cost[2]:.1f}", f"{cost[3] / 1e6:,.0f}"]


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # edge lists keep their isolated vertices as self-loops
    main(__doc__, [against_networkx, growth])
