"""Where a run stands: its best answer so far, and the check that makes that a solution."""

from dataclasses import dataclass

from dgmds.errors import DgmdsError
from dgmds.graphs.sources import Source, whole_problem
from dgmds.model import checker
from dgmds.model.answer import Answer
from dgmds.pipeline.run import Run
from dgmds.pipeline.solution import Solution
from dgmds.support.control import Clock


@dataclass
class Standing:
    source: Source
    run: Run
    clock: Clock  # the run's, less the time that checking and writing will take
    answer: Answer | None = None
    bill: checker.Bill | None = None  # the checker's, if only the blocks could run it

    def checked(self) -> Solution:
        assert self.answer is not None
        source, (chosen, bound) = self.source, self.answer
        bill = self.bill or checker.bill(whole_problem(source), chosen)
        if not bill.valid:
            raise DgmdsError(
                "the answer failed its check: this is a bug in dgmds; please report it"
            )
        return Solution(
            size=bill.size,
            cost=bill.cost,
            lower_bound=0.0 if bill.cost == 0 else None if bound is None else float(bound),
            n_vertices=source.n_vertices - source.n_sets,
            n_edges=source.n_sets or source.n_edges,
            seed=int(self.run.settings.seed),
            seconds=self.run.clock.elapsed,
            _source=source,
            _chosen=chosen,
        )
