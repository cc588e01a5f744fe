"""Sweeps over Erdős-Rényi graphs of mean degree 10, at β = 8.

python -m benchmarks.kernel [vectors avx2 fallback bandwidth threads first_run]
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import spatial

from benchmarks.harness import DGMDS, interleaved, main, run, table
from benchmarks.scalar import laid_out_sweep, plain_sweep
from dgmds.bp import coordinator
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import SWEEPS, Settings
from dgmds.bp.state.block import Block
from dgmds.theory.ensembles import Ensemble

AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+sse2,+sse4.2,+avx,+avx2,+fma,+bmi,+bmi2,+popcnt",
}
IN_A_ROW = 5  # sweeps, as decimation runs them: the first would find the rival's data in the cache
CACHED = 100_000  # vertices; of a larger graph, one sweep leaves nothing there for the next


# A slot reads and writes back both messages of its edge, and reads their place and its level. A
# vertex has its first slot, its need and two Boltzmann factors to read, and two results to write.
BYTES_A_SLOT, BYTES_A_VERTEX = 16 + 16 + 4 + 2, 18 + 8
WEIGHTS = ("paper", "unit")


def started(n_vertices: int, weights: str = "paper", threads: int = 1) -> Block:
    blocks = LocalBlocks(Ensemble(10, weights).sample(n_vertices, 0), threads)
    coordinator.start(blocks, Settings(beta=8.0))
    blocks.sweep(10)
    return blocks.blocks[0]


def vectors(arguments: argparse.Namespace) -> None:
    def row(n: int, weights: str) -> list[str]:
        block = started(n, weights)
        messages = block.messages.copy()
        rivals = {
            "kernel": block.sweep,
            "plain": plain_sweep(block),
            "laid out": laid_out_sweep(block, messages),
        }
        for sweep in rivals.values():
            sweep()
        np.testing.assert_allclose(messages, block.messages, rtol=1e-3, atol=1e-6)  # one algorithm
        seconds = _seconds(rivals) if n <= CACHED else interleaved(rivals, rounds=3)
        kernel, *scalar = (1e9 * time / block.layout.n_slots for time in seconds.values())
        cells = (f"{time:.1f} ({time / kernel:.1f}×)" for time in scalar)
        return [f"N = {n:,}, {weights}", f"{kernel:.1f}", *cells]

    header = ["ns a message", "the kernel", "plain scalar numba", "scalar, on the kernel's layout"]
    cases = (100_000, "paper"), (100_000, "unit"), (1_000_000, "paper")
    table(header, (row(*case) for case in cases))


def avx2(arguments: argparse.Namespace) -> None:
    """The same with everything compiled for AVX2."""
    output = run([sys.executable, "-m", "benchmarks.kernel", "vectors"], AVX2).stdout
    print(output.replace("ns a message", "ns a message, held to AVX2"), end="")


def fallback(arguments: argparse.Namespace) -> None:
    """The scalar kernel that runs where the SIMD code cannot be built."""

    def row(weights: str) -> list[str]:
        block = started(CACHED, weights)

        def scalar() -> None:
            with mock.patch("dgmds.bp.kernel.threads.uses_simd", lambda: False):
                block.sweep()

        scalar()
        seconds = _seconds({"SIMD": block.sweep, "scalar": scalar}, rounds=3)
        simd, slow = (1e9 * time / block.layout.n_slots for time in seconds.values())
        return [f"N = {CACHED:,}, {weights}", f"{simd:.1f}", f"{slow:.1f} ({slow / simd:.0f}×)"]

    table(["ns a message", "the kernel", "the scalar fallback"], map(row, WEIGHTS))


def first_run(arguments: argparse.Namespace) -> None:
    """With an empty cache. A geometric graph is presolved, decimated, searched and bounded."""
    geometric = arguments.folder / "geometric.txt"
    points = spatial.KDTree(np.random.default_rng(0).random((CACHED, 2)))
    pairs = points.query_pairs((10 / np.pi / CACHED) ** 0.5, output_type="ndarray")
    np.savetxt(geometric, pairs, "%d")

    def row(*command: object) -> list[str]:
        cache = {"DGMDS_CACHE_DIR": tempfile.mkdtemp(dir=arguments.folder)}
        runs = [run([*DGMDS, *command], cache) for _ in range(2)]
        return [" ".join(Path(str(x)).name for x in command), *(f"{x.seconds:.1f}" for x in runs)]

    commands = ["solve", "examples/villages.csv"], ["solve", geometric], ["warmup"]
    table(["seconds", "the first time", "the second"], (row(*command) for command in commands))


def threads(arguments: argparse.Namespace) -> None:
    """Two graphs that share nothing show what the machine allows."""

    def row(n: int) -> list[str]:
        one, other, two = started(n), started(n), started(n, threads=2)

        def steps(block: Block) -> None:
            for _ in range(max(500_000 // n, 1)):
                block.sweep(SWEEPS)

        with ThreadPoolExecutor(2) as pool:
            rivals = {
                "one": lambda: steps(one),
                "two": lambda: steps(two),
                "apart": lambda: list(pool.map(steps, (one, other))),
            }
            seconds = interleaved(rivals, rounds=5)
        ratios = seconds["one"] / seconds["two"], 2 * seconds["one"] / seconds["apart"]
        return [f"{n:,}", *(f"{ratio:.2f}×" for ratio in ratios)]

    header = ["N", "two threads against one", "two graphs at once against one"]
    table(header, map(row, (100_000, 1_000_000)))


def bandwidth(arguments: argparse.Namespace) -> None:
    """Beside numpy adding to each number of an array far larger than the caches, in place."""
    array = np.ones(100_000_000, np.float32)

    def row(weights: str) -> list[str]:
        block = started(1_000_000, weights)
        rivals = {"sweep": block.sweep, "stream": lambda: np.add(array, 1, out=array)}
        sweep, stream = _seconds(rivals, rounds=3).values()
        slots, limit = block.layout.n_slots, 2 * array.nbytes / stream
        rate = (BYTES_A_SLOT * slots + BYTES_A_VERTEX * len(block.own)) / sweep
        figures = 1e9 * sweep / slots, rate / 1e9, limit / 1e9
        return [weights, *(f"{figure:.1f}" for figure in figures), f"{rate / limit:.0%}"]

    header = ["N = 1,000,000", "ns a message", "GB/s", "memory's GB/s", "share"]
    table(header, map(row, WEIGHTS))


def _seconds(rivals: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    def repeated(rival: Callable[[], object]) -> Callable[[], object]:
        return lambda: [rival() for _ in range(IN_A_ROW)]

    seconds = interleaved({name: repeated(rival) for name, rival in rivals.items()}, rounds)
    return {name: time / IN_A_ROW for name, time in seconds.items()}


if __name__ == "__main__":
    main(__doc__, [vectors, avx2, fallback, bandwidth, threads, first_run])
