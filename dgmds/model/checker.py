"""Checks a set on the exact weights. It shares no code with the solver, and compiles nothing."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dgmds.errors import InfeasibleError
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    from dgmds.bp.blocks import Blocks
    from dgmds.bp.state.block import Block
    from dgmds.engine.placement import Placement
    from dgmds.graphs.sources import Source

SLOTS_AT_ONCE = 1 << 20
"""Rows are summed in stretches, so that a check takes little memory beside the graph."""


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
    from dgmds.engine.placement import Placement
    from dgmds.graphs.sources import open_source

    placement = Placement(blocks=blocks, address=address)
    source = open_source(graph, problem_options, keep_shards=placement.on_ray)
    return verdict_on(source, vertices, placement)


def verdict_on(source: Source, vertices: Iterable[Hashable], placement: Placement) -> Verdict:
    from dgmds.engine.run import run_on_blocks

    ids = np.unique(source.indices_of(vertices))
    if isinstance(source, Problem):
        wanting, cost = examine(source, mask_of(ids, source.n_vertices))
    else:
        wanting, cost = run_on_blocks(
            source, placement, lambda parts, _: examine_blocks(parts, ids), identity={}
        )
    return Verdict(len(wanting) == 0 and cost < np.inf, source.names_of(wanting), len(ids), cost)


def mask_of(ids: Ints, n_vertices: int) -> Mask:
    mask = np.zeros(n_vertices, np.bool_)
    mask[ids] = True
    return mask


def received(problem: Problem, chosen: Mask) -> Floats:
    """The weight that each vertex gets from its chosen neighbours."""
    return _row_sums(
        problem.offsets, lambda s: problem.weight_in[s] * chosen[problem.neighbours[s]]
    )


def unsatisfied(problem: Problem, chosen: Mask) -> Ints:
    """The vertices that must be satisfied and are not."""
    return examine(problem, chosen)[0]


def examine(problem: Problem, chosen: Mask) -> tuple[Ints, float]:
    """Those vertices, and the cost of the set with the penalties that it leaves to pay."""
    short = ~chosen & (received(problem, chosen) < problem.threshold * (1 - TOLERANCE))
    return _bill(short, problem.cost[chosen], problem.penalty)


def examine_blocks(blocks: Blocks, ids: Ints) -> tuple[Ints, float]:
    """`examine`, by each block for its own vertices."""
    wanting, costs = zip(*blocks.call(_examine_block, ids), strict=True)
    return np.sort(np.concatenate(wanting)), sum(costs)


def require_feasible(source: Source, blocks: Blocks | None = None) -> None:
    """Name a constraint that stays unmet when every vertex that can be chosen is."""
    if isinstance(source, Problem):
        choosable = np.isfinite(source.cost)
        hopeless = np.empty(0, int) if choosable.all() else unsatisfied(source, choosable)
    else:
        assert blocks is not None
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


def _examine_block(block: Block, ids: Ints) -> tuple[Ints, float]:
    graph = block.graph
    chosen, own = np.isin(graph.ids, ids), graph.owner == graph.block

    def gifts(slots: slice) -> Floats:
        weights = graph.weights[graph.codes[slots] if len(graph.codes) else slots]
        return weights * chosen[graph.neighbours[slots]]

    short = own & ~chosen & (_row_sums(graph.offsets, gifts) < graph.threshold * (1 - TOLERANCE))
    cost, penalty = (np.broadcast_to(column, len(own)) for column in (graph.cost, graph.penalty))
    wanting, total = _bill(short, cost[own & chosen], penalty)
    return graph.ids[wanting], total


def _choosable(block: Block) -> Ints:
    graph = block.graph
    return graph.ids[(graph.owner == graph.block) & np.isfinite(graph.cost)]


def _bill(short: Mask, costs: Floats, penalty: Floats) -> tuple[Ints, float]:
    hard = np.isinf(penalty)
    return np.flatnonzero(short & hard), float(costs.sum() + penalty[short & ~hard].sum())


def _row_sums(offsets: Ints, values: Callable[[slice], Floats]) -> Floats:
    sums = np.zeros(len(offsets) - 1)
    for first, end in _stretches(offsets):
        rows = np.repeat(np.arange(end - first), np.diff(offsets[first : end + 1]))
        sums[first:end] = np.bincount(
            rows, values(slice(offsets[first], offsets[end])), end - first
        )
    return sums


def _stretches(offsets: Ints) -> Iterator[tuple[int, int]]:
    first, n = 0, len(offsets) - 1
    while first < n:
        end = min(int(np.searchsorted(offsets, offsets[first] + SLOTS_AT_ONCE)), n)
        yield first, end
        first = end
