"""Calls the kernels of a decimation on a toy graph, so that they are compiled or loaded early."""

from collections.abc import Callable

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.kernel.threads import uses_simd
from dgmds.bp.local import LocalBlocks
from dgmds.bp.pruning import prune
from dgmds.bp.settings import Settings
from dgmds.model.problem import Problem


def warm_decimation(turn: int = 0) -> None:
    """Processes with different turns begin at different kernels, and so share the compiling."""
    stages: list[Callable[[], object]] = [uses_simd, _prune, _lay_out_and_shrink]
    for stage in range(len(stages)):
        stages[(turn + stage) % len(stages)]()


def warm_exchange() -> LocalBlocks:
    blocks = LocalBlocks(_path(), owner=np.arange(4) % 2)
    coordinator.start(blocks, Settings())
    blocks.sweep(1)
    return blocks


def _path() -> Problem:
    return Problem.from_edges(4, np.arange(3), np.arange(1, 4))


def _prune() -> None:
    prune(LocalBlocks(_path()), np.arange(4))


def _lay_out_and_shrink() -> None:
    blocks = LocalBlocks(_path())
    coordinator.occupy(blocks, np.array([0]))
    coordinator.start_messages(blocks, Settings())
    coordinator.shrink(blocks)
