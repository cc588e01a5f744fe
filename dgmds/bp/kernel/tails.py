"""The chance that a vertex's other neighbours give it enough, for each neighbour left out.

Neighbour k is chosen with some chance, the first half of its message, and then gives its levels.
These functions fill a batch's `without`, `helped` and `satisfied`.

A backward pass stores, for every amount, the chance that the neighbours after k give that much. A
forward pass keeps the distribution of what is still missing after those before k. The dot product
of the two is the answer, in O(degree × levels), and no tail is ever found as one minus another.
"""

import numpy as np

from dgmds.bp.kernel.batch import Batch
from dgmds.bp.kernel.columns import (
    HEIGHT,
    column_of,
    enough,
    lowered,
    mix_columns,
    nothing_given,
    raised,
    store_steps,
)
from dgmds.bp.kernel.levels import FRACTION_BITS
from dgmds.bp.kernel.machine import Pointer, lowest_bit, pointer
from dgmds.bp.kernel.shuffles import (
    LONG_ROW,
    load_long_row,
    ones_below,
    shift_down,
    shift_up,
    sums_of,
)
from dgmds.bp.kernel.vector import (
    LANES,
    bits_of,
    clamp,
    full_like,
    load,
    mix,
    multiply_add,
    store,
    where,
)
from dgmds.support.jit import borrowing, inlined


@inlined
def single_tails(batch: Batch, depth: int) -> None:
    """Needs of one level, for all lanes at once: any one neighbour is enough.

    These are the operations of `short_tails`, less those that add zero. So a vertex gets the same
    bits whichever its batch takes.
    """
    after = reached = full_like(load(batch.chance, 0), 0)
    for k in range(depth - 1, -1, -1):
        store(batch.without, LANES * k, after)
        after = mix(after, 1, load(batch.chance, LANES * k))
    store(batch.satisfied, 0, after)
    for k in range(depth):
        at = LANES * k
        after = load(batch.without, at)
        with_k = where(load(batch.level, at) > 0, 1, reached)
        store(batch.without, at, multiply_add(reached, 1 - after, after))
        store(batch.helped, at, multiply_add(with_k, 1 - after, after))
        reached = mix(reached, with_k, load(batch.chance, at))


@inlined
def measure_coefficients(batch: Batch, depth: int) -> int:
    """Prepare `short_tails`. Returns a bit for each lane whose need does not fit a column."""
    need, degree = load(batch.need, 0), load(batch.degree, 0)
    most_left = full_like(need, 0)
    for k in range(depth):
        coefficient = load(batch.level, LANES * k) >> FRACTION_BITS
        rest = clamp(need - coefficient, 0, HEIGHT)
        most_left = most_left | where((coefficient > 0) & (degree > k), rest + 1, 0)
        store(batch.coefficient, LANES * k, where(rest > 0, clamp(coefficient, 0, HEIGHT), HEIGHT))
        store(batch.rest, LANES * k, where(coefficient > 0, rest, HEIGHT))
    return bits_of((most_left > HEIGHT) | (need > LONG_ROW))  # the latter's levels have fractions


@inlined
def short_tails(batch: Batch, depth: int) -> None:
    """Needs that fit a column (see `columns.py`), for all lanes at once."""
    after = column_of(full_like(load(batch.chance, 0), 0))
    for k in range(depth - 1, -1, -1):
        at = LANES * k
        store_steps(pointer(batch.rows, (HEIGHT + 1) * at), after)
        with_k = raised(after, load(batch.coefficient, at), load(batch.rest, at))
        after = mix_columns(after, with_k, load(batch.chance, at))
    store(batch.satisfied, 0, after[HEIGHT - 1])
    before = nothing_given(load(batch.need, 0))
    for k in range(depth):
        at = LANES * k
        steps = pointer(batch.rows, (HEIGHT + 1) * at)
        store(batch.without, at, enough(before, steps))
        with_k = lowered(before, load(batch.coefficient, at), load(batch.rest, at))
        store(batch.helped, at, enough(with_k, steps))
        before = mix_columns(before, with_k, load(batch.chance, at))


@borrowing
def long_tails(batch: Batch, depth: int, lanes: int) -> None:
    """The lanes, as bits, with needs of up to 16 levels. Lane i of a row stands for i + 1 levels.

    Their backward passes take turns, because each step must wait for the one before.
    """
    span = LONG_ROW * (depth + 1)
    for lane in range(LANES):
        store(batch.rows, span * lane + LONG_ROW * batch.degree[lane], ones_below(0))
    for k in range(depth - 1, -1, -1):
        waiting = lanes & bits_of(load(batch.degree, 0) > k)
        while waiting:
            lane, waiting = lowest_bit(waiting), waiting & waiting - 1
            at, rows = LANES * k + lane, pointer(batch.rows, span * lane + LONG_ROW * k)
            after = load_long_row(rows, LONG_ROW)
            raised = shift_up(after, batch.level[at] >> FRACTION_BITS)
            store(rows, 0, mix(after, raised, batch.chance[at]))
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & lanes - 1
        _long_forward(batch, lane, pointer(batch.rows, span * lane))


@inlined
def _long_forward(batch: Batch, lane: int, rows: Pointer) -> None:
    need, reached = batch.need[lane], ones_below(0)
    batch.satisfied[lane] = rows[need - 1]
    missing = ones_below(need) - ones_below(need - 1)
    for k in range(batch.degree[lane]):
        at = LANES * k + lane
        chance, coefficient = batch.chance[at], np.intp(batch.level[at] >> FRACTION_BITS)
        missing_with_k = shift_down(missing, coefficient)
        reached_with_k = multiply_add(ones_below(coefficient), missing, reached)
        after = load_long_row(rows, LONG_ROW * (k + 1))
        batch.without[at], batch.helped[at] = sums_of(
            multiply_add(missing, after, reached),
            multiply_add(missing_with_k, after, reached_with_k),
        )
        missing = mix(missing, missing_with_k, chance)
        reached = mix(reached, reached_with_k, chance)
