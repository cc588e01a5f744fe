"""The chance that a vertex's other neighbours give it enough, for each neighbour left out.

Neighbour k is chosen with some chance, the first half of its message, and then gives its levels.
These functions fill a batch's `without`, `helped` and `content`.

A backward pass stores, for every amount, the chance that the neighbours after k give that much. A
forward pass keeps the distribution of what is still missing after those before k. The dot product
of the two is the answer, in O(degree × levels), and no tail is ever found as one minus another.
"""

import numpy as np

from dgmds.bp.kernel.batch import Batch
from dgmds.bp.kernel.levels import FRACTION_BITS
from dgmds.bp.kernel.machine import Pointer, lowest_bit, pointer
from dgmds.bp.kernel.moves import ENOUGH, MOVE, ORIGINS, TARGETS, WHOLE
from dgmds.bp.kernel.shuffles import (
    LONG_ROW,
    QUAD,
    ROW,
    load_long_row,
    load_quad,
    look_up,
    ones_below,
    ones_in_lane,
    permute,
    shift_down,
    shift_up,
    spread,
    store_sums,
    sums_of,
)
from dgmds.bp.kernel.vector import (
    LANES,
    bits_as_floats,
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

_QUAD_ROWS = QUAD * ROW


@inlined
def single_tails(batch: Batch, depth: int) -> None:
    """Needs of one level, for all lanes at once: any one giver is enough.

    These are the operations of `quad_tails`, on its only lane that is not 0. So a vertex gets the
    same bits whichever its batch takes.
    """
    missing = full_like(load(batch.chance, 0), 1)
    after = reached = full_like(missing, 0)
    for k in range(depth - 1, -1, -1):
        store(batch.without, LANES * k, after)
        after = mix(after, 1, load(batch.chance, LANES * k))
    store(batch.content, 0, after)
    for k in range(depth):
        at = LANES * k
        without = multiply_add(missing, load(batch.without, at), reached)
        store(batch.without, at, without)
        store(batch.helped, at, where(load(batch.level, at) > 0, missing + reached, without))
        moved = missing * load(batch.chance, at)
        missing, reached = missing - moved, reached + moved


@inlined
def choose_moves(batch: Batch, depth: int) -> int:
    """Prepare `quad_tails`. Returns a bit for each lane whose need does not fit its rows."""
    need, degree = load(batch.need, 0), load(batch.degree, 0)
    misfit = need > LONG_ROW  # its levels have fractions
    for k in range(depth):
        gift = load(batch.level, LANES * k) >> FRACTION_BITS
        rest = clamp(need - gift, 0, WHOLE)
        misfit = misfit | (gift > 0) & (rest > WHOLE - 1) & (degree > k)
        move = clamp(gift, 0, WHOLE) * ROW + where(gift > 0, rest, WHOLE)
        store(batch.move, LANES * k, move * MOVE)
    return bits_of(misfit)


@inlined
def quad_tails(batch: Batch, depth: int, lane: int) -> None:
    """Four vertices from `lane` on, each with a row of its own (see `moves.py`).

    A pass is a chain of slow shuffles, so four at once take little longer than one.
    """
    rows, moves = batch.rows, batch.moves
    after = ones_in_lane(0)
    for k in range(depth - 1, -1, -1):
        at = LANES * k + lane
        raised = permute(after, look_up(pointer(moves, ORIGINS), pointer(batch.move, at)))
        store(rows, 2 * k * _QUAD_ROWS, after)
        store(rows, (2 * k + 1) * _QUAD_ROWS, raised)
        after = mix(after, raised, spread(pointer(batch.chance, at)))

    missing = ones_in_lane(WHOLE)
    total, content = missing * after, pointer(batch.content, lane)
    store_sums(content, content, total, total)
    reached = full_like(missing, 0)  # its lanes add up to the chance that nothing is missing
    for k in range(depth):
        at = LANES * k + lane
        without = multiply_add(missing, load_quad(rows, 2 * k * _QUAD_ROWS), reached)
        helped = multiply_add(missing, load_quad(rows, (2 * k + 1) * _QUAD_ROWS), reached)
        store_sums(pointer(batch.without, at), pointer(batch.helped, at), without, helped)
        move, moved = pointer(batch.move, at), missing * spread(pointer(batch.chance, at))
        enough = bits_as_floats(look_up(pointer(moves, ENOUGH), move))
        reached = multiply_add(moved, enough, reached)
        missing = missing - moved + permute(moved, look_up(pointer(moves, TARGETS), move))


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
    batch.content[lane] = rows[need - 1]
    missing = ones_below(need) - ones_below(need - 1)
    for k in range(batch.degree[lane]):
        at = LANES * k + lane
        chance, gift = batch.chance[at], np.intp(batch.level[at] >> FRACTION_BITS)
        missing_with_k = shift_down(missing, gift)
        reached_with_k = multiply_add(ones_below(gift), missing, reached)
        after = load_long_row(rows, LONG_ROW * (k + 1))
        batch.without[at], batch.helped[at] = sums_of(
            multiply_add(missing, after, reached),
            multiply_add(missing_with_k, after, reached_with_k),
        )
        missing = mix(missing, missing_with_k, chance)
        reached = mix(reached, reached_with_k, chance)
