"""The scopes of a pass. Each sets its work up where the run has placed it, for the stages."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Protocol

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.decimation import Checkpoints, decimate
from dgmds.bp.greedy import greedy
from dgmds.bp.local import LocalBlocks
from dgmds.bp.pruning import prune
from dgmds.engine.run import run_on_blocks
from dgmds.graphs.sources import whole_problem
from dgmds.model.answer import Answer, Offer
from dgmds.model.checker import mask_of
from dgmds.model.problem import Problem
from dgmds.pipeline.anytime import on_time
from dgmds.pipeline.standing import Standing
from dgmds.pipeline.verify import examine_blocks, require_feasible
from dgmds.search.probe import counting_bound
from dgmds.support.arrays import Ints
from dgmds.support.control import Clock, thread_count


class Work(Protocol):
    """A graph, and the best that is known of it so far."""

    def reduce(self) -> None: ...
    def decimate(self) -> None: ...
    def improve(self) -> None: ...
    def bound(self) -> None: ...
    def answer(self) -> Answer: ...


Steps = Callable[[Work], Answer]
Scope = Callable[[Standing, Steps], Answer]


def on_whole_graph(standing: Standing, steps: Steps) -> Answer:
    def work(problem: Problem, offer: Offer) -> Answer:
        from dgmds.search.auto import Search

        start = standing.answer.chosen if standing.answer else None
        return steps(Search(
            problem, standing.run.settings, start=start,
            threads=thread_count(standing.run.placement.threads), clock=standing.clock,
            progress=standing.run.progress, offer=offer,
        ))  # fmt: skip

    return _in_process(standing, work)


def greedily(standing: Standing, steps: Steps) -> Answer:
    def work(problem: Problem, offer: Offer) -> Answer:
        ids = prune(LocalBlocks(problem), np.flatnonzero(greedy(problem)))
        return Answer(mask_of(ids, problem.n_vertices))

    return _in_process(standing, work)


def by_block(
    standing: Standing, steps: Steps, share: float = 1.0, decimation_share: float = 1.0
) -> Answer:
    def on_blocks(blocks: Blocks, checkpoints: Checkpoints | None) -> Answer:
        if not isinstance(standing.source, Problem):
            require_feasible(standing.source, blocks)
        return steps(
            _ByBlock(standing, blocks, checkpoints, standing.clock.part(share), decimation_share)
        )

    def work(*_: object) -> Answer:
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


@dataclass
class _ByBlock:
    standing: Standing
    blocks: Blocks
    checkpoints: Checkpoints | None
    clock: Clock
    decimation_share: float
    ids: Ints = field(init=False)
    proved: float | None = None

    def reduce(self) -> None:
        """No reduction works on blocks."""

    def decimate(self) -> None:
        self.ids = decimate(
            self.blocks, self.standing.run.settings, clock=self.clock.part(self.decimation_share),
            progress=self.standing.run.progress, checkpoints=self.checkpoints,
        )  # fmt: skip

    def improve(self) -> None:
        from dgmds.search.regions import improve_on_blocks

        run = self.standing.run
        self.ids = improve_on_blocks(
            self.blocks, self.ids, seed=run.settings.seed, clock=self.clock, progress=run.progress
        )

    def bound(self) -> None:
        self.proved = counting_bound(whole_problem(self.standing.source))

    def answer(self) -> Answer:
        if not isinstance(self.standing.source, Problem):
            self.standing.bill = examine_blocks(self.blocks, self.ids)
        return Answer(mask_of(self.ids, self.blocks.n_vertices), self.proved)
