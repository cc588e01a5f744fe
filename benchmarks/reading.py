"""Reading graphs: against networkx, every format at two sizes, and how soon a limit refuses.

    python -m benchmarks.reading [against_networkx growth refusals]

Each reading is a process of its own. Time and memory are those beyond a process that reads a tiny
file in the same way, so imports count for neither side. Seconds are those of the processor.
"""

import argparse
import gzip
import logging
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import parquet

import dgmds
from benchmarks.foreign_files import SET_WRITERS, WRITERS
from benchmarks.harness import main, run, table
from dgmds.theory.ensembles import Ensemble

_OURS = "import dgmds; read = lambda path: dgmds.load(path, set_cover=path.endswith('sets'))"
_THEIRS = "import networkx; read = lambda path: networkx.read_edgelist(path, nodetype=int)"
_TIMED = """
import resource, sys, time
read(sys.argv[1])
before, began = resource.getrusage(0).ru_maxrss, time.process_time()
graph = read(sys.argv[2])
print(time.process_time() - began, before * 1024)
"""
_REFUSED = """
import sys, time, dgmds
try:
    dgmds.load(sys.argv[1])
except dgmds.InputError:
    print(time.process_time())
"""
SMALLER = {
    **dict.fromkeys(
        ["txt", "csv", "gr", "hgr", "dimacs", "metis", "mtx", "net", "parquet", "npz", "arrow"],
        100_000,
    ),
    **dict.fromkeys(["parts", "scp", "rail", "sif", "adjlist"], 100_000),
    **dict.fromkeys(SET_WRITERS, 100_000),
    **dict.fromkeys(
        ["matrix", "gml", "graphml", "gexf", "dot", "json", "gdf", "tgf", "lgl", "xlsx"], 10_000
    ),
}
"""Edges in the smaller file of each format."""


DENSE = {"matrix": 40, "marks.sets": 10, "flags.sets": 3}
"""Cells, or rows, for each edge in the formats that list every pair."""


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
        ratios = large.seconds / small.seconds, large.grown / max(small.grown, 1)
        return [ending, f"{10 * edges:,}", *_cells(large)[:2], *(f"{x:.1f}×" for x in ratios)]

    header = ["format", "edges", "seconds", "MB", "time against a tenth", "memory against a tenth"]
    table(header, map(row, arguments.formats or SMALLER))


def refusals(arguments: argparse.Namespace) -> None:
    rows, packed = arguments.folder / "rows.parquet", arguments.folder / "packed.gz"
    zeros = np.zeros(10_000_000, np.int32)
    group = pa.table({"source": zeros, "target": zeros + 1})
    with parquet.ParquetWriter(rows, group.schema, write_statistics=False) as writer:
        for _ in range(30):
            writer.write_table(group)
    packed.write_bytes(gzip.compress(b"1 2\n" * (1 << 22)) * 190)

    def row(title: str, path: Path) -> list[str]:
        done = run([sys.executable, "-c", _REFUSED, path])
        cells = path.stat().st_size / 1e6, float(done.stdout), done.peak_bytes / 1e6
        return [title, *map(format, cells, (".1f", ".1f", ",.0f"))]

    files = {"Parquet of 3×10⁸ rows": rows, "gzip that unpacks to 3 GB": packed}
    table(["file", "MB", "seconds to refuse", "peak MB"], (row(*each) for each in files.items()))


def _saved(folder: Path, edges: int, ending: str, weights: str = "0.5:0.5,1:0.5") -> Path:
    unweighted = ending in ("gr", "hgr", "metis")
    # A matrix grows with the square of its vertices, so it keeps its share of edges.
    n = round((DENSE[ending] * edges) ** 0.5) if ending in DENSE else edges // 5
    problem = Ensemble(2 * edges / n, "unit" if unweighted else weights).sample(n, 0)
    path = folder / f"{edges}.{ending}"
    (WRITERS | SET_WRITERS).get(ending, dgmds.save)(problem, path)
    return path


def _read(code: str, tiny: Path, path: Path) -> Cost:
    done = run([sys.executable, "-c", code + _TIMED, tiny, path])
    seconds, before = map(float, done.stdout.split())
    return Cost(seconds, done.peak_bytes - before, done.seconds, done.peak_bytes)


def _cells(cost: Cost) -> list[str]:
    return [f"{cost[0]:.2f}", f"{cost[1] / 1e6:,.0f}", f"{cost[2]:.1f}", f"{cost[3] / 1e6:,.0f}"]


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--formats", nargs="+", choices=SMALLER, help="for growth; default: all")


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # edge lists keep their isolated vertices as self-loops
    main(__doc__, [against_networkx, growth, refusals], _flags)
