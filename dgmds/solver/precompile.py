"""Which kernels a run will need, so that a first run can compile them side by side."""

import os
from contextlib import suppress
from typing import Any

from dgmds.engine.placement import Placement
from dgmds.model.problem import Problem
from dgmds.support import precompile
from dgmds.support.control import thread_count

SLOW_TO_READ = 1 << 20
"""Bytes. A smaller file is read at once, and may be so easy that it needs no kernel."""

_SAMPLE = 10_000  # weights; a wrong guess costs only time


def before_reading(graph: Any, method: str, placement: Placement) -> None:
    if method == "greedy" or placement.on_ray or thread_count(placement.threads) == 1:
        return
    with suppress(OSError, ValueError):
        if isinstance(graph, str | os.PathLike) and os.stat(graph).st_size > SLOW_TO_READ:  # noqa: PTH116
            from dgmds.support import kernel_cache

            precompile.expect("decimation")
            if kernel_cache.is_empty():
                precompile.note_compiling()


def before_presolve(problem: Problem, threads: int, searches: bool) -> None:
    if threads == 1:
        return
    precompile.expect("decimation")
    if searches:
        weights = problem.weight_in[:_SAMPLE]
        one_is_enough = (weights == 0) | (weights >= problem.threshold.max(initial=0))
        precompile.expect("plain-search" if one_is_enough.all() else "weighted-search")
