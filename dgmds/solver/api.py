"""`solve`: arguments in, a `Solution` out. `loop.py` does the work."""

from __future__ import annotations

import os
from functools import partial
from typing import Any

from dgmds.graphs.sources import load
from dgmds.solver.constraints import Vertices
from dgmds.solver.loop import solve_source
from dgmds.solver.options import SolveOptions
from dgmds.solver.output import check_output
from dgmds.solver.reading import is_temporary
from dgmds.solver.solution import Solution, detached
from dgmds.support.control import Clock, Progress, silent

__all__ = ["solve", "solve_source"]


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

    Parameters
    ----------
    graph : path, Problem, or another object
        A file, a folder, glob or URI of parts, a folder of shards, a `Problem`, a networkx or
        igraph graph, a sparse matrix, an array, a table, or a list of edges.
    budget : float, optional
        Spend at most this, and cover as much as possible: maximum coverage.
    coverage : float or str, optional
        Cover this share, as 0.95 or "95%", at the least cost: partial cover.
    keep : names, path or Solution, optional
        Vertices that must be chosen. A path is a list of names, or any answer that `solve` wrote.
    exclude : names, path or Solution, optional
        Vertices that must not be chosen.
    start : names, path or Solution, optional
        A warm start: an earlier answer to repair and improve, of which most will stay.
    method : {"auto", "bpd", "greedy"}, default "auto"
        "bpd" is belief-propagation decimation alone. "auto" adds presolve, local search and a
        proved bound. "greedy" always takes the vertex that helps most for its cost.
    beta : float, optional
        The inverse temperature of the messages. By default it is chosen from the graph.
    damping : float, optional
        The share of a message that an update keeps, from 0 to below 1. Chosen likewise.
    step : float, optional
        The share of the set that one step of decimation chooses. Smaller is slower and better.
    time_limit : float, optional
        Seconds in which to improve the answer, reading included. Without a limit the effort is
        counted in work, and a seed gives the same answer every time.
    seed : int, default 0
        For all random choices.
    threads : int, optional
        Of this process, or of each Ray actor. By default, all processors that are available.
    blocks : int, optional
        Run on so many Ray actors. Without `blocks` or `address`, Ray is not used.
    address : str, optional
        Of a Ray cluster. By default it is RAY_ADDRESS, or else a private Ray is started.
    checkpoint : str or path, optional
        A folder or URI in which the run saves its progress, and from which it resumes.
    schedule : {"fast", "synchronous"}, default "fast"
        "synchronous" gives the same messages, bit for bit, on any number of threads or blocks.
    output : str or path, optional
        Also write the answer here, as `Solution.save` does. Blocks write a folder themselves.
    progress : callable, optional
        Called with the name of a step and the share of it that is done.
    **problem_options
        How to read the graph and what it asks: `threshold`, `directed`, `unweighted`, `vertices`
        and the others of `load`.

    Returns
    -------
    Solution
        It has been checked on the exact weights.

    Raises
    ------
    InfeasibleError
        If no set is valid. The message names a vertex whose need cannot be met.
    """
    options = SolveOptions.of(locals(), Clock(time_limit), progress)
    if output is not None:
        check_output(output, [graph, problem_options.get("vertices"), *options.constraints.paths])
    with options.read(graph, problem_options) as source:
        solution = solve_source(source, options)
        if output is not None:
            solution.save(output)
        if is_temporary(source, graph):
            return detached(solution, partial(load, graph, **problem_options))
        return solution
