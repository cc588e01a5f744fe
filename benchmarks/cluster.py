"""Decimation on Ray: quality, speed-up, checkpoints, and a graph of ten million vertices.

    python -m tests.offline python -m benchmarks.cluster [quality random geometric checkpoints huge]

Without a case, all but `huge` run. `--vertices` scales the cases down, for a quick look.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import astuple
from typing import Any

import numpy as np
from scipy import spatial

import dgmds
from benchmarks.harness import DGMDS, main, run, table
from dgmds.bp.decimation import decimate
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.engine.placement import Placement
from dgmds.engine.ray.cluster import connect
from dgmds.engine.ray.costs import Costs, Work
from dgmds.engine.run import run_on_blocks
from dgmds.model.problem import Problem
from dgmds.sharding.writer import write_shards
from dgmds.store.shards import Shards
from dgmds.theory.ensembles import Ensemble

DEGREE = 10

# The coordinator reports its own peak, because a parent would be told that of the actors too.
_SOLVE = """
import logging, sys, dgmds
from dgmds.cli.console import show_notes
from dgmds.engine.ray.costs import peak_memory
show_notes()
solution = dgmds.solve(sys.argv[1], blocks=2, method=sys.argv[2])
print(solution.size, peak_memory())
solution.save(sys.argv[3])
"""


def quality(arguments: argparse.Namespace) -> None:
    problem = Ensemble(DEGREE).sample(arguments.vertices or 100_000, 0)
    alone = dgmds.solve(problem, method="bpd").size

    def rows() -> Iterator[list[object]]:
        yield ["in process", f"{alone:,}", "", ""]
        for actors in (2, 4, 8):
            size = dgmds.solve(problem, method="bpd", blocks=actors).size
            yield [f"{actors} actors", f"{size:,}", f"{size / alone - 1:+.2%}", "within 1%"]

    with connect(Placement(blocks=1)):
        table([f"ER, N = {problem.n_vertices:,}", "size", "difference", "target"], rows())


def random(arguments: argparse.Namespace) -> None:
    problem = Ensemble(DEGREE).sample(arguments.vertices or 1_000_000, 0)
    _speed_up("ER", problem, "at least 1.4×", arguments)


def geometric(arguments: argparse.Namespace) -> None:
    n = arguments.vertices or 1_000_000
    points = spatial.KDTree(np.random.default_rng(0).random((n, 2)))
    pairs = points.query_pairs(np.sqrt(DEGREE / np.pi / n), output_type="ndarray")
    target = "at least 1.7×, under 1% cut"
    _speed_up("geometric", Problem.from_edges(n, *pairs.T), target, arguments)


def checkpoints(arguments: argparse.Namespace) -> None:
    folder = arguments.folder
    shards = write_shards(Ensemble(DEGREE).sample(arguments.vertices or 300_000, 0), folder, 2)

    def job(blocks: Any, saved: Any) -> list[object]:
        decimate(blocks, Settings(), checkpoints=saved)
        seconds = blocks.costs().seconds
        return [f"{seconds:.1f}", saved.saves, f"{saved.seconds / seconds:.1%}"]

    placement = Placement(blocks=2, checkpoint=folder / "checkpoints")
    row = run_on_blocks(shards, placement, job, identity={})
    table([f"seconds, ER, N = {shards.n_vertices:,}", "checkpoints", "their share"], [row])


def huge(arguments: argparse.Namespace) -> None:
    folder = arguments.folder
    n, graph, chosen = arguments.vertices or 10_000_000, folder / "shards", folder / "chosen.txt"
    flags = ["--vertices", n, "--degree", DEGREE, "--weights", "paper", "--blocks", 2]
    generating = run([*DGMDS, "generate", "er", *flags, "-o", graph])
    print(generating.stderr, flush=True)
    solving = run([sys.executable, "-c", _SOLVE, graph, arguments.method, chosen])
    print(solving.stderr, solving.stdout, flush=True)
    verifying = run([*DGMDS, "verify", graph, chosen, "--blocks", 2])  # fails if it is not valid
    size, coordinator = map(int, solving.stdout.split())
    actors = 1e6 * int(solving.stderr.split("actors' memory ")[1].split()[0].replace(",", ""))
    writing = f"{generating.seconds:.0f} s, {generating.peak_bytes / 1e9:.2f} GB"
    rows = [
        ["generating the shards", writing, ""],
        [f"solving, method {arguments.method}", f"{solving.seconds:.0f} s", "finishes"],
        ["verifying", f"{verifying.seconds:.0f} s, valid", "valid"],
        ["ρ", f"{size / n:.4f}", "at most 0.207"],
        ["actors, bytes a message", f"{actors / Shards.open(graph).n_messages:.1f}", "under 48"],
        ["coordinator", f"{coordinator / 1e9:.2f} GB", "under 1 GB"],
    ]
    table([f"ER, N = {n:,}, two actors", "measured", "target"], rows)


def _speed_up(name: str, problem: Problem, target: str, arguments: argparse.Namespace) -> None:
    rounds, folder = arguments.rounds, arguments.folder
    shards = {actors: write_shards(problem, folder / str(actors), actors) for actors in (1, 2)}
    runs: dict[int, list[Costs]] = {1: [], 2: []}
    with connect(Placement(blocks=1)):
        for _ in range(rounds):
            for actors, costs in runs.items():
                placement = Placement(threads=1, blocks=actors)
                costs.append(run_on_blocks(shards[actors], placement, _timed, identity={}))

    def row(actors: int) -> list[object]:
        costs = sorted(runs[actors], key=lambda each: each.seconds)[rounds // 2]
        times = [
            costs.seconds,
            *map(costs.mean, ("kernel", "exchange", "calls")),
            costs.coordinator,
        ]
        sent = costs.total("most_bytes_a_sweep"), costs.bytes_a_sweep
        figures = [f"{time:.1f}" for time in times] + [f"{count:,.0f}" for count in sent]
        return [actors, f"{costs.mean('sweeps'):,.0f}", *figures]

    header = ["actors", "sweeps", "seconds", "kernel", "exchange", "other work on blocks"]
    table([*header, "coordinator", "bytes, first exchange", "bytes, mean sweep"], map(row, runs))
    ratio = statistics.median(
        one.seconds / two.seconds for one, two in zip(*runs.values(), strict=True)
    )
    cut = 2 * shards[2].manifest["cut_edges"] / shards[2].n_messages
    title = f"{name}, N = {problem.n_vertices:,}"
    result = [title, f"{ratio:.2f}×", f"{cut:.2%}", target]
    table(["graph", "two actors against one", "edges cut", "target"], [result])


def _timed(blocks: Any, checkpoints: None) -> Costs:
    """A whole decimation with its pruning, once the actors have loaded their compiled kernels."""
    blocks.call(_load_kernels)
    before, began = blocks.costs(), time.perf_counter()
    decimate(blocks, Settings())
    after = blocks.costs()
    work = [
        Work(*np.subtract(astuple(end), astuple(start)).tolist())
        for start, end in zip(before.actors, after.actors, strict=True)
    ]
    return Costs(time.perf_counter() - began, work)


def _load_kernels(block: object) -> None:
    problem = Ensemble(DEGREE).sample(100, 0)
    decimate(LocalBlocks(problem, owner=np.arange(100) % 2), Settings(step=0.2))


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vertices", type=int)
    parser.add_argument("--rounds", type=int, default=3, help="of one actor, then two")
    parser.add_argument("--method", default="auto", help="for the huge case")


if __name__ == "__main__":
    main(__doc__, [quality, random, geometric, checkpoints], _flags, on_request=[huge])
