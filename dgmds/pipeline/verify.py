"""`verify`: the checker, run in this process or by the blocks."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dgmds.engine.placement import Placement
from dgmds.graphs.sources import Source, open_source
from dgmds.model import checker
from dgmds.model.problem import Problem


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
    vertices: Iterable[Hashable],
    /,
    *,
    blocks: int | None = None,
    address: str | None = None,
    **problem_options: Any,
) -> Verdict:
    """Check that `vertices` give every other vertex its threshold. Options are as for `solve`."""

    placement = Placement(blocks=blocks, address=address)
    source = open_source(graph, problem_options, keep_shards=placement.on_ray)
    return verdict_on(source, vertices, placement)


def verdict_on(source: Source, vertices: Iterable[Hashable], placement: Placement) -> Verdict:
    ids = np.unique(source.indices_of(vertices))
    if isinstance(source, Problem):
        bill = checker.bill(source, checker.mask_of(ids, source.n_vertices))
    else:
        from dgmds.pipeline.block_check import bill_for_ids  # it brings numba

        bill = bill_for_ids(source, ids, placement)
    return Verdict(bill.valid, source.names_of(bill.wanting), bill.size, bill.cost)
