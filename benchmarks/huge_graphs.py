"""From Parquet parts with 62-bit ids to shards and to an answer: speed, cut, memory and size.

    python -m tests.offline python -m benchmarks.huge_graphs [--older CHECKOUT]

`--older` is another checkout, which gets the same rows as one file. The case `huge`
runs only when it is named. It needs about 15 GB of disk.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pyarrow as pa
from pyarrow import parquet
from scipy import spatial

from benchmarks import harness
from benchmarks.harness import DGMDS, table

ROWS_A_PART = 625_000
DEGREE = 10

# Ray's processes are the driver's descendants, so the kernel's figure for a child would count them.
_DRIVER = """
import atexit, re, runpy, sys
status = lambda: open("/proc/self/status").read()
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", status())[1], file=sys.stderr))
runpy.run_module("dgmds", run_name="__main__")
"""

Batches = Iterable[np.ndarray]  # each (k, 2)


def er(n: int) -> Iterator[np.ndarray]:
    rng = np.random.default_rng(0)
    for done in range(0, n * DEGREE // 2, ROWS_A_PART):
        yield rng.integers(0, n, (min(ROWS_A_PART, n * DEGREE // 2 - done), 2))


def geometric(n: int) -> Batches:
    """Points in a square, joined within a radius. Neither ids nor rows tell where they lie."""
    points = np.random.default_rng(0).random((n, 2))
    radius = (DEGREE / np.pi / n) ** 0.5
    return shuffled(spatial.cKDTree(points).query_pairs(radius, output_type="ndarray"))


def nearest_neighbours(n: int) -> Batches:
    points = np.random.default_rng(0).random((n, 2))
    nearest = spatial.cKDTree(points).query(points, DEGREE + 1)[1][:, 1:]
    return shuffled(np.column_stack([np.repeat(np.arange(n), DEGREE), nearest.ravel()]))


def power_law(n: int) -> Batches:
    """Chung and Lu's model, with the exponent 2.3."""
    odds = np.cumsum(np.arange(1, n + 1) ** (-1 / 1.3))
    return shuffled(np.searchsorted(odds, np.random.default_rng(0).random((6 * n, 2)) * odds[-1]))


def shuffled(edges: np.ndarray) -> Batches:
    edges = np.random.default_rng(1).permutation(edges)
    return (edges[first : first + ROWS_A_PART] for first in range(0, len(edges), ROWS_A_PART))


def long_ids(vertices: np.ndarray) -> np.ndarray:
    """Each step can be undone modulo 2^62, so distinct vertices get distinct ids."""
    ids = vertices.astype(np.uint64) + np.uint64(1)
    for odd in 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9:
        ids = ids * np.uint64(odd) & np.uint64(2**62 - 1)
        ids ^= ids >> np.uint64(31)
    return ids.astype(np.int64)


def write_parts(batches: Batches, folder: Path) -> Path:
    folder.mkdir()
    for number, edges in enumerate(batches):
        rows = pa.table({"source": long_ids(edges[:, 0]), "target": long_ids(edges[:, 1])})
        parquet.write_table(rows, folder / f"part-{number:05}.snappy.parquet")
    (folder / "_SUCCESS").touch()
    return folder


def as_one_file(parts: Path) -> Path:
    parquet.write_table(parquet.read_table(parts), file := parts.with_suffix(".parquet"))
    return file


def partition(graph: Path, blocks: int, *flags: object, older: Path | None = None) -> Any:
    """The figures of the split."""
    command = [sys.executable, "-P", "-m", "dgmds", "partition", graph, "--blocks", blocks, *flags]
    checkout = {"PYTHONPATH": str((older or Path(__file__).parents[1]).resolve())}
    done = harness.run([*command, "--json", "-o", graph.with_name("shards")], checkout)
    return json.loads(done.stdout)


def speed(arguments: argparse.Namespace) -> None:
    n = arguments.vertices or 2_000_000
    parts = write_parts(er(n), arguments.folder / "edges")
    rivals = {f"--threads {k}": partial(partition, parts, 8, "--threads", k) for k in (1, 2)}
    if arguments.older:
        rivals["older"] = partial(partition, as_one_file(parts), 8, older=arguments.older)
    warm = write_parts(er(300_000), arguments.folder / "small")
    partition(warm, 8)
    seconds = harness.interleaved(rivals, arguments.rounds) | _on_ray(parts, warm, arguments.rounds)
    table(
        [f"ER, {n * DEGREE // 2:,} edges, 8 blocks", "seconds", "million edges a second"],
        ([name, f"{time:.2f}", f"{n * DEGREE / 2e6 / time:.2f}"] for name, time in seconds.items()),
    )


