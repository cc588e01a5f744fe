"""What starting Ray and its actors costs: the processor time of a run on a small graph.

    python -m tests.offline python -m benchmarks.startup [--older CHECKOUT]

It adds up every process of the run. Ray's are not waited for, so the system keeps no total: their
times are read twenty times a second.
"""

import argparse
import os
import statistics
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.harness import DGMDS, main, run, table

VERTICES = 20_000


def actors(arguments: argparse.Namespace) -> None:
    checkouts = [Path.cwd(), *([arguments.older.resolve()] if arguments.older else [])]
    graph = arguments.folder / "er.arrow"
    run([*DGMDS, "generate", "er", "--vertices", VERTICES, "--degree", 10, "-o", graph])

    def row(blocks: int) -> list[object]:
        solve = ["solve", graph, "--method=bpd", f"--blocks={blocks}"]
        if arguments.start_only:
            solve = ["marginals", graph, "--beta=2", "--sweeps=1", f"--blocks={blocks}"]
        rounds = [[_seconds(each, solve) for each in checkouts] for _ in range(arguments.rounds)]
        cells: list[object] = [blocks]
        for runs in zip(*rounds, strict=True):
            cells += [f"{statistics.median(times):.1f}" for times in zip(*runs, strict=True)]
        if arguments.older:
            cells.append(f"{statistics.median(ours[0] / older[0] for ours, older in rounds):.0%}")
        return cells

    header = [f"actors, N = {VERTICES:,}", "processor seconds", "seconds"]
    if arguments.older:
        header += ["older, processor seconds", "older, seconds", "share of the processor time"]
    table(header, map(row, arguments.blocks))


def _seconds(checkout: Path, arguments: list[object]) -> tuple[float, float]:
    """Of processor time, and on the clock."""
    began, used = time.perf_counter(), {}
    process = psutil.Popen(
        [*DGMDS, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        cwd=checkout, env=os.environ | {"PYTHONPATH": str(checkout)},
    )  # fmt: skip
    processes = {process}
    while process.poll() is None:
        with suppress(psutil.Error):
            processes.update(process.children(recursive=True))
        for _ in range(4):  # finding them takes longer than reading them
            for each in processes:
                with suppress(psutil.Error):
                    used[each] = sum(each.cpu_times()[:2])
            time.sleep(0.05)
    if process.returncode:
        raise RuntimeError(f"{arguments} exited with {process.returncode} in {checkout}")
    return sum(used.values()), time.perf_counter() - began


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--older", type=Path, help="another checkout, to take turns with")
    parser.add_argument("--blocks", type=int, nargs="+", default=[1, 2, 8])
    parser.add_argument("--start-only", action="store_true", help="one sweep, not a whole run")
    parser.add_argument("--rounds", type=int, default=3)


if __name__ == "__main__":
    main(__doc__, [actors], _flags)
