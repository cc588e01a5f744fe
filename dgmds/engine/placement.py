"""Where a run happens, and the one call that runs a job there.

A job is a function of the blocks. It does not know whether they are in this process or in Ray
actors, and it is simply called again if an actor is lost.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from dgmds.errors import InputError
from dgmds.model.problem import Problem
from dgmds.support.control import Clock, thread_count

if TYPE_CHECKING:
    from dgmds.bp.blocks import Blocks
    from dgmds.store.checkpoints import Checkpoints
    from dgmds.store.shards import Shards

Result = TypeVar("Result")

MAX_BLOCKS = 4096
"""Every pair of blocks may exchange an array each sweep, so many more would only wait."""


@dataclass(frozen=True)
class Placement:
    """The engine flags. Ray is used if `blocks` or `address` is given, and only then."""

    threads: int | None = None
    blocks: int | None = None
    address: str | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        thread_count(self.threads)
        if self.blocks is not None and not 1 <= self.blocks <= MAX_BLOCKS:
            raise InputError(f"blocks must be from 1 to {MAX_BLOCKS}, not {self.blocks}")

    @property
    def on_ray(self) -> bool:
        return self.blocks is not None or self.address is not None


def run_on_blocks(
    source: Problem | Shards,
    placement: Placement,
    job: Callable[[Blocks, Checkpoints | None], Result],
    *,
    identity: dict[str, Any],
    clock: Clock | None = None,
) -> Result:
    """Put the graph in blocks and return `job(blocks, checkpoints)`.

    `identity` holds, as JSON values, the settings that a checkpoint must have been made with.
    """
    if placement.on_ray:
        from dgmds.engine.ray.running import run_on_ray

        return run_on_ray(source, placement, job, identity, clock or Clock())

    from dgmds.bp.local import LocalBlocks

    problem = source if isinstance(source, Problem) else source.to_problem()
    checkpoints = None
    if placement.checkpoint is not None:
        from dgmds.store.checkpoints import open_checkpoints

        checkpoints = open_checkpoints(placement.checkpoint, problem, None, identity)
    return job(LocalBlocks(problem, thread_count(placement.threads)), checkpoints)
