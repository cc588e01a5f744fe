"""The stages of a run, by block. The set stays in the blocks from the first stage to the last."""

from dataclasses import dataclass
from typing import NamedTuple

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.decimation import decimate_in_blocks
from dgmds.bp.settling import settle
from dgmds.model.answer import Answer
from dgmds.model.checker import mask_of
from dgmds.model.problem import Problem
from dgmds.pipeline.block_check import bill_of
from dgmds.pipeline.members import Marked, Members
from dgmds.pipeline.standing import Billed, Standing, require_valid
from dgmds.store.checkpoints import SEARCH, Checkpoints
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock


class Shares(NamedTuple):
    """How much of the time that is left each stage may take."""

    reduce: float = 0.2
    decimate: float = 1.0
    improve: float = 1.0


@dataclass
class BlockWork:
    standing: Standing
    blocks: Blocks
    checkpoints: Checkpoints | None
    clock: Clock
    shares: Shares
    proved: float | None = None

    def __post_init__(self) -> None:
        self.run = self.standing.run
        # Without a time limit a search is brief, and repeating it gives the undisturbed answer.
        lasting = self.checkpoints if self.clock.limit is not None else None
        self._search_saves = lasting.of(SEARCH) if lasting else None

    def reduce(self) -> None:
        self.run.progress("reducing", 0.0)
        settle(self.blocks, self.clock.part(self.shares.reduce))

    def decimate(self) -> None:
        if self._search_saves and self._search_saves.resume(self.blocks) is not None:
            return
        decimate_in_blocks(
            self.blocks, self.run.settings, clock=self.clock.part(self.shares.decimate),
            progress=self.run.progress, checkpoints=self.checkpoints,
        )  # fmt: skip

    def improve(self) -> None:
        from dgmds.search.regions import improve_in_blocks

        improve_in_blocks(
            self.blocks, seed=self.run.settings.seed, clock=self.clock.part(self.shares.improve),
            progress=self.run.progress, save=self._save_search,
        )  # fmt: skip

    def bound(self) -> None:
        from dgmds.search.bound.relaxation import lower_bound

        self.run.progress("bounding", 0.0)
        self.proved = lower_bound(self.blocks, clock=self.clock)

    def hand_over(self) -> Answer | None:
        """The set, if this process holds the graph. On shards the blocks check and write it."""
        source, folder = self.standing.source, self.run.folder
        if isinstance(source, Problem):
            return Answer(self._gathered(), self.proved)
        require_valid(bill := bill_of(self.blocks))
        members: Members
        if folder is None:
            members = Marked(source, self._gathered())
        else:
            from dgmds.pipeline.block_answer import write_set

            self.run.progress("writing", 0.0)
            figures = {"size": bill.size, "cost": bill.cost, "lower_bound": self.proved}
            members = write_set(self.blocks, source, folder, **figures)
        self.standing.billed = Billed(members, bill, self.proved)
        return None

    def _gathered(self) -> Mask:
        return mask_of(coordinator.chosen(self.blocks), self.blocks.n_vertices)

    def _save_search(self) -> None:
        if self._search_saves:
            self._search_saves.save(self.blocks, {})
