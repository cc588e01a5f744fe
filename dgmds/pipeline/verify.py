"""`verify`: the checker, run in this process or by the blocks."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.engine.placement import Placement
from dgmds.files.locations import Location
from dgmds.files.parts import is_parts
from dgmds.goals.goal import Goal
from dgmds.graphs.sources import Source, vertices_of
from dgmds.model import checker
from dgmds.model.problem import Problem
from dgmds.pipeline.reading import opened


@dataclass(frozen=True)
class Verdict:
    """True if the set is valid. `cost` includes the penalties of vertices that may go without.

    Under a budget or a coverage it does not, and a valid set may leave vertices `unsatisfied`.
    """

    valid: bool
    unsatisfied: list[Hashable]
    size: int
    cost: float
    covered: float = field(default=0.0, compare=False)  # the worth of those that are satisfied
    worth: float = field(default=0.0, compare=False)  # of all vertices

    def __bool__(self) -> bool:
        return self.valid


def verify(
    graph: Any,
    vertices: Iterable[Hashable] | os.PathLike[str],
    /,
    *,
    budget: float | None = None,
    coverage: float | str | None = None,
    blocks: int | None = None,
    address: str | None = None,
    **problem_options: Any,
) -> Verdict:
    """Check that `vertices` give every other vertex its threshold. Options are as for `solve`.

    In place of names, `vertices` may be the `Path` of any answer that `solve` writes. With a
    `budget` or a `coverage`, that is what the set must meet.
    """
    placement, goal = Placement(blocks=blocks, address=address), Goal.of(budget, coverage)
    with opened(graph, problem_options, placement) as source:
        if isinstance(vertices, os.PathLike):
            return verdict_on(source, bill_for_answer(source, vertices, placement), goal)
        return verdict_on(source, _bill_for_names(source, vertices, placement), goal)


def verdict_on(source: Source, bill: checker.Bill, goal: Goal | None) -> Verdict:
    valid, cost = (goal.is_met_by(bill), bill.spent) if goal else (bill.valid, bill.cost)
    unsatisfied = source.names_of(bill.wanting) if len(bill.wanting) else []
    return Verdict(valid, unsatisfied, bill.size, cost, bill.covered, bill.worth)


def _bill_for_names(
    source: Source, vertices: Iterable[Hashable], placement: Placement
) -> checker.Bill:
    ids = np.unique(source.indices_of(vertices))
    if isinstance(source, Problem):
        return checker.bill(source, checker.mask_of(ids, source.n_vertices))
    from dgmds.bp.coordinator import set_chosen  # it brings numba

    return _bill_of_blocks(source, placement, lambda blocks: set_chosen(blocks, ids))


def bill_for_answer(source: Source, location: Location, placement: Placement) -> checker.Bill:
    """For a file, or for a folder of parts. Blocks read the parts themselves."""
    if not is_parts(location):
        from dgmds.graphs.answers.solutions import read_solution

        return _bill_for_names(source, read_solution(location, vertices_of(source)), placement)
    if isinstance(source, Problem):
        from dgmds.store.answers import chosen_names

        return _bill_for_names(source, chosen_names(location), placement)
    from dgmds.pipeline.block_answer import read_set

    return _bill_of_blocks(source, placement, lambda blocks: read_set(blocks, source, location))


def _bill_of_blocks(
    source: Source, placement: Placement, choose: Callable[[Blocks], object]
) -> checker.Bill:
    from dgmds.engine.run import run_on_blocks
    from dgmds.pipeline.block_check import bill_of

    def job(blocks: Blocks, _: object) -> checker.Bill:
        choose(blocks)
        return bill_of(source, blocks)

    return run_on_blocks(source, placement, job, identity={})
