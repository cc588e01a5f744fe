"""The sweep's algorithm in plain scalar numba: the yardstick for the vector kernel.

It works on the same arrays in the same order, so only vectors, batching and prefetching differ.
"""

import numpy as np

from dgmds.bp.block import Block
from dgmds.bp.levels import LEVEL
from dgmds.jit import kernel


def scalar_sweep(block: Block) -> None:
    wiring, fields = block.layout.wiring, block.fields
    _sweep(
        wiring.start, wiring.source, fields.levels, fields.need, fields.appeal, block.messages,
        block.rules.damping, int(np.diff(wiring.start).max()), int(fields.need.max()),
    )  # fmt: skip


@kernel
def _sweep(start, source, levels, needs, appeal, messages, damping, most_slots, most_levels):
    after = np.zeros((most_slots + 1, most_levels + 1), np.float32)
    before = np.zeros(most_levels + 1, np.float32)
    incoming = np.empty((most_slots, 2), np.float32)
    one = np.float32(1)
    for vertex in range(len(needs)):
        first, need = np.int64(start[vertex]), np.int64(needs[vertex])
        degree = start[vertex + 1] - first
        pull = appeal[vertex]
        after[degree, 0], after[degree, 1:] = 1, 0
        for k in range(degree - 1, -1, -1):
            p, r = messages[2 * source[first + k]], messages[2 * source[first + k] + 1]
            incoming[k, 0], incoming[k, 1] = p, r
            pull *= r
            level = levels[first + k] // LEVEL
            for s in range(need + 1):
                after[k, s] = (one - p) * after[k + 1, s] + p * after[k + 1, max(s - level, 0)]
        before[:] = 0
        before[need] = 1
        for k in range(degree):
            slot, p, level = first + k, incoming[k, 0], levels[first + k] // LEVEL
            without = helped = np.float32(0)
            for s in range(need + 1):
                without += before[s] * after[k + 1, s]
                helped += before[s] * after[k + 1, max(s - level, 0)]
            for s in range(1, need + 1):
                moved = p * before[s]
                before[s] -= moved
                before[max(s - level, 0)] += moved
            others = pull / incoming[k, 1]
            new_p, new_r = others / (without + others), (others + helped) / (without + others)
            old_p, old_r = messages[2 * slot], messages[2 * slot + 1]
            taken, kept = (1 - damping) * (1 + old_r), damping * (1 + new_r)
            messages[2 * slot] = (taken * new_p + kept * old_p) / (taken + kept)
            messages[2 * slot + 1] = (taken * new_r + kept * old_r) / (taken + kept)
