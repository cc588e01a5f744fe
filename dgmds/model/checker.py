"""Checks a set on the exact weights. It shares no code with the solver, and compiles nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    from dgmds.model.subgraph import Subgraph

SLOTS_AT_ONCE = 1 << 20
"""Rows are summed in stretches, so that a check takes little memory beside the graph."""


class Bill(NamedTuple):
    wanting: Ints  # the vertices that must be satisfied and are not
    cost: float  # of the set, with the penalties that it leaves to pay
    size: int

    @property
    def valid(self) -> bool:
        return len(self.wanting) == 0 and self.cost < np.inf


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
    return _wanting_and_cost(short, problem.cost[chosen], problem.penalty)


def bill(problem: Problem, chosen: Mask) -> Bill:
    return Bill(*examine(problem, chosen), int(np.count_nonzero(chosen)))


def bill_for_part(graph: Subgraph, chosen: Mask) -> Bill:
    """`bill`, for the vertices that one block owns. `chosen` covers its ghosts too."""
    own = graph.owner == graph.block

    def gifts(slots: slice) -> Floats:
        weights = graph.weights[graph.codes[slots] if len(graph.codes) else slots]
        return weights * chosen[graph.neighbours[slots]]

    short = own & ~chosen & (_row_sums(graph.offsets, gifts) < graph.threshold * (1 - TOLERANCE))
    cost, penalty = (np.broadcast_to(column, len(own)) for column in (graph.cost, graph.penalty))
    wanting, total = _wanting_and_cost(short, cost[own & chosen], penalty)
    return Bill(graph.ids[wanting], total, int(np.count_nonzero(own & chosen)))


def _wanting_and_cost(short: Mask, costs: Floats, penalty: Floats) -> tuple[Ints, float]:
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
