"""The scopes of a pass. Each sets its work up where the run has placed it, for the stages."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.greedy import greedy, pruned_greedy
from dgmds.bp.local import LocalBlocks
from dgmds.bp.pruning import prune
from dgmds.bp.state.block import Block
from dgmds.engine.run import run_on_blocks
from dgmds.goals.goal import Aim
from dgmds.model.answer import Answer, Offer
from dgmds.model.checker import mask_of
from dgmds.model.problem import Problem
from dgmds.model.subgraph import positions_of
from dgmds.solver.anytime import on_time, rough_choice
from dgmds.solver.best import BestSoFar
from dgmds.solver.block_work import BlockWork, Shares
from dgmds.solver.options import SolveOptions
from dgmds.solver.precompile import before_reducing
from dgmds.solver.standing import Standing
from dgmds.store.checkpoints import Checkpoints
from dgmds.store.shards import Shards
from dgmds.support.arrays import Ints, Mask
from dgmds.support.control import thread_count


class Work(Protocol):
    """A graph, and the best that is known of it so far."""

    def reduce(self) -> None: ...
    def decimate(self) -> None: ...
    def improve(self) -> None: ...
    def bound(self) -> None: ...


Steps = Callable[[Work], None]
Scope = Callable[[Standing, Steps], Answer | None]


def on_whole_graph(standing: Standing, steps: Steps) -> Answer:
    def work(offer: Offer) -> Answer:
        from dgmds.goals.whole import GoalSearch
        from dgmds.search.auto import Search

        run, task, best = standing.run, standing.task, BestSoFar(standing, offer)
        threads = thread_count(run.placement.threads)
        before_reducing(task.problem, threads, searches=task.aim is None)
        kind = partial(GoalSearch, aim=task.aim) if task.aim else Search
        search = kind(
            task.problem, run.settings, start=best.resumed(), clock=standing.clock,
            threads=threads, progress=run.progress, offer=best.offer,
        )  # fmt: skip
        steps(search)
        return best.kept(search.answer())

    return _in_process(standing, work)


def greedily(standing: Standing, steps: Steps) -> Answer:
    def work(offer: Offer) -> Answer:
        problem, aim, start = standing.task.problem, standing.task.aim, standing.task.start
        if aim is None:
            return Answer(pruned_greedy(problem) if start is None else _completed(problem, start))
        from dgmds.goals.whole import GoalSearch

        search = GoalSearch(problem, standing.run.settings, aim=aim, start=start, offer=offer)
        search.reduce()
        return Answer(search.answer().chosen)

    return _in_process(standing, work)


def by_block(standing: Standing, steps: Steps, shares: Shares, share: float = 1.0) -> Answer | None:
    run, source = standing.run, standing.source

    def go_through(
        blocks: Blocks, checkpoints: Checkpoints | None, aim: Aim | None
    ) -> float | None:
        work = _kind_of_work(run, aim)(run, blocks, checkpoints, standing.clock.part(share), shares)
        steps(work)
        return work.proved

    def gathered(blocks: Blocks, checkpoints: Checkpoints | None) -> Answer:
        if standing.task.start is not None:
            blocks.order(_set_start, np.flatnonzero(standing.task.start))
        proved = go_through(blocks, checkpoints, standing.task.aim)
        return Answer(mask_of(coordinator.chosen(blocks), blocks.n_vertices), proved)

    def left_in_blocks(blocks: Blocks, checkpoints: Checkpoints | None) -> None:
        with standing.block_task.posed_in(blocks) as aim:
            proved = go_through(blocks, checkpoints, aim)
        standing.take_from(blocks, proved)

    on_blocks = partial(
        run_on_blocks, identity=standing.identity, clock=standing.clock, decimates=True
    )
    if isinstance(source, Shards):
        return on_blocks(source, run.placement, left_in_blocks)
    work = partial(on_blocks, standing.task.problem, run.placement, gathered)
    # Ray must be shut down, so it cannot run in a thread that may be abandoned.
    return work() if run.placement.on_ray else _in_process(standing, lambda offer: work())


def searching_near_start(standing: Standing, steps: Steps) -> Answer:
    from dgmds.goals.near import is_near, searched_near

    run, near = standing.run, standing.answer
    problem, start = standing.task.problem, standing.task.start
    assert start is not None and near is not None

    def work(offer: Offer) -> Answer:
        threads = thread_count(run.placement.threads)
        options = {"threads": threads, "clock": standing.clock, "progress": run.progress}
        return Answer(searched_near(problem, start, near.chosen, run.settings, **options))

    return _in_process(standing, work) if is_near(start, near.chosen) else near


def near_start(standing: Standing, steps: Steps, only_if_poor: bool = False) -> Answer:
    """`on_whole_graph` after a pass from a start, which it leaves only where that pays."""
    from dgmds.goals.near import drawn_back, is_near

    task, near = standing.task, standing.answer
    assert task.start is not None and near is not None
    if not is_near(task.start, near.chosen):
        return on_whole_graph(standing, steps)
    if only_if_poor:
        return near
    best = on_whole_graph(standing, steps)
    if standing.run.clock.expired:
        return best
    hold = standing.clock.limit is None  # who grants time wants the smaller set
    return best._replace(
        chosen=drawn_back(task.problem, task.start, near.chosen, best.chosen, hold)
    )


def _completed(problem: Problem, start: Mask) -> Mask:
    chosen = greedy(replace(problem, cost=np.where(start, 0.0, problem.cost)))
    return mask_of(prune(LocalBlocks(problem), np.flatnonzero(chosen)), problem.n_vertices)


def _kind_of_work(run: SolveOptions, aim: Aim | None) -> Callable[..., BlockWork]:
    if aim is None and run.constraints.start is None:
        return BlockWork
    from dgmds.solver.goal_work import GoalWork, StartWork

    return partial(GoalWork, aim=aim) if aim else StartWork


def _set_start(block: Block, ids: Ints) -> None:
    block.columns["start"] = mask_of(positions_of(block.graph, ids)[0], len(block.chosen))


def _in_process(standing: Standing, work: Callable[[Offer], Answer]) -> Answer:
    task = standing.task
    rough = partial(rough_choice, task.problem, task.aim, task.start)
    return on_time(task.problem, work, standing.clock, standing.answer, rough)
