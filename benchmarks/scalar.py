"""The sweep's algorithm in plain scalar numba: the yardstick for the vector kernel."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dgmds.bp.kernel.levels import LEVEL
from dgmds.bp.state.block import Block
from dgmds.support.jit import kernel


def plain_sweep(block: Block) -> Callable[[], None]:
    """On compressed rows as they come: a vertex's incoming messages lie side by side."""
    graph, fields, place = block.graph, block.fields, block.layout.place
    degree, slots = np.diff(graph.offsets), np.arange(len(graph.neighbours), dtype=np.uint32)
    laid_out = np.repeat(block.layout.wiring.start[place] - graph.offsets[:-1], degree) + slots
    reverse = np.argsort(graph.neighbours, kind="stable").astype(np.uint32)
    messages = block.messages.reshape(-1, 2)[block.layout.wiring.source[laid_out]].ravel()
    return partial(
        _sweep, graph.offsets.astype(np.uint32), slots, reverse, fields.levels[laid_out],
        fields.need[place], fields.cost_factor[place], messages, *_constants(block),
    )  # fmt: skip


def laid_out_sweep(block: Block, messages: np.ndarray) -> Callable[[], None]:
    """On the kernel's own layout, so that only vectors, batching and prefetching differ."""
    wiring, fields = block.layout.wiring, block.fields
    return partial(
        _sweep, wiring.start, wiring.source, wiring.source ^ np.uint32(1), fields.levels,
        fields.need, fields.cost_factor, messages, *_constants(block),
    )  # fmt: skip


def _constants(block: Block) -> tuple[float, int, int]:
    most_slots = int(np.diff(block.graph.offsets).max())
    return block.rules.damping, most_slots, int(block.fields.need.max())


@kernel
def _sweep(
    start, source, target, levels, needs, cost_factor, messages, damping, most_slots, most_levels
):
    after = np.zeros((most_slots + 1, most_levels + 1), np.float32)
    before = np.zeros(most_levels + 1, np.float32)
    incoming = np.empty((most_slots, 2), np.float32)
    one = np.float32(1)
    for vertex in range(len(needs)):
        first, need = np.int64(start[vertex]), np.int64(needs[vertex])
        degree = start[vertex + 1] - first
        z_chosen = cost_factor[vertex]
        after[degree, 0], after[degree, 1:] = 1, 0
        for k in range(degree - 1, -1, -1):
            p, r = messages[2 * source[first + k]], messages[2 * source[first + k] + 1]
            incoming[k, 0], incoming[k, 1] = p, r
            z_chosen *= r
            level = levels[first + k] // LEVEL
            for s in range(need + 1):
                after[k, s] = (one - p) * after[k + 1, s] + p * after[k + 1, max(s - level, 0)]
        before[:] = 0
        before[need] = 1
        for k in range(degree):
            slot, p, level = target[first + k], incoming[k, 0], levels[first + k] // LEVEL
            without = helped = np.float32(0)
            for s in range(need + 1):
                without += before[s] * after[k + 1, s]
                helped += before[s] * after[k + 1, max(s - level, 0)]
            for s in range(1, need + 1):
                moved = p * before[s]
                before[s] -= moved
                before[max(s - level, 0)] += moved
            others = z_chosen / incoming[k, 1]
            new_p, new_r = others / (without + others), (others + helped) / (without + others)
            old_p, old_r = messages[2 * slot], messages[2 * slot + 1]
            taken, kept = (1 - damping) * (1 + old_r), damping * (1 + new_r)
            messages[2 * slot] = (taken * new_p + kept * old_p) / (taken + kept)
            messages[2 * slot + 1] = (taken * new_r + kept * old_r) / (taken + kept)
