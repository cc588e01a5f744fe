"""The stages of a run by block, where a goal or a start changes them."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from dgmds.goals import by_block
from dgmds.goals.goal import Aim
from dgmds.goals.limits import proved_floor
from dgmds.goals.rounds import score_of
from dgmds.goals.start import decimate_from_start
from dgmds.solver.block_work import BlockWork


class StartWork(BlockWork):
    """The blocks have the start as their column "start"."""

    def _decimate(self, **options: Any) -> None:
        decimate_from_start(self.blocks, self.run.settings, **options)


@dataclass
class GoalWork(BlockWork):
    aim: Aim = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._best = by_block.Best(self.blocks, self.aim)

    def reduce(self) -> None:
        """No reduction holds for every goal. What spares work here is the greedy answer."""
        self.run.progress("choosing greedily", 0.0)
        by_block.try_greedy(self.blocks, self.aim, self.clock.part(self.shares.reduce))
        self._best.consider()

    def bound(self) -> None:
        self.run.progress("bounding", 0.0)
        self.proved = proved_floor(self.blocks, self.aim, score_of(self.blocks), self.clock)

    def _decimate(self, **options: Any) -> None:
        by_block.decimate_towards(self.blocks, self.aim, self.run.settings, **options)
        by_block.finish(self.blocks, self.aim, self.clock)
        if self.run.constraints.start is not None:
            self._best.consider()
            by_block.choose_start(self.blocks)
            by_block.finish(self.blocks, self.aim, self.clock)
        self._best.restore()

    def _improve(self, **options: Any) -> None:
        from dgmds.goals.whole import search_of_part

        finish = partial(by_block.finish, aim=self.aim, clock=self.clock)
        super()._improve(kind=partial(search_of_part, self.aim.has_budget), prune=finish, **options)
