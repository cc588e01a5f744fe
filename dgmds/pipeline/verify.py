"""`verify`: the checker, run in this process or by the blocks."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dgmds.engine.placement import Placement
from dgmds.engine.run import run_on_blocks
from dgmds.errors import InfeasibleError
from dgmds.graphs.sources import Source, open_source
from dgmds.model import checker
from dgmds.model.problem import Problem
from dgmds.support.arrays import Ints

if TYPE_CHECKING:  # a check in this process does without numba
    from dgmds.bp.blocks import Blocks
    from dgmds.bp.state.block import Block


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
        wanting, cost = checker.examine(source, checker.mask_of(ids, source.n_vertices))
    else:
        wanting, cost = run_on_blocks(
            source, placement, lambda parts, _: examine_blocks(parts, ids), identity={}
        )
    return Verdict(len(wanting) == 0 and cost < np.inf, source.names_of(wanting), len(ids), cost)


def examine_blocks(blocks: Blocks, ids: Ints) -> tuple[Ints, float]:
    wanting, costs = zip(*blocks.call(_examine, ids), strict=True)
    return np.sort(np.concatenate(wanting)), sum(costs)


def require_feasible(source: Source, blocks: Blocks) -> None:
    """Name a constraint that stays unmet when every vertex that can be chosen is."""
    hopeless, _ = examine_blocks(blocks, np.concatenate(blocks.call(_choosable)))
    if len(hopeless) == 0:
        return
    number = hopeless[0] - (source.n_vertices - source.n_sets) + 1
    if number > 0:
        cause = f"set {number} has too few members that can be chosen"
    else:
        name = source.names_of(hopeless[:1])[0]
        cause = f"vertex {name!r} cannot be chosen, and its neighbours cannot give it its threshold"
    others = f" (and {len(hopeless) - 1:,} more)" if len(hopeless) > 1 else ""
    raise InfeasibleError(f"no valid set exists: {cause}{others}")


def _examine(block: Block, ids: Ints) -> tuple[Ints, float]:
    return checker.examine_part(block.graph, np.isin(block.graph.ids, ids))


def _choosable(block: Block) -> Ints:
    graph = block.graph
    return graph.ids[(graph.owner == graph.block) & np.isfinite(graph.cost)]
