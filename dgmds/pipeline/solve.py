"""From a graph to a checked answer: read, choose by the method, verify."""

from __future__ import annotations

import os
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.decimation import Checkpoints, decimate
from dgmds.bp.greedy import greedy
from dgmds.bp.local import LocalBlocks
from dgmds.bp.pruning import prune
from dgmds.bp.settings import Settings
from dgmds.engine.placement import Placement
from dgmds.engine.run import run_on_blocks
from dgmds.errors import DgmdsError, InputError
from dgmds.graphs.sources import Source, open_source
from dgmds.model import checker
from dgmds.model.problem import Problem
from dgmds.model.subgraph import whole_graph
from dgmds.pipeline.anytime import Answer, Offer, on_time
from dgmds.pipeline.solution import Solution
from dgmds.search.probe import counting_bound, is_large_and_tree_like
from dgmds.store.shards import Shards
from dgmds.support.arrays import Ints, Mask
from dgmds.support.control import Clock, Progress, silent, thread_count

METHODS = ("auto", "bpd", "greedy")

# What a time limit keeps back for checking and writing the answer.
_CLOSING_SECONDS, _CLOSING_SECONDS_A_VERTEX = 0.5, 2e-6


def solve(
    graph: Any,
    *,
    method: str = "auto",
    beta: float | None = None,
    damping: float | None = None,
    step: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    blocks: int | None = None,
    address: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    schedule: str = "fast",
    progress: Progress = silent,
    **problem_options: Any,
) -> Solution:
    """Find a set of least cost that gives every other vertex its threshold.

    `graph` is a path, a `Problem`, a networkx or igraph graph, a sparse matrix, an array, a table
    or a list of edges. The keywords are the flags of `dgmds solve`; those that say how to read the
    graph (`threshold`, `directed`, `unweighted`, `vertices`...) are as for `dgmds.load`.
    """
    run = Run(
        method,
        Settings(beta=beta, damping=damping, step=step, schedule=schedule, seed=seed),
        Placement(threads, blocks, address, checkpoint),
        Clock(time_limit),
        progress,
    )
    return run.solve(run.read(graph, problem_options))


@dataclass(frozen=True)
class Run:
    """All that a solve needs but its graph."""

    method: str
    settings: Settings
    placement: Placement
    clock: Clock
    progress: Progress

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")
        if self.method == "greedy" and (self.placement.on_ray or self.placement.checkpoint):
            raise InputError("greedy runs in this process, without blocks, address or checkpoint")

    def read(self, graph: Any, problem_options: dict[str, Any]) -> Source:
        self.progress("reading", 0.0)
        return open_source(graph, problem_options, keep_shards=self.placement.on_ray)

    def solve(self, source: Source) -> Solution:
        closing = _CLOSING_SECONDS + _CLOSING_SECONDS_A_VERTEX * source.n_vertices
        clock = self.clock.part(less=min(closing, self.clock.remaining / 4))
        bound = None
        if isinstance(source, Shards):
            chosen, (wanting, cost) = self._solve_shards(source, clock)
        else:
            checker.require_feasible(source)
            chosen, bound = self._solve_problem(source, clock)
            wanting, cost = checker.examine(source, chosen)
        if len(wanting) or cost == np.inf:
            raise DgmdsError(
                "the answer failed its check: this is a bug in dgmds; please report it"
            )
        if cost == 0:
            bound = 0.0
        return Solution(
            size=int(chosen.sum()),
            cost=cost,
            lower_bound=None if bound is None else float(bound),
            n_vertices=source.n_vertices - source.n_sets,
            n_edges=source.n_sets or source.n_edges,
            seed=int(self.settings.seed),
            seconds=self.clock.elapsed,
            _source=source,
            _chosen=chosen,
        )

    def _solve_problem(self, problem: Problem, clock: Clock) -> Answer:
        if not self.placement.on_ray:
            return on_time(problem, lambda offer: self._choose(problem, None, clock, offer), clock)
        # Ray is run from the caller's thread: it must be shut down, so it cannot be abandoned.
        start = self._decimate(problem, clock)

        def improve(offer: Offer) -> Answer:
            return self._choose(problem, start, clock, offer)

        return (start, None) if clock.expired else on_time(problem, improve, clock)

    def _choose(self, problem: Problem, start: Mask | None, clock: Clock, offer: Offer) -> Answer:
        if self.method == "greedy":
            ids = prune(LocalBlocks(problem), np.flatnonzero(greedy(problem)))
            return checker.mask_of(ids, problem.n_vertices), None
        # These ask for a decimation of the whole graph, which `auto` would first have reduced.
        as_given = self.placement.checkpoint or self.settings.schedule == "synchronous"
        only_decimate = self.method == "bpd"
        only_decimate |= self.clock.limit is None and is_large_and_tree_like(whole_graph(problem))
        if start is None and (only_decimate or as_given):
            start = self._decimate(problem, clock)
        if start is not None:
            offer(start, None)
            if only_decimate:
                return start, None if self.method == "bpd" else counting_bound(problem)

        from dgmds.search.auto import solve_auto

        return solve_auto(
            problem, self.settings, start=start, threads=thread_count(self.placement.threads),
            clock=clock, progress=self.progress, offer=offer,
        )  # fmt: skip

    def _decimate(self, problem: Problem, clock: Clock) -> Mask:
        def job(blocks: Blocks, checkpoints: Checkpoints | None) -> Ints:
            share = 0.6 if self.method == "auto" else 1.0  # the rest is the search's
            return self._on_blocks(blocks, checkpoints, clock.part(share))

        ids = run_on_blocks(problem, self.placement, job, identity=self._identity(), clock=clock)
        return checker.mask_of(ids, problem.n_vertices)

    def _solve_shards(self, shards: Shards, clock: Clock) -> tuple[Mask, tuple[Ints, float]]:
        def job(blocks: Blocks, checkpoints: Checkpoints | None) -> tuple[Mask, tuple[Ints, float]]:
            checker.require_feasible(shards, blocks)
            ids = self._on_blocks(blocks, checkpoints, clock)
            return checker.mask_of(ids, shards.n_vertices), checker.examine_blocks(blocks, ids)

        return run_on_blocks(shards, self.placement, job, identity=self._identity(), clock=clock)

    def _on_blocks(self, blocks: Blocks, checkpoints: Checkpoints | None, clock: Clock) -> Ints:
        # What the blocks can improve depends on the split, and a synchronous answer must not.
        improving = self.method == "auto" and self.placement.on_ray
        improving &= self.settings.schedule != "synchronous"
        ids = decimate(
            blocks, self.settings, clock=clock.part(0.7 if improving else 1.0),
            progress=self.progress, checkpoints=checkpoints,
        )  # fmt: skip
        if not improving or clock.expired:
            return ids

        from dgmds.search.regions import improve_on_blocks

        seed = self.settings.seed
        return improve_on_blocks(blocks, ids, seed=seed, clock=clock, progress=self.progress)

    def _identity(self) -> dict[str, Any]:
        return asdict(self.settings)
