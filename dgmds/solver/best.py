"""Keeps the best answer of a search on the whole graph among the run's checkpoints.

Only a run with a time limit does. Without one the search is brief, and repeating it gives the
answer of an undisturbed run.
"""

from dgmds.bp.local import LocalBlocks
from dgmds.model.answer import Answer, Offer
from dgmds.solver.standing import Standing
from dgmds.store.checkpoints import BEST, open_checkpoints
from dgmds.support.arrays import Mask


class BestSoFar:
    def __init__(self, standing: Standing, offer: Offer) -> None:
        self._standing, self._offer, run = standing, offer, standing.run
        self._problem = problem = standing.task.problem
        location = run.placement.checkpoint if run.clock.limit is not None else None
        self._saves = open_checkpoints(location, problem, None, standing.identity, BEST)

    def resumed(self) -> Mask | None:
        """The better of the saved set and an earlier pass's, or else the caller's start."""
        task, earlier = self._standing.task, self._standing.answer
        sets = [earlier.chosen] if earlier else []
        if self._saves and self._saves.resume(blocks := LocalBlocks(self._problem)) is not None:
            sets.append(blocks.blocks[0].chosen)
        return max(sets, key=task.merit, default=task.start)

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
