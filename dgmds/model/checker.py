"""Checks a set on the exact weights. It shares no code with the solver, and compiles nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.thread_team import ThreadTeam

if TYPE_CHECKING:
    from dgmds.model.subgraph import Subgraph

SLOTS_AT_ONCE = 1 << 18
"""Rows are summed in stretches, so that a check takes little memory beside the graph."""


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


def received(problem: Problem, chosen: Mask, threads: int = 1) -> Floats:
    """The weight that each vertex gets from its chosen neighbours."""
    return _received(problem, chosen, lambda slots: problem.weight_in[slots], threads)


def unsatisfied(problem: Problem, chosen: Mask) -> Ints:
    """The vertices that must be satisfied and are not."""
    return examine(problem, chosen)[0]


def examine(problem: Problem, chosen: Mask) -> tuple[Ints, float]:
    """Those vertices, and the cost of the set with the penalties that it leaves to pay."""
    return evaluate(problem, chosen)[:2]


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

    def weights(slots: Ints) -> Floats:
        return graph.weights[graph.codes[slots] if len(graph.codes) else slots]

    lacking = _received(graph, chosen, weights, threads) < graph.threshold * (1 - TOLERANCE)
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


def _received(
    graph: Problem | Subgraph, chosen: Mask, weights: Callable[[Ints], Floats], threads: int
) -> Floats:
    sums, stretches = np.zeros(len(graph.offsets) - 1), list(_stretches(graph.offsets))

    def add_up(first_stretch: int, end_stretch: int) -> None:
        for first, end in stretches[first_stretch:end_stretch]:
            offsets = graph.offsets[first : end + 1]
            neighbours = graph.neighbours[offsets[0] : offsets[-1]]
            slots = offsets[0] + np.flatnonzero(chosen.take(neighbours))
            rows = np.repeat(np.arange(end - first), np.diff(np.searchsorted(slots, offsets)))
            sums[first:end] = np.bincount(rows, weights(slots), end - first)

    ThreadTeam(threads).share(add_up, len(stretches), work=len(graph.neighbours))
    return sums


def _stretches(offsets: Ints) -> Iterator[tuple[int, int]]:
    first, n = 0, len(offsets) - 1
    while first < n:
        end = min(int(np.searchsorted(offsets, offsets[first] + SLOTS_AT_ONCE)), n)
        yield first, end
        first = end
