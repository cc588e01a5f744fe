"""Checks a set on the exact weights. It imports nothing from the solver, and compiles nothing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.thread_team import ThreadTeam

if TYPE_CHECKING:
    from dgmds.model.subgraph import Subgraph

SLOTS_AT_ONCE = 1 << 18
"""Rows are summed a range at a time, so that a check takes little memory beside the graph."""


class Evaluation(NamedTuple):
    violated: Ints  # the vertices that must be satisfied and are not
    cost: float  # of the set, with the penalties that it leaves to pay
    size: int
    spent: float  # on the set alone
    covered: float  # the worth of the vertices that are chosen or get their thresholds
    worth: float  # of all vertices: each has its penalty if that is finite, and else 1

    @property
    def valid(self) -> bool:
        return len(self.violated) == 0 and self.cost < np.inf


def mask_of(ids: Ints, n_vertices: int) -> Mask:
    mask = np.zeros(n_vertices, np.bool_)
    mask[ids] = True
    return mask


def received(graph: Problem | Subgraph, chosen: Mask, threads: int = 1) -> Floats:
    """The weight that each vertex gets from its chosen neighbours."""
    sums, ranges = np.zeros(len(graph.offsets) - 1), list(row_ranges(graph.offsets))

    def add_up(first_range: int, end_range: int) -> None:
        for first, end in ranges[first_range:end_range]:
            slots, rows = chosen_slots(graph, chosen, first, end)
            sums[first:end] = np.bincount(rows, weights_at(graph, slots), end - first)

    ThreadTeam(threads).share(add_up, len(ranges), work=len(graph.neighbours))
    return sums


def unsatisfied(problem: Problem, chosen: Mask) -> Ints:
    """The vertices that must be satisfied and are not."""
    return evaluate(problem, chosen).violated


def evaluate(problem: Problem, chosen: Mask, threads: int = 1) -> Evaluation:
    short = ~chosen & (received(problem, chosen, threads) < problem.threshold * (1 - TOLERANCE))
    counted = problem.penalty[first_with_worth(problem.n_vertices, problem.n_sets) :]
    return _evaluate(np.flatnonzero(short), problem.penalty[short], problem.cost[chosen], counted)


def first_with_worth(n_vertices: int, n_sets: int) -> int:
    """In a hitting set problem, only the sets are there to be covered."""
    return n_vertices - n_sets if n_sets else 0


def evaluate_part(
    graph: Subgraph, chosen: Mask, first_counted: int = 0, threads: int = 1
) -> Evaluation:
    """`evaluate`, for the vertices that one block owns. `chosen` covers its ghosts too."""
    own = graph.owner == graph.block
    lacking = received(graph, chosen, threads) < graph.threshold * (1 - TOLERANCE)
    short = own & ~chosen & lacking
    cost, penalty = (np.broadcast_to(column, len(own)) for column in (graph.cost, graph.penalty))
    counted = penalty[own & (graph.ids >= first_counted)]
    return _evaluate(graph.ids[short], penalty[short], cost[own & chosen], counted)


def _evaluate(
    short: Ints, their_penalties: Floats, costs: Floats, all_penalties: Floats
) -> Evaluation:
    hard, spent = np.isinf(their_penalties), float(costs.sum())
    worth, lost = (
        float(np.where(p < np.inf, p, 1).sum()) for p in (all_penalties, their_penalties)
    )
    cost = spent + float(their_penalties[~hard].sum())
    return Evaluation(short[hard], cost, len(costs), spent, max(worth - lost, 0.0), worth)


def chosen_slots(
    graph: Problem | Subgraph, chosen: Mask, first: int, end: int
) -> tuple[Ints, Ints]:
    """In some rows, the slots of the chosen neighbours, and the row of each, less `first`."""
    offsets = graph.offsets[first : end + 1]
    slots = offsets[0] + np.flatnonzero(chosen.take(graph.neighbours[offsets[0] : offsets[-1]]))
    return slots, np.repeat(np.arange(end - first), np.diff(np.searchsorted(slots, offsets)))


def weights_at(graph: Problem | Subgraph, slots: Ints) -> Floats:
    if isinstance(graph, Problem):
        return graph.weight_in[slots]
    return graph.weights[graph.codes[slots] if len(graph.codes) else slots]


def row_ranges(offsets: Ints) -> Iterator[tuple[int, int]]:
    first, n = 0, len(offsets) - 1
    while first < n:
        end = min(int(np.searchsorted(offsets, offsets[first] + SLOTS_AT_ONCE)), n)
        yield first, end
        first = end
