"""Steps in which each block sees only its own part, so that they work on any graph, anywhere.

The set stays in the blocks' column "chosen" from the first step to the last, and a warm start is
their column "start". Each step imports its own kernels, so a short plan loads few.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.decimation import decimate_in_blocks
from dgmds.bp.presolve import presolve as presolve_blocks
from dgmds.bp.state.block import Block
from dgmds.engine.run import run_on_blocks
from dgmds.goals import by_block
from dgmds.goals.goal import Aim
from dgmds.model.answer import Answer, Offer
from dgmds.model.checker import mask_of
from dgmds.model.subgraph import positions_of
from dgmds.solver.options import SolveOptions
from dgmds.solver.steps.phase import Phase, Task
from dgmds.store.checkpoints import SEARCH, Checkpoints
from dgmds.support.arrays import Ints
from dgmds.support.control import Clock

# Shares of the time that is left, for a step that another follows.
BEFORE_DECIMATION, BEFORE_SEARCH, BEFORE_BOUND = 0.2, 0.7, 0.8


@dataclass
class BlockWorkspace:
    phase: Phase
    blocks: Blocks
    checkpoints: Checkpoints | None
    options: SolveOptions
    clock: Clock
    aim: Aim | None
    bound: float | None = None

    @cached_property
    def best(self) -> by_block.BestInBlocks:
        return by_block.BestInBlocks(self.blocks, self.aim)

    @cached_property
    def search_checkpoints(self) -> Checkpoints | None:
        """Without a time limit a search is brief, and repeating it gives the undisturbed answer."""
        is_timed = self.clock.limit is not None
        return self.checkpoints.of(SEARCH) if self.checkpoints and is_timed else None

    @property
    def search_share(self) -> float:
        return BEFORE_BOUND if bound in self.phase.steps else 1.0

    def decimation_options(self) -> dict[str, Any] | None:
        """None if a checkpoint of the search has been resumed, which makes decimation needless."""
        if self.search_checkpoints and self.search_checkpoints.resume(self.blocks) is not None:
            return None
        clock = self.clock.part(BEFORE_SEARCH if improve in self.phase.steps else self.search_share)
        return {"clock": clock, "progress": self.options.progress, "checkpoints": self.checkpoints}


def run(
    phase: Phase, blocks: Blocks, checkpoints: Checkpoints | None, options: SolveOptions,
    clock: Clock, aim: Aim | None,
) -> float | None:  # fmt: skip
    """Returns the bound, if the phase proves one."""
    work = BlockWorkspace(phase, blocks, checkpoints, options, clock.part(phase.share), aim)
    for step in phase.steps:
        step(work)
    return work.bound


def split_and_run(phase: Phase, task: Task, offer: Offer | None = None) -> Answer:
    """Put a problem in blocks for one phase, and gather their set. They offer none before."""

    def job(blocks: Blocks, checkpoints: Checkpoints | None) -> Answer:
        if task.start is not None:
            blocks.order(_set_start, np.flatnonzero(task.start))
        proved = run(phase, blocks, checkpoints, task.options, task.steps_clock, task.aim)
        return Answer(mask_of(coordinator.chosen(blocks), blocks.n_vertices), proved)

    return run_on_blocks(
        task.problem, task.options.placement, job,
        identity=task.identity, clock=task.steps_clock, decimates=True,
    )  # fmt: skip


def presolve(work: BlockWorkspace) -> None:
    """Apply the reductions that need only a vertex's own neighbours. None holds under an aim."""
    work.options.progress("presolving", 0.0)
    presolve_blocks(work.blocks, work.clock.part(BEFORE_DECIMATION))


def greedy(work: BlockWorkspace) -> None:
    """Choose greedily towards the aim, as the answer that decimation must beat."""
    assert work.aim is not None
    work.options.progress("choosing greedily", 0.0)
    by_block.try_greedy(work.blocks, work.aim, work.clock.part(BEFORE_DECIMATION))
    work.best.consider()


def decimate(work: BlockWorkspace) -> None:
    """Find a valid set by belief-propagation decimation, and prune it."""
    if options := work.decimation_options():
        decimate_in_blocks(work.blocks, work.options.settings, **options)


def decimate_from_start(work: BlockWorkspace) -> None:
    """Repair and improve the warm start, and leave most of it in place."""
    from dgmds.goals import start

    if options := work.decimation_options():
        start.decimate_from_start(work.blocks, work.options.settings, **options)


def decimate_towards_aim(work: BlockWorkspace) -> None:
    """Steer a decimation to the aim. The greedy choice or the warm start stays if it is better."""
    blocks, aim = work.blocks, work.aim
    assert aim is not None
    if options := work.decimation_options():
        by_block.decimate_towards(blocks, aim, work.options.settings, **options)
        by_block.finish(blocks, aim, work.clock)
        if work.options.constraints.start is not None:
            work.best.consider()
            by_block.choose_start(blocks)
            by_block.finish(blocks, aim, work.clock)
        work.best.restore()


def improve(work: BlockWorkspace) -> None:
    """Run a local search inside each block."""
    from dgmds.goals.search import improve_within_goal
    from dgmds.search.regions import improve_in_blocks

    options: dict[str, Any] = {}
    if work.aim is not None:
        options["search"] = partial(improve_within_goal, work.aim.has_budget)
        options["prune"] = partial(by_block.finish, aim=work.aim, clock=work.clock)
    if work.search_checkpoints:
        options["save"] = partial(work.search_checkpoints.save, work.blocks, {})
    improve_in_blocks(
        work.blocks, seed=work.options.settings.seed, clock=work.clock.part(work.search_share),
        progress=work.options.progress, **options,
    )  # fmt: skip


def bound(work: BlockWorkspace) -> None:
    """Prove a bound from the linear relaxation."""
    from dgmds.goals.bound import bound_under_aim
    from dgmds.goals.rounds import score_of
    from dgmds.search.bound.relaxation import lower_bound

    work.options.progress("bounding", 0.0)
    if work.aim is None:
        work.bound = lower_bound(work.blocks, clock=work.clock)
    else:
        work.bound = bound_under_aim(work.blocks, work.aim, score_of(work.blocks), work.clock)


def _set_start(block: Block, ids: Ints) -> None:
    block.columns["start"] = mask_of(positions_of(block.graph, ids)[0], len(block.chosen))
