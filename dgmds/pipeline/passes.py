"""The scopes of a pass. Each sets its work up where the run has placed it, for the stages."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any, Protocol

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.greedy import greedy
from dgmds.bp.local import LocalBlocks
from dgmds.bp.pruning import prune
from dgmds.engine.run import run_on_blocks
from dgmds.graphs.sources import whole_problem
from dgmds.model.answer import Answer, Offer
from dgmds.model.checker import mask_of
from dgmds.model.problem import Problem
from dgmds.pipeline.anytime import on_time
from dgmds.pipeline.best import BestSoFar
from dgmds.pipeline.block_check import require_feasible
from dgmds.pipeline.block_work import BlockWork, Shares
from dgmds.pipeline.standing import Standing
from dgmds.store.checkpoints import Checkpoints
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
    def work(problem: Problem, offer: Offer) -> Answer:
        from dgmds.search.auto import Search

        run, best = standing.run, BestSoFar(problem, standing.run, offer)
        search = Search(
            problem, run.settings, start=best.resumed(standing.answer), clock=standing.clock,
            threads=thread_count(run.placement.threads), progress=run.progress, offer=best.offer,
        )  # fmt: skip
        steps(search)
        return best.kept(search.answer())

    return _in_process(standing, work)


def greedily(standing: Standing, steps: Steps) -> Answer:
    def work(problem: Problem, offer: Offer) -> Answer:
        ids = prune(LocalBlocks(problem), np.flatnonzero(greedy(problem)))
        return Answer(mask_of(ids, problem.n_vertices))

    return _in_process(standing, work)


def by_block(standing: Standing, steps: Steps, shares: Shares, share: float = 1.0) -> Answer | None:
    def on_blocks(blocks: Blocks, checkpoints: Checkpoints | None) -> Answer | None:
        require_feasible(standing.source, blocks)
        work = BlockWork(standing, blocks, checkpoints, standing.clock.part(share), shares)
        steps(work)
        return work.hand_over()

    def work(*_: object) -> Any:
        where, identity = standing.run.placement, asdict(standing.run.settings)
        return run_on_blocks(
            standing.source, where, on_blocks, identity=identity, clock=standing.clock
        )

    # Ray must be shut down, so it cannot run in a thread that may be abandoned.
    return work() if standing.run.placement.on_ray else _in_process(standing, work)


def _in_process(standing: Standing, work: Callable[[Problem, Offer], Answer]) -> Answer:
    problem = whole_problem(standing.source)
    problem.check_feasible()
    return on_time(problem, lambda offer: work(problem, offer), standing.clock, standing.answer)
