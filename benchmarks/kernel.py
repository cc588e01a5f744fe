"""One sweep over an Erdős-Rényi graph of mean degree 10 with the paper's weights, at β = 8.

python -m benchmarks.kernel [vectors avx2 threads scaling]
"""

import argparse
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.harness import interleaved, main, run, table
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


def started(n_vertices: int, threads: int = 1) -> Block:
    blocks = LocalBlocks(Ensemble(10).sample(n_vertices, 0), threads)
    coordinator.start(blocks, Settings(beta=8.0))
    blocks.sweep(10)
    return blocks.blocks[0]


def vectors(arguments: argparse.Namespace) -> None:
    block = started(100_000)
    messages = block.messages.copy()
    rivals = {
        "plain scalar numba": plain_sweep(block),
        "scalar, on the kernel's layout": laid_out_sweep(block, messages),
        "the kernel": block.sweep,
    }
    for sweep in rivals.values():
        sweep()
    np.testing.assert_allclose(messages, block.messages, rtol=1e-3, atol=1e-6)  # one algorithm
    _report("One thread, N = 100,000", rivals, dict.fromkeys(rivals, block))


def avx2(arguments: argparse.Namespace) -> None:
    """The same with everything compiled for AVX2."""
    environment = AVX2 | {"NUMBA_CACHE_DIR": str(arguments.folder)}
    output = run([sys.executable, "-m", "benchmarks.kernel", "vectors"], environment).stdout
    print(output.replace("One thread", "AVX2, one thread"), end="")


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
            seconds = interleaved(rivals, rounds=9)
        ratios = seconds["one"] / seconds["two"], 2 * seconds["one"] / seconds["apart"]
        return [f"{n:,}", *(f"{ratio:.2f}×" for ratio in ratios)]

    header = ["N", "two threads against one", "two graphs at once against one"]
    table(header, map(row, (100_000, 1_000_000)))


def scaling(arguments: argparse.Namespace) -> None:
    blocks = {f"N = {n:,}": started(n) for n in (100_000, 1_000_000)}
    _report("The kernel, one thread", {name: it.sweep for name, it in blocks.items()}, blocks)


def _repeated(sweep: Callable[[], None]) -> Callable[[], object]:
    return lambda: [sweep() for _ in range(IN_A_ROW)]


def _report(title: str, rivals: dict[str, Callable[[], None]], blocks: dict[str, Block]) -> None:
    seconds = interleaved({name: _repeated(sweep) for name, sweep in rivals.items()}, rounds=7)
    each = {name: 1e9 * seconds[name] / IN_A_ROW / blocks[name].layout.n_slots for name in rivals}
    least = min(each.values())
    rows = ([name, f"{time:.1f}", f"{time / least:.2f}×"] for name, time in each.items())
    table([title, "ns a message", "time against the fastest"], rows)


if __name__ == "__main__":
    main(__doc__, [vectors, avx2, threads, scaling])
