"""The classic greedy choice: always the vertex that removes the most shortfall for its cost.

A shortfall counts as a share of its vertex's threshold. Gains only fall, so a vertex's gain is
worked out again only when it comes to the top of the heap.
"""

import numpy as np

from dgmds.bp.local import LocalBlocks
from dgmds.bp.pruning import prune
from dgmds.model.checker import mask_of
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.support.arrays import Floats, Ints, Mask, dense
from dgmds.support.jit import inlined, kernel


def pruned_greedy(problem: Problem) -> Mask:
    """The answer of `--method greedy`."""
    return mask_of(prune(LocalBlocks(problem), np.flatnonzero(greedy(problem))), problem.n_vertices)


def greedy(problem: Problem) -> Mask:
    """A valid set, if there is one. It is not pruned."""
    threshold, cost = problem.threshold, problem.cost
    # Meeting a hard constraint must be worth more than any vertex costs.
    binding = 2 * max(cost[np.isfinite(cost)].max(initial=0), 1e-300)
    worth = np.where(np.isinf(problem.penalty), binding, problem.penalty)
    worth = np.divide(worth, threshold, out=np.zeros_like(worth), where=threshold > 0)
    return _choose(
        problem.offsets,
        problem.neighbours,
        dense(problem.weight_out, np.float64),
        dense(cost, np.float64),
        threshold * (1 - TOLERANCE),
        worth,
        np.isinf(problem.penalty),
    )


@kernel
def _choose(
    offsets: Ints, neighbours: Ints, weight_out: Floats, cost: Floats, missing: Floats,
    worth: Floats, hard: Mask,
) -> Mask:  # fmt: skip
    n = len(cost)
    chosen = np.zeros(n, np.bool_)
    heap, gain, size = np.empty(n, np.int32), np.full(n, np.inf), 0
    for vertex in range(n):
        if cost[vertex] < np.inf:
            heap[size] = vertex
            size += 1
    while size:
        vertex = heap[0]
        removed = worth[vertex] * max(missing[vertex], 0.0)
        required = hard[vertex] and missing[vertex] > 0
        for slot in range(offsets[vertex], offsets[vertex + 1]):
            neighbour = neighbours[slot]
            if missing[neighbour] > 0 and weight_out[slot] > 0:
                removed += worth[neighbour] * min(weight_out[slot], missing[neighbour])
                required |= hard[neighbour]
        now = min(removed / max(cost[vertex], 1e-300), 1e300)
        useful = required or now > 1
        if useful and now < gain[vertex]:
            gain[vertex] = now
        else:
            size -= 1
            heap[0] = heap[size]
            if useful:
                chosen[vertex], missing[vertex] = True, 0.0
                for slot in range(offsets[vertex], offsets[vertex + 1]):
                    missing[neighbours[slot]] -= weight_out[slot]
        _sink(heap, size, gain)
    return chosen


@inlined
def _sink(heap: Ints, size: int, gain: Floats) -> None:
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and gain[heap[child + 1]] > gain[heap[child]]:
            child += 1
        if gain[heap[child]] <= gain[heap[place]]:
            return
        heap[place], heap[child] = heap[child], heap[place]
        place = child
