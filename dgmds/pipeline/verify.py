"""`verify`: the checker, run in this process or by the blocks."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.engine.placement import Placement
from dgmds.files.locations import Location
from dgmds.files.parts import is_parts
from dgmds.graphs.sources import Source, vertices_of
from dgmds.model import checker
from dgmds.model.problem import Problem
from dgmds.pipeline.reading import opened


@dataclass(frozen=True)
class Verdict:
    """True if the set is valid. `cost` includes the penalties of vertices that may go without."""

    valid: bool
    unsatisfied: list[Hashable]
    size: int
    cost: float

    def __bool__(self) -> bool:
        return self.valid


def verify(
    graph: Any,
    vertices: Iterable[Hashable] | os.PathLike[str],
    /,
    *,
    blocks: int | None = None,
    address: str | None = None,
    **problem_options: Any,
) -> Verdict:
    """Check that `vertices` give every other vertex its threshold. Options are as for `solve`.

    In place of names, `vertices` may be the `Path` of any answer that `solve` writes.
    """
    placement = Placement(blocks=blocks, address=address)
    with opened(graph, problem_options, placement) as source:
        if isinstance(vertices, os.PathLike):
            return verdict_on_answer(source, vertices, placement)
        return verdict_on(source, vertices, placement)


def verdict_on(source: Source, vertices: Iterable[Hashable], placement: Placement) -> Verdict:
    ids = np.unique(source.indices_of(vertices))
    if isinstance(source, Problem):
        return _verdict(source, checker.bill(source, checker.mask_of(ids, source.n_vertices)))
    from dgmds.bp.coordinator import set_chosen  # it brings numba

    return _verdict_of_blocks(source, placement, lambda blocks: set_chosen(blocks, ids))


def verdict_on_answer(source: Source, location: Location, placement: Placement) -> Verdict:
    """On a file, or on a folder of parts. Blocks read the parts themselves."""
    if not is_parts(location):
        from dgmds.graphs.answers.solutions import read_solution

        return verdict_on(source, read_solution(location, vertices_of(source)), placement)
    if isinstance(source, Problem):
        from dgmds.store.answers import chosen_names

        return verdict_on(source, chosen_names(location), placement)
    from dgmds.pipeline.block_answer import read_set

    return _verdict_of_blocks(source, placement, lambda blocks: read_set(blocks, source, location))


def _verdict_of_blocks(
    source: Source, placement: Placement, choose: Callable[[Blocks], None]
) -> Verdict:
    from dgmds.engine.run import run_on_blocks
    from dgmds.pipeline.block_check import bill_of

    def job(blocks: Blocks, _: object) -> checker.Bill:
        choose(blocks)
        return bill_of(blocks)

    return _verdict(source, run_on_blocks(source, placement, job, identity={}))


def _verdict(source: Source, bill: checker.Bill) -> Verdict:
    unsatisfied = source.names_of(bill.wanting) if len(bill.wanting) else []
    return Verdict(bill.valid, unsatisfied, bill.size, bill.cost)
