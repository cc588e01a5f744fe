"""Decimation on Ray: bytes, memory and size on many actors, the speed-up of two, and checkpoints.

    python -m tests.offline python -m benchmarks.cluster [traffic speed_up checkpoints]
    python -m benchmarks.network --delay 1 --rate 1000 python -m benchmarks.cluster speed_up

`--vertices` scales the cases down, for a quick look.
"""

import argparse
import os
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from benchmarks.graphs import GRAPHS, shards_of
from benchmarks.harness import main, table
from dgmds.bp import coordinator
from dgmds.bp.decimation import decimate, decimate_in_blocks
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.bp.state.block import Block
from dgmds.engine.connection import connect
from dgmds.engine.placement import Placement
from dgmds.engine.run import run_on_blocks
from dgmds.model.problem import Problem

ADDRESS = os.environ.get("RAY_ADDRESS")
IDLE_VERTICES = 2000
_COSTS = "kernel", "coding", "exchange", "calls", "sweeps", "exchanges", "requests", "bytes_sent"


class Decimation(NamedTuple):
    seconds: float
    size: int
    all_bytes: int  # on this namespace's network, Ray's own and the headers included
    memory: int  # the sum of the actors' peaks
    costs: dict[str, float]  # the actors' means


def traffic(arguments: argparse.Namespace) -> None:
    """One actor gives the set of a run in process, bit for bit."""
    actors, seeds = arguments.actors or 8, range(arguments.rounds)

    def runs(name: str, n: int, count: int, seeds: Sequence[int]) -> list[Decimation]:
        return _on_actors(arguments, name, n, count, lambda x: [_decimation(x, s) for s in seeds])

    def rows() -> Iterator[list[object]]:
        idle = runs("er-paper", IDLE_VERTICES, 1, [0])[0].memory
        for name in arguments.graphs or GRAPHS[:4]:
            one, many = (runs(name, arguments.vertices, count, seeds) for count in (1, actors))
            held = one[0].memory - idle, many[0].memory - actors * idle
            yield [
                name, f"{statistics.mean(run.all_bytes for run in many) / 1e6:,.0f}",
                *(f"{each / 1e6:,.0f}" for each in held), f"{held[1] / held[0]:.2f}",
                *_sizes(one, many),
            ]  # fmt: skip

    memory = ["MB held by 1", f"by {actors}", "ratio"]
    with connect(Placement(blocks=1, address=ADDRESS)):
        table(["graph", "MB sent", *memory, "size on 1", f"on {actors}", "difference"], rows())


def speed_up(arguments: argparse.Namespace) -> None:
    """Each round has its own seed. One actor and several take turns."""
    actors, details = arguments.actors or 2, []

    def run(name: str, count: int, seed: int) -> Decimation:
        return _on_actors(
            arguments, name, arguments.vertices, count, lambda blocks: _decimation(blocks, seed)
        )

    def rows() -> Iterator[list[object]]:
        for name in arguments.graphs or ("er-paper", "er-unit", "geometric-unit"):
            pairs = [(run(name, 1, s), run(name, actors, s)) for s in range(arguments.rounds)]
            ratios = sorted(one.seconds / many.seconds for one, many in pairs)
            sides = list(zip(*pairs, strict=True))
            middle = [sorted(side)[len(side) // 2] for side in sides]
            details.extend(_detail(name, *each) for each in zip((1, actors), middle, strict=True))
            yield [
                name, *(f"{each.seconds:.2f}" for each in middle),
                f"{statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})",
                *_sizes(*sides),
            ]  # fmt: skip

    with connect(Placement(blocks=1, address=ADDRESS)):
        sizes = ["size on 1", f"on {actors}", "difference"]
        table(["graph", "seconds on 1", f"on {actors}", "speed-up", *sizes], rows())
    table(["graph", "actors", "seconds", *_COSTS], details)


def seconds(arguments: argparse.Namespace) -> None:
    """Only the several actors, to hold against `benchmarks.cost_model`."""
    actors = arguments.actors or 2

    def row(name: str) -> list[object]:
        runs = _on_actors(
            arguments, name, arguments.vertices, actors,
            lambda blocks: [_decimation(blocks, seed) for seed in range(arguments.rounds)],
        )  # fmt: skip
        return _detail(name, actors, sorted(runs)[len(runs) // 2])

    with connect(Placement(blocks=1, address=ADDRESS)):
        table(["graph", "actors", "seconds", *_COSTS], map(row, arguments.graphs or ["er-unit"]))


def checkpoints(arguments: argparse.Namespace) -> None:
    shards = shards_of("er-paper", arguments.vertices, 2, arguments.shards or arguments.folder)

    def job(blocks: Any, saved: Any) -> list[object]:
        decimate(blocks, Settings(), checkpoints=saved)
        seconds = blocks.costs().seconds
        return [f"{seconds:.1f}", saved.saves, f"{saved.seconds / seconds:.1%}"]

    placement = Placement(blocks=2, checkpoint=arguments.folder / "checkpoints")
    row = run_on_blocks(shards, placement, job, identity={})
    table([f"seconds, ER, N = {shards.n_vertices:,}", "checkpoints", "their share"], [row])


def _on_actors(
    arguments: argparse.Namespace, name: str, n: int, actors: int, job: Callable[[Any], Any]
) -> Any:
    def prepared(blocks: Any, checkpoints: object) -> Any:
        blocks.call(_prepare)
        return job(blocks)

    shards = shards_of(name, n, actors, arguments.shards or arguments.folder)
    placement = Placement(threads=1, blocks=actors, address=ADDRESS)
    return run_on_blocks(shards, placement, prepared, identity={})


def _prepare(block: Any) -> None:
    """Load the kernels. Keep to one core, as if each actor had a machine of its own."""
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, {cores[block.graph.block % len(cores)]})
    problem = Problem.from_edges(300, *np.random.default_rng(0).integers(300, size=(2, 900)))
    decimate(LocalBlocks(problem, owner=np.arange(300) % 2), Settings(step=0.3))


def _decimation(blocks: Any, seed: int) -> Decimation:
    """With its layout and its pruning."""
    blocks.call(Block.reset)
    before, sent, began = blocks.costs(), psutil.net_io_counters().bytes_sent, time.perf_counter()
    decimate_in_blocks(blocks, Settings(seed=seed))
    after, seconds = blocks.costs(), time.perf_counter() - began
    sent = psutil.net_io_counters().bytes_sent - sent
    costs = {kind: after.mean(kind) - before.mean(kind) for kind in _COSTS}
    size = len(coordinator.chosen(blocks))
    return Decimation(seconds, size, sent, after.total("peak_memory"), costs)


def _sizes(one: Sequence[Decimation], many: Sequence[Decimation]) -> list[str]:
    means = [statistics.mean(run.size for run in runs) for runs in (one, many)]
    return [*(f"{mean:,.0f}" for mean in means), f"{means[1] / means[0] - 1:+.3%}"]


def _detail(name: str, actors: int, run: Decimation) -> list[object]:
    figures = [run.seconds, *run.costs.values()]
    return [name, actors, *(f"{x:.2f}" if x < 50 else f"{x:,.0f}" for x in figures)]


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vertices", type=int, default=1_000_000)
    parser.add_argument("--graphs", nargs="+", choices=GRAPHS)
    parser.add_argument("--actors", type=int, help="in place of the case's own number")
    parser.add_argument("--rounds", type=int, default=3, help="each with a seed of its own")
    parser.add_argument("--shards", type=Path, help="a folder that keeps them for the next run")


if __name__ == "__main__":
    main(__doc__, [traffic, speed_up, checkpoints], _flags, on_request=[seconds])
