"""Steps that need the whole graph in this process, and can do more for it.

Most are a method of `Search` or, under an aim, of `GoalSearch`. Those hold what the steps hand on:
the reduced problem, the prices, the incumbent. They are imported only if a plan needs them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, cast

from dgmds.model.answer import Answer, Offer
from dgmds.solver.precompile import before_presolve
from dgmds.solver.steps.phase import Phase, Task
from dgmds.solver.steps.saved_incumbent import SavedIncumbent
from dgmds.support.control import thread_count

if TYPE_CHECKING:
    from dgmds.goals.search import GoalSearch
    from dgmds.search.auto import Search


@dataclass
class GraphWorkspace:
    task: Task
    offer: Offer
    result: Answer | None = None  # of a step that overrules the search, or needs none

    @cached_property
    def search(self) -> Search | GoalSearch:
        from dgmds.goals.search import GoalSearch
        from dgmds.search.auto import Search

        task, saved = self.task, self._saved
        before_presolve(task.problem, self.threads, searches=task.aim is None)
        kind = partial(GoalSearch, aim=task.aim) if task.aim else Search
        return kind(
            task.problem, task.options.settings, start=saved.resumed(), clock=task.steps_clock,
            threads=self.threads, progress=task.options.progress, offer=saved.offer,
        )  # fmt: skip

    @property
    def threads(self) -> int:
        return thread_count(self.task.options.placement.threads)

    def answer(self) -> Answer:
        return self.result or self._saved.save(self.search.answer())

    @cached_property
    def _saved(self) -> SavedIncumbent:
        return SavedIncumbent(self.task, self.offer)


def run(phase: Phase, task: Task, offer: Offer) -> Answer:
    if task.incumbent and phase.only_if and not phase.only_if(task):
        return task.incumbent
    work = GraphWorkspace(task, offer)
    for step in phase.steps:
        step(work)
    return work.answer()


def greedy(work: GraphWorkspace) -> None:
    """The greedy choice as the whole answer, with no search and no bound."""
    task = work.task
    if task.aim is None:
        from dgmds.search.greedy import pruned_greedy

        work.result = Answer(pruned_greedy(task.problem, task.start))
        return
    from dgmds.goals.search import GoalSearch

    settings = task.options.settings
    search = GoalSearch(task.problem, settings, aim=task.aim, start=task.start, offer=work.offer)
    search.start_greedily()
    work.result = Answer(search.answer().chosen)


def start_greedily(work: GraphWorkspace) -> None:
    """Give the search the greedy choice as its first incumbent."""
    work.search.start_greedily()


def presolve(work: GraphWorkspace) -> None:
    """Apply all reductions, and solve the tiny or narrow components exactly. Not under an aim."""
    cast("Search", work.search).presolve()


def bound(work: GraphWorkspace) -> None:
    """Prove a bound from the linear relaxation."""
    work.search.bound()


def decimate(work: GraphWorkspace) -> None:
    """Find a set by belief-propagation decimation."""
    work.search.decimate()


def improve(work: GraphWorkspace) -> None:
    """Run a local search from the incumbent."""
    work.search.improve()


def prove(work: GraphWorkspace) -> None:
    """Try to close the gap by exact methods, where the problem is small enough."""
    work.search.prove()


def improve_until_deadline(work: GraphWorkspace) -> None:
    """Spend the rest of a time limit on the aim. Without an aim, `improve` does."""
    cast("GoalSearch", work.search).improve_until_deadline()


def improve_near_start(work: GraphWorkspace) -> None:
    """Run a brief local search in which the warm start's vertices are cheaper."""
    from dgmds.goals.near import searched_near

    task, options = work.task, work.task.options
    assert task.start is not None and task.incumbent is not None
    chosen = searched_near(
        task.problem, task.start, task.incumbent.chosen, options.settings,
        threads=work.threads, clock=task.steps_clock, progress=options.progress,
    )  # fmt: skip
    work.result = Answer(chosen)


def return_to_start(work: GraphWorkspace) -> None:
    """Undo those of the search's changes to a good warm start that do not pay."""
    from dgmds.goals.near import drawn_back

    task, best = work.task, work.answer()
    assert task.start is not None and task.incumbent is not None
    if start_is_good(task) and not task.options.clock.expired:
        hold = task.steps_clock.limit is None  # who grants time wants the smaller set
        chosen = drawn_back(task.problem, task.start, task.incumbent.chosen, best.chosen, hold)
        best = best._replace(chosen=chosen)
    work.result = best


def start_is_good(task: Task) -> bool:
    """Whether the incumbent has kept most of the warm start."""
    from dgmds.goals.near import is_near

    assert task.start is not None and task.incumbent is not None
    return is_near(task.start, task.incumbent.chosen)


def start_is_poor(task: Task) -> bool:
    return not start_is_good(task)
