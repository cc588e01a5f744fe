"""The stages of a run, by block. The set stays in the blocks from the first stage to the last."""

from dataclasses import dataclass

from dgmds.bp.blocks import Blocks
from dgmds.bp.decimation import decimate_in_blocks
from dgmds.bp.settling import settle
from dgmds.graphs.sources import whole_problem
from dgmds.pipeline.standing import Standing
from dgmds.search.probe import counting_bound
from dgmds.store.checkpoints import SEARCH, Checkpoints
from dgmds.support.control import Clock

REDUCTIONS = 0.2  # of a time limit, at most


@dataclass
class BlockWork:
    standing: Standing
    blocks: Blocks
    checkpoints: Checkpoints | None
    clock: Clock
    decimation_share: float  # of the time; the rest is for improving
    proved: float | None = None

    def __post_init__(self) -> None:
        self.run = self.standing.run
        # Without a time limit a search is brief, and repeating it gives the undisturbed answer.
        lasting = self.checkpoints if self.clock.limit is not None else None
        self._search_saves = lasting.of(SEARCH) if lasting else None

    def reduce(self) -> None:
        self.run.progress("reducing", 0.0)
        settle(self.blocks, self.clock.part(REDUCTIONS))

    def decimate(self) -> None:
        if self._search_saves and self._search_saves.resume(self.blocks) is not None:
            return
        decimate_in_blocks(
            self.blocks, self.run.settings, clock=self.clock.part(self.decimation_share),
            progress=self.run.progress, checkpoints=self.checkpoints,
        )  # fmt: skip

    def improve(self) -> None:
        from dgmds.search.regions import improve_in_blocks

        improve_in_blocks(
            self.blocks, seed=self.run.settings.seed, clock=self.clock, progress=self.run.progress,
            save=self._save_search,
        )  # fmt: skip

    def bound(self) -> None:
        self.proved = counting_bound(whole_problem(self.standing.source))

    def _save_search(self) -> None:
        if self._search_saves:
            self._search_saves.save(self.blocks, {})
