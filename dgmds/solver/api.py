"""The pipeline: read, reduce, decimate, improve, bound, check.

`plan.py` decides which stages a run has, and `passes.py` sets them up on blocks or on the
whole graph.
"""

from __future__ import annotations

import os
from functools import partial
from typing import Any

from dgmds.graphs.sources import Source, load
from dgmds.solver.constraints import Vertices
from dgmds.solver.options import SolveOptions
from dgmds.solver.output import check_output
from dgmds.solver.passes import Work
from dgmds.solver.plan import Stages, plan
from dgmds.solver.reading import is_passing
from dgmds.solver.solution import Solution, detached
from dgmds.solver.standing import Standing
from dgmds.support.control import Clock, Progress, silent

# What a time limit keeps back for checking and writing the answer.
_CLOSING_SECONDS, _CLOSING_SECONDS_A_VERTEX = 0.5, 2e-6


def solve(
    graph: Any,
    *,
    budget: float | None = None,
    coverage: float | str | None = None,
    keep: Vertices | None = None,
    exclude: Vertices | None = None,
    start: Vertices | None = None,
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
    output: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
    **problem_options: Any,
) -> Solution:
    """Find a set of least cost that gives every other vertex its threshold.

    `graph` is a path, a `Problem`, a networkx or igraph graph, a sparse matrix, an array, a table
    or a list of edges. The keywords are the flags of `dgmds solve`; those that say how to read the
    graph (`threshold`, `directed`, `unweighted`, `vertices`...) are as for `dgmds.load`.

    With a `budget` the set costs at most that, and covers as much as it can. With a `coverage`
    of "95%" or 0.95, it covers that share. `keep`, `exclude` and `start` take names or a path.
    """
    run = SolveOptions.of(locals(), Clock(time_limit), progress)
    if output is not None:
        check_output(output, [graph, problem_options.get("vertices"), *run.constraints.paths])
    with run.read(graph, problem_options) as source:
        solution = solve_source(source, run)
        if output is not None:
            solution.save(output)
        if is_passing(source, graph):
            return detached(solution, partial(load, graph, **problem_options))
        return solution


def solve_source(source: Source, run: SolveOptions) -> Solution:
    closing = _CLOSING_SECONDS + _CLOSING_SECONDS_A_VERTEX * source.n_vertices
    standing = Standing(source, run, run.clock.part(less=min(closing, run.clock.remaining / 4)))
    for scope, stages in plan(source, run):
        standing.take(scope(standing, partial(_go_through, stages)))
        if standing.clock.expired:
            break
    return standing.checked()


def _go_through(stages: Stages, work: Work) -> None:
    if stages.reduce:
        work.reduce()
    if stages.decimate:
        work.decimate()
    if stages.improve:
        work.improve()
    if stages.bound:
        work.bound()
