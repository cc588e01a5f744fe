"""Where a run stands: its best answer so far, and the check that makes that a solution."""

import os
from dataclasses import asdict
from typing import Any, NamedTuple

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.errors import DgmdsError
from dgmds.graphs.sources import Source
from dgmds.model import checker
from dgmds.model.answer import Answer
from dgmds.model.problem import Problem
from dgmds.solver.block_check import evaluate_blocks
from dgmds.solver.constraints import Vertices
from dgmds.solver.members import Marked, Members
from dgmds.solver.options import SolveOptions
from dgmds.solver.solution import Solution, figures_of
from dgmds.solver.task import Task
from dgmds.support.control import Clock, thread_count


class Billed(NamedTuple):
    """An answer that the checker has passed."""

    members: Members
    figures: dict[str, Any]
    folder: str | None = None  # to which the blocks wrote it


class Standing:
    """It has a `task` if this process holds the graph, and else a `block_task`."""

    def __init__(self, source: Source, run: SolveOptions, clock: Clock) -> None:
        """`clock` is the run's, less the time that checking and writing will take."""
        self.source, self.run, self.clock = source, run, clock
        self.answer: Answer | None = None
        self._billed: Billed | None = None
        if isinstance(source, Problem):
            self.task = Task.of(source, run.constraints)
            self.identity = asdict(run.settings) | self.task.identity
            self._keep: Vertices | None = source.names_of(self.task.kept.nonzero()[0])
        else:
            from dgmds.solver.block_task import BlockTask

            self.block_task = BlockTask(source, run.constraints)
            self.identity = asdict(run.settings) | self.block_task.identity
            self._keep = self.block_task.keep

    def take(self, answer: Answer | None) -> None:
        """A pass's answer, with the earlier set if that is better."""
        if answer and self.answer and answer is not self.answer:
            chosen = max(answer.chosen, self.answer.chosen, key=self.task.merit)
            answer = answer._replace(chosen=chosen)
        self.answer = answer

    def take_from(self, blocks: Blocks, proved: float | None) -> None:
        """Have the blocks of shards check their set, and write it if a folder is asked for."""
        shards, folder = self.block_task.shards, self.run.folder
        evaluation = evaluate_blocks(shards, blocks, most=1)
        figures = self._figures(evaluation, self.block_task.is_obeyed(blocks), proved)
        if folder is None:
            chosen = checker.mask_of(coordinator.chosen(blocks), blocks.n_vertices)
            self._billed = Billed(Marked(shards, chosen), figures)
            return
        from dgmds.solver.block_answer import write_set

        self.run.progress("writing", 0.0)
        members = write_set(blocks, shards, folder, **figures)
        self._billed = Billed(members, figures, os.fspath(folder))

    def checked(self) -> Solution:
        source, (members, figures, folder) = self.source, self._billed or self._evaluate()
        return Solution(
            **figures,
            n_vertices=source.n_vertices - source.n_sets,
            n_edges=source.n_sets or source.n_edges,
            seed=int(self.run.settings.seed),
            seconds=self.run.clock.elapsed,
            _members=members,
            _goal=self.run.constraints.goal,
            _keep=self._keep,
            _folder=folder,
        )

    def _evaluate(self) -> Billed:
        assert self.answer is not None and isinstance(self.source, Problem)
        chosen, proved = self.answer
        evaluation = checker.evaluate(self.source, chosen, thread_count(self.run.placement.threads))
        obeyed = self.task.is_obeyed_by(chosen)
        return Billed(Marked(self.source, chosen), self._figures(evaluation, obeyed, proved))

    def _figures(
        self, evaluation: checker.Evaluation, obeyed: bool, proved: float | None
    ) -> dict[str, Any]:
        goal = self.run.constraints.goal
        if not (obeyed and (goal.is_met_by(evaluation) if goal else evaluation.valid)):
            raise DgmdsError(
                "the answer failed its check: this is a bug in dgmds; please report it"
            )
        return figures_of(evaluation, goal, proved)
