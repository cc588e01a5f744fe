"""Keeps the best answer of a search on the whole graph among the run's checkpoints.

Only a run with a time limit does. Without one the search is brief, and repeating it gives the
answer of an undisturbed run.
"""

from dataclasses import asdict

from dgmds.bp.local import LocalBlocks
from dgmds.model import checker
from dgmds.model.answer import Answer, Offer
from dgmds.model.problem import Problem
from dgmds.pipeline.run import Run
from dgmds.store.checkpoints import BEST, open_checkpoints
from dgmds.support.arrays import Mask


class BestSoFar:
    def __init__(self, problem: Problem, run: Run, offer: Offer) -> None:
        self._problem, self._offer = problem, offer
        location = run.placement.checkpoint if run.clock.limit is not None else None
        self._saves = open_checkpoints(location, problem, None, asdict(run.settings), BEST)

    def resumed(self, earlier: Answer | None) -> Mask | None:
        """The cheaper of an earlier pass's set and the saved one, if there is either."""
        sets = [earlier.chosen] if earlier else []
        if self._saves and self._saves.resume(blocks := LocalBlocks(self._problem)) is not None:
            sets.append(blocks.blocks[0].chosen)
        return min(sets, key=lambda chosen: checker.bill(self._problem, chosen).cost, default=None)

    def offer(self, answer: Answer) -> None:
        self._offer(answer)
        if self._saves and self._saves.due:
            self.kept(answer)

    def kept(self, answer: Answer) -> Answer:
        if self._saves:
            blocks = LocalBlocks(self._problem)
            blocks.blocks[0].chosen[:] = answer.chosen
            self._saves.save_now(blocks, {})
        return answer
