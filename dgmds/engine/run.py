"""Runs a job, a function of the blocks, here or on Ray. If an actor is lost, it is called again."""

from collections.abc import Callable
from typing import Any

from dgmds.bp.blocks import Blocks, Result
from dgmds.bp.local import LocalBlocks
from dgmds.engine.placement import Placement
from dgmds.model.problem import Problem
from dgmds.store.checkpoints import Checkpoints, open_checkpoints
from dgmds.store.shards import Shards
from dgmds.support.control import Clock, thread_count


def run_on_blocks(
    source: Problem | Shards,
    placement: Placement,
    job: Callable[[Blocks, Checkpoints | None], Result],
    *,
    identity: dict[str, Any],
    clock: Clock | None = None,
    decimates: bool = False,
) -> Result:
    """Put the graph in blocks and return `job(blocks, checkpoints)`.

    `identity` holds, as JSON values, the settings that a checkpoint must have been made with.
    If the job `decimates`, actors get those kernels ready while they wait for their blocks.
    """
    if placement.on_ray:
        from dgmds.engine.ray.running import run_on_ray

        return run_on_ray(source, placement, job, identity, clock or Clock(), decimates)

    problem = source if isinstance(source, Problem) else source.to_problem()
    checkpoints = open_checkpoints(placement.checkpoint, problem, None, identity)
    return job(LocalBlocks(problem, thread_count(placement.threads)), checkpoints)