def _on_ray(parts: Path, warm: Path, rounds: int) -> dict[str, float]:
    """On a Ray that is up, as a cluster is."""
    from dgmds.engine.connection import connect
    from dgmds.engine.placement import Placement
    from dgmds.sharding.splitting import split_graph

    def split(graph: Path, workers: int) -> None:
        placement = Placement(threads=workers, address="local")
        split_graph(graph, parts.with_name("shards"), 8, placement=placement)

    with connect(Placement(address="local")):
        split(warm, 2)
        rivals = {f"Ray, {k} worker{'s' * (k > 1)}": partial(split, parts, k) for k in (1, 2)}
        return harness.interleaved(rivals, rounds)


def cut(arguments: argparse.Namespace) -> None:
    def rows() -> Iterator[Sequence[object]]:
        for family, n in (er, 2_000_000), (geometric, 1_000_000), (power_law, 500_000):
            n = arguments.vertices or n
            parts = write_parts(family(n), arguments.folder / family.__name__)
            file = as_one_file(parts)
            for blocks in (2, 8) if family is er else (8,):
                splits = [partition(parts, blocks)]
                splits += (
                    [partition(file, blocks, older=arguments.older)] if arguments.older else []
                )
                shown = (
                    f"{x['cut_edges'] / x['n_edges']:.2%} ({x['balance']:.3f})" for x in splits
                )
                yield family.__name__.replace("_", " "), f"{n:,}", blocks, *shown

    table(["graph", "vertices", "blocks", "edges cut (balance)", "older"], rows())


def driver(arguments: argparse.Namespace) -> None:
    def peak(n: int) -> int:
        parts = write_parts(er(n), arguments.folder / str(n))
        solve = "solve", parts, "--blocks", 2, "-o", f"{parts}-answer/"
        notes = harness.run([sys.executable, "-c", _DRIVER, *solve]).stderr
        print(notes, file=sys.stderr)
        return 1024 * int(notes.split()[-1])

    most = arguments.vertices or 2_000_000
    peaks = {n: peak(n) for n in (most // 10, most)}
    table(
        ["vertices", "the driver's peak, MB", "growth"],
        (
            [f"{n:,}", f"{x / 1e6:.0f}", f"{x / peaks[most // 10] - 1:.1%}"]
            for n, x in peaks.items()
        ),
    )


def sizes(arguments: argparse.Namespace) -> None:
    def rows() -> Iterator[Sequence[object]]:
        for family in er, power_law, nearest_neighbours:
            parts = write_parts(family(n), arguments.folder / family.__name__)
            whole, split = (
                json.loads(harness.run([*DGMDS, "solve", parts, "--json", *flags]).stdout)["size"]
                for flags in ((), ("--blocks", 2))
            )
            name = family.__name__.replace("_", " ")
            yield name, f"{whole:,}", f"{split:,}", f"{split / whole - 1:+.2%}"

    n = arguments.vertices or 250_000
    table([f"{n:,} vertices", "in process", "--blocks 2", "difference"], rows())


def huge(arguments: argparse.Namespace) -> None:
    n = arguments.vertices or 20_000_000
    parts, answer = write_parts(er(n), arguments.folder / "edges"), f"{arguments.folder}/answer/"
    commands = {"solve": ["solve", parts, "-o", answer], "verify": ["verify", parts, answer]}
    table(
        [f"{n * DEGREE // 2:,} edges", "seconds", "processor seconds", "all, GB", "driver, MB"],
        ([name, *_watched([*DGMDS, *words, "--blocks", 2])] for name, words in commands.items()),
    )


def _watched(command: Sequence[object]) -> list[str]:
    """Seconds, processor seconds, the peak memory of all its processes, and that of the first.

    Pages that they share count once.
    """
    began, peak, driver, used = time.perf_counter(), 0, 0, {}
    with psutil.Popen([*map(str, command)], stdout=sys.stderr) as top:
        while top.poll() is None:
            memory = 0
            with suppress(psutil.Error):
                driver = max(driver, top.memory_info().rss)
                for process in top, *top.children(recursive=True):
                    with suppress(psutil.Error):
                        memory += process.memory_full_info().pss
                        used[process.pid] = sum(process.cpu_times()[:2])
            peak = max(peak, memory)
            time.sleep(2)
    if top.returncode:
        raise subprocess.CalledProcessError(top.returncode, [*map(str, command)])
    seconds = time.perf_counter() - began, sum(used.values())
    return [*(f"{each:.0f}" for each in seconds), f"{peak / 1e9:.1f}", f"{driver / 1e6:.0f}"]


def flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--older", type=Path, help="another checkout, to compare with")
    parser.add_argument("--vertices", type=int, help="in place of each case's own number")
    parser.add_argument("--rounds", type=int, default=3)


if __name__ == "__main__":
    harness.main(__doc__, [speed, cut, driver, sizes], flags, [huge])
