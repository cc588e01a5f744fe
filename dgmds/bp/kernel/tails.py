"""The chance that a vertex's other neighbours give it enough, for each neighbour left out.

Neighbour k is chosen with chance p, the first half of its message, and then gives `levels[k]`. For
every k these functions store a pair in `tails`: the chance that the others reach the need, and the
chance that they do with k's help. They return the chance that all neighbours together reach it.

A backward pass stores, for every amount, the chance that the neighbours after k give that much. A
forward pass keeps the distribution of what is still missing after those before k. The dot product
of the two is the answer, in O(degree × levels), and no tail is ever found as one minus another.
The backward pass also fetches the messages, because that work hides under its latency.
"""

from typing import Any, NamedTuple

import numpy as np

from dgmds.bp.kernel import vector
from dgmds.bp.kernel.levels import FRACTION_BITS
from dgmds.bp.kernel.machine import prefetch
from dgmds.bp.kernel.vector import LANES, mix, multiply_add, ones_below, shift, splat
from dgmds.support.jit import inlined

Pointer = Any
Float32 = Any

LOOKAHEAD = 64
"""Messages are prefetched this many slots ahead, enough to hide a trip to memory."""

_ZERO, _ONE = np.float32(0), np.float32(1)


class Star(NamedTuple):
    """One vertex at work. The pointers are at its first slot."""

    degree: int
    messages: Pointer  # all of the block's
    source: Pointer  # where each incoming message is; the outgoing one is its twin, at source ^ 1
    levels: Pointer
    incoming: Pointer  # scratch, like the next two: pairs (p, r)
    sent: Pointer  # the outgoing messages of the sweep before
    tails: Pointer


@inlined
def fetch(star: Star, k: int) -> tuple[Float32, Float32]:
    """Copy both messages of edge k to the scratch, and return the incoming one."""
    prefetch(star.messages, 2 * np.intp(star.source[k + LOOKAHEAD]))
    source = np.intp(star.source[k])
    p, r = star.messages[2 * source], star.messages[2 * source + 1]
    vector.copy_pair(star.messages, source, star.incoming, k)
    vector.copy_pair(star.messages, source ^ 1, star.sent, k)
    return p, r


@inlined
def single_tails(star: Star, pull: float) -> tuple[Float32, float]:
    """A need of one level: any one giver is enough. Also returns `pull` times every r."""
    tails = star.tails
    after = before = _ZERO
    for k in range(star.degree - 1, -1, -1):
        p, r = fetch(star, k)
        pull *= r
        tails[2 * k] = after
        p *= np.float32(star.levels[k] >> FRACTION_BITS)
        after = after * (_ONE - p) + p
    for k in range(star.degree):
        others = tails[2 * k] * (_ONE - before) + before
        gives = np.float32(star.levels[k] >> FRACTION_BITS)
        tails[2 * k], tails[2 * k + 1] = others, max(others, gives)
        p = star.incoming[2 * k] * gives
        before = before * (_ONE - p) + p
    return after, pull


@inlined
def row_tails(star: Star, pull: float, need: int, rows: Pointer) -> tuple[float, float]:
    """The same for a need of up to 16 levels, in one register. Lane i stands for i + 1 levels."""
    zero, one = splat(_ZERO), splat(_ONE)
    after = zero
    for k in range(star.degree - 1, -1, -1):
        p, r = fetch(star, k)
        pull *= r
        vector.store(rows, LANES * (k + 1), after)
        after = mix(after, shift(after, star.levels[k] >> FRACTION_BITS, one), splat(p))
    vector.store(rows, 0, after)

    missing = ones_below(need) - ones_below(need - 1)
    reached = zero  # its lanes add up to the chance that nothing is missing
    for k in range(star.degree):
        chance, level = splat(star.incoming[2 * k]), np.intp(star.levels[k] >> FRACTION_BITS)
        missing_with_k = shift(missing, -level, zero)
        reached_with_k = multiply_add(ones_below(level), missing, reached)
        after = vector.load(rows, LANES * (k + 1))
        without = multiply_add(missing, after, reached)
        helped = multiply_add(missing_with_k, after, reached_with_k)
        vector.store_sums(star.tails, k, without, helped)
        missing = mix(missing, missing_with_k, chance)
        reached = mix(reached, reached_with_k, chance)
    return rows[need - 1], pull
