"""Picks the `Instance` for a graph, and keeps it alive while a job needs it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from dgmds.engine.placement import Placement
from dgmds.graphs.sources import Source
from dgmds.model.problem import Problem
from dgmds.solver.context import SolveContext
from dgmds.solver.in_memory import InMemory
from dgmds.solver.instance import Instance

if TYPE_CHECKING:
    from dgmds.bp.blocks import Blocks
    from dgmds.store.checkpoints import Checkpoints

Result = TypeVar("Result")


def with_instance(
    source: Source, placement: Placement, job: Callable[[Instance], Result],
    context: SolveContext | None = None,
) -> Result:  # fmt: skip
    """Return `job(instance)`. On shards the job starts over if an actor is lost.

    A job that solves passes its `context`, which decides the checkpoints that it may resume.
    """
    if isinstance(source, Problem):
        return job(InMemory(source, placement.threads))
    from dgmds.engine.run import run_on_blocks  # these bring numba
    from dgmds.solver.sharded import Sharded, identity_of

    def on_blocks(blocks: Blocks, checkpoints: Checkpoints | None) -> Result:
        return job(Sharded(source, blocks, checkpoints))

    if context is None:
        return run_on_blocks(source, placement, on_blocks, identity={})
    return run_on_blocks(
        source,
        placement,
        on_blocks,
        identity=identity_of(context),
        clock=context.steps_clock,
        decimates=True,
    )
