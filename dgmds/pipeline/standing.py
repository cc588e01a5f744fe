"""Where a run stands: its best answer so far, and the check that makes that a solution."""

import os
from dataclasses import dataclass
from typing import NamedTuple

from dgmds.errors import DgmdsError
from dgmds.graphs.sources import Source, whole_problem
from dgmds.model import checker
from dgmds.model.answer import Answer
from dgmds.pipeline.members import Marked, Members
from dgmds.pipeline.run import Run
from dgmds.pipeline.solution import Solution
from dgmds.support.control import Clock


class Billed(NamedTuple):
    """An answer that the checker has seen."""

    members: Members
    bill: checker.Bill
    bound: float | None


@dataclass
class Standing:
    source: Source
    run: Run
    clock: Clock  # the run's, less the time that checking and writing will take
    answer: Answer | None = None
    billed: Billed | None = None  # in its place, if only the blocks hold the graph

    def checked(self) -> Solution:
        source, (members, bill, bound) = self.source, self.billed or self._bill()
        written = self.run.folder if self.billed else None
        require_valid(bill)
        return Solution(
            size=bill.size,
            cost=bill.cost,
            lower_bound=0.0 if bill.cost == 0 else None if bound is None else float(bound),
            n_vertices=source.n_vertices - source.n_sets,
            n_edges=source.n_sets or source.n_edges,
            seed=int(self.run.settings.seed),
            seconds=self.run.clock.elapsed,
            _members=members,
            _folder=None if written is None else os.fspath(written),
        )

    def _bill(self) -> Billed:
        assert self.answer is not None
        chosen, bound = self.answer
        bill = checker.bill(whole_problem(self.source), chosen)
        return Billed(Marked(self.source, chosen), bill, bound)


def require_valid(bill: checker.Bill) -> None:
    if not bill.valid:
        raise DgmdsError("the answer failed its check: this is a bug in dgmds; please report it")
