"""Keeps the incumbent of a search on the whole graph among the run's checkpoints.

Only a run with a time limit does. Without one the search is brief, and repeating it gives the
answer of an undisturbed run.
"""

from dgmds.bp.local import LocalBlocks
from dgmds.model.answer import Answer, Offer
from dgmds.solver.steps.phase import Task
from dgmds.store.checkpoints import BEST, open_checkpoints
from dgmds.support.arrays import Mask


class SavedIncumbent:
    def __init__(self, task: Task, offer: Offer) -> None:
        self._task, self._offer = task, offer
        location = task.options.placement.checkpoint if task.steps_clock.limit is not None else None
        self._checkpoints = open_checkpoints(location, task.problem, None, task.identity, BEST)

    def resumed(self) -> Mask | None:
        """The better of the saved set and an earlier phase's, or else the warm start."""
        task, checkpoints = self._task, self._checkpoints
        sets = [task.incumbent.chosen] if task.incumbent else []
        if checkpoints and checkpoints.resume(blocks := LocalBlocks(task.problem)) is not None:
            sets.append(blocks.blocks[0].chosen)
        return max(sets, key=task.merit, default=task.start)

    def offer(self, answer: Answer) -> None:
        self._offer(answer)
        if self._checkpoints and self._checkpoints.due:
            self.save(answer)

    def save(self, answer: Answer) -> Answer:
        if self._checkpoints:
            blocks = LocalBlocks(self._task.problem)
            blocks.blocks[0].chosen[:] = answer.chosen
            self._checkpoints.save_now(blocks, {})
        return answer
