"""Decimation on Ray: quality, speed-up, checkpoints, and the whole command beside an older one.

    python -m tests.offline python -m benchmarks.cluster [quality random unit geometric checkpoints]
    python -m tests.offline python -m benchmarks.cluster command --older CHECKOUT

`--vertices` scales the cases down, for a quick look.
"""

import argparse
import json
import statistics
import time
from collections.abc import Iterator
from contextlib import chdir
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np
from scipy import spatial

import dgmds
from benchmarks.harness import DGMDS, Run, main, run, table
from dgmds.bp.decimation import decimate, decimate_in_blocks
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.engine.connection import connect
from dgmds.engine.placement import Placement
from dgmds.engine.ray.costs import ActorCosts, Costs
from dgmds.engine.run import run_on_blocks
from dgmds.model.problem import Problem
from dgmds.sharding.splitting import split_graph
from dgmds.theory.ensembles import Ensemble

DEGREE = 10


def quality(arguments: argparse.Namespace) -> None:
    problem = Ensemble(DEGREE).sample(arguments.vertices or 100_000, 0)
    alone = dgmds.solve(problem, method="bpd").size

    def rows() -> Iterator[list[object]]:
        yield ["in process", f"{alone:,}", ""]
        for actors in (2, 4, 8):
            size = dgmds.solve(problem, method="bpd", blocks=actors).size
            yield [f"{actors} actors", f"{size:,}", f"{size / alone - 1:+.2%}"]

    with connect(Placement(blocks=1)):
        table([f"ER, N = {problem.n_vertices:,}", "size", "difference"], rows())


def random(arguments: argparse.Namespace) -> None:
    problem = Ensemble(DEGREE).sample(arguments.vertices or 1_000_000, 0)
    _speed_up("ER, the paper's weights", problem, arguments)


def unit(arguments: argparse.Namespace) -> None:
    problem = Ensemble(DEGREE, "unit").sample(arguments.vertices or 1_000_000, 0)
    _speed_up("ER, unit weights", problem, arguments)


def geometric(arguments: argparse.Namespace) -> None:
    n = arguments.vertices or 1_000_000
    points = spatial.KDTree(np.random.default_rng(0).random((n, 2)))
    pairs = points.query_pairs(np.sqrt(DEGREE / np.pi / n), output_type="ndarray")
    _speed_up("geometric", Problem.from_edges(n, *pairs.T), arguments)


def checkpoints(arguments: argparse.Namespace) -> None:
    folder = arguments.folder
    shards = split_graph(Ensemble(DEGREE).sample(arguments.vertices or 300_000, 0), folder, 2)

    def job(blocks: Any, saved: Any) -> list[object]:
        decimate(blocks, Settings(), checkpoints=saved)
        seconds = blocks.costs().seconds
        return [f"{seconds:.1f}", saved.saves, f"{saved.seconds / seconds:.1%}"]

    placement = Placement(blocks=2, checkpoint=folder / "checkpoints")
    row = run_on_blocks(shards, placement, job, identity={})
    table([f"seconds, ER, N = {shards.n_vertices:,}", "checkpoints", "their share"], [row])


def command(arguments: argparse.Namespace) -> None:
    """From the start of the process to its end, with reading, splitting and a private Ray."""
    checkouts, n = (arguments.older.resolve(), Path.cwd()), arguments.vertices or 1_000_000

    def row(weights: str) -> list[object]:
        graph = arguments.folder / f"{weights}.arrow"
        flags = ["--vertices", n, "--degree", DEGREE, "--weights", weights]
        _dgmds(checkouts[0], "generate", "er", *flags, "-o", graph)
        solve = ["solve", graph, "--method=bpd", "--blocks=2", "--json"]
        rounds = [[_dgmds(each, *solve) for each in checkouts] for _ in range(arguments.rounds)]
        seconds = [statistics.median(pair[side].seconds for pair in rounds) for side in (0, 1)]
        ratio = statistics.median(ours.seconds / older.seconds for older, ours in rounds)
        sizes = [f"{json.loads(each.stdout)['size']:,}" for each in rounds[0]]
        return [weights, *(f"{each:.1f}" for each in seconds), f"{ratio:.2f}", *sizes]

    header = [
        f"ER, N = {n:,}: weights",
        "older, seconds",
        "seconds",
        "ratio",
        "older, size",
        "size",
    ]
    table(header, map(row, ("paper", "unit")))


def _dgmds(checkout: Path, *arguments: object) -> Run:
    with chdir(checkout):  # Ray's workers import from the driver's working folder
        return run([*DGMDS, *arguments], {"PYTHONPATH": str(checkout)})


def _speed_up(name: str, problem: Problem, arguments: argparse.Namespace) -> None:
    rounds, folder = arguments.rounds, arguments.folder
    shards = {actors: split_graph(problem, folder / str(actors), actors) for actors in (1, 2)}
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
        sent = [costs.bytes_a_sweep]
        figures = [f"{time:.1f}" for time in times] + [f"{count:,.0f}" for count in sent]
        return [actors, f"{costs.mean('sweeps'):,.0f}", *figures]

    header = ["actors", "sweeps", "seconds", "kernel", "exchange", "other work on blocks"]
    table([*header, "coordinator", "bytes, mean sweep"], map(row, runs))
    ratio = statistics.median(
        one.seconds / two.seconds for one, two in zip(*runs.values(), strict=True)
    )
    cut = 2 * shards[2].manifest["cut_edges"] / shards[2].n_messages
    title = f"{name}, N = {problem.n_vertices:,}"
    result = [title, f"{ratio:.2f}×", f"{cut:.2%}"]
    table(["graph", "two actors against one", "edges cut"], [result])


def _timed(blocks: Any, checkpoints: object) -> Costs:
    """A whole decimation with its pruning, once the actors have loaded their compiled kernels."""
    blocks.call(_load_kernels)
    before, began = blocks.costs(), time.perf_counter()
    decimate_in_blocks(blocks, Settings())
    after = blocks.costs()
    work = [
        ActorCosts(*np.subtract(astuple(end), astuple(start)).tolist())
        for start, end in zip(before.actors, after.actors, strict=True)
    ]
    return Costs(time.perf_counter() - began, after.coordinator - before.coordinator, work)


def _load_kernels(block: object) -> None:
    problem = Ensemble(DEGREE).sample(2000, 0)
    decimate(LocalBlocks(problem, owner=np.arange(2000) % 2), Settings(step=0.2))


def _flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vertices", type=int)
    parser.add_argument("--rounds", type=int, default=3, help="in which the rivals take turns")
    parser.add_argument("--older", type=Path, help="a checkout, for the case `command`")


if __name__ == "__main__":
    main(__doc__, [quality, random, unit, geometric, checkpoints], _flags, on_request=[command])
