"""The stages of a run, by block. The set stays in the blocks from the first stage to the last."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from dgmds.bp.blocks import Blocks
from dgmds.bp.decimation import decimate_in_blocks
from dgmds.bp.presolve import presolve
from dgmds.solver.options import SolveOptions
from dgmds.store.checkpoints import SEARCH, Checkpoints
from dgmds.support.control import Clock


class Shares(NamedTuple):
    """How much of the time that is left each stage may take."""

    reduce: float = 0.2
    decimate: float = 1.0
    improve: float = 1.0


@dataclass
class BlockWork:
    run: SolveOptions
    blocks: Blocks
    checkpoints: Checkpoints | None
    clock: Clock
    shares: Shares
    proved: float | None = None

    def __post_init__(self) -> None:
        # Without a time limit a search is brief, and repeating it gives the undisturbed answer.
        lasting = self.checkpoints if self.clock.limit is not None else None
        self._search_saves = lasting.of(SEARCH) if lasting else None

    def reduce(self) -> None:
        self.run.progress("reducing", 0.0)
        presolve(self.blocks, self.clock.part(self.shares.reduce))

    def decimate(self) -> None:
        if not (self._search_saves and self._search_saves.resume(self.blocks) is not None):
            clock = self.clock.part(self.shares.decimate)
            self._decimate(clock=clock, progress=self.run.progress, checkpoints=self.checkpoints)

    def improve(self) -> None:
        self._improve(
            seed=self.run.settings.seed, clock=self.clock.part(self.shares.improve),
            progress=self.run.progress, save=self._save_search,
        )  # fmt: skip

    def bound(self) -> None:
        from dgmds.search.bound.relaxation import lower_bound

        self.run.progress("bounding", 0.0)
        self.proved = lower_bound(self.blocks, clock=self.clock)

    def _decimate(self, **options: Any) -> None:
        decimate_in_blocks(self.blocks, self.run.settings, **options)

    def _improve(self, **options: Any) -> None:
        from dgmds.search.regions import improve_in_blocks

        improve_in_blocks(self.blocks, **options)

    def _save_search(self) -> None:
        if self._search_saves:
            self._search_saves.save(self.blocks, {})
