"""The belief-propagation equations of Xu and Zhou (their equation 7), for a batch of vertices.

A message is two float32, p = q1 / (q00 + q1) and r = (q1 + q01) / (q00 + q1). With A0 and A1 the
chances that a vertex is satisfied without and with its neighbour j (`tails.py`), and
B = exp(-β cost) times the product of the other neighbours' r, its message to j is

    p = B / (A0 + B)        r = (B + A1) / (A0 + B)

What a vertex gets depends on that vertex alone, to the last bit, and not on the rest of its batch.
"""

from dgmds.bp.kernel.batch import Batch
from dgmds.bp.kernel.machine import lowest_bit, pointer
from dgmds.bp.kernel.shuffles import LONG_ROW
from dgmds.bp.kernel.tails import long_tails, measure_coefficients, short_tails, single_tails
from dgmds.bp.kernel.vector import (
    LANES,
    as_doubles,
    as_floats,
    bits_of,
    clamp,
    load,
    multiply_add,
    store,
    where,
)
from dgmds.bp.kernel.wide import Star, wide_tails, wide_total
from dgmds.support.jit import borrowing, inlined

LARGEST_R = 1e28
"""r is infinite where a vertex cannot do without its neighbour. This leaves B room above it."""

SMALLEST_B, LARGEST_B = 1e-33, 1e37
_FLOAT32_FAILS = 1e-25  # below this, chances have lost the small terms that r depends on
# Where even float64 underflows, r becomes the ratio of these two, and so still calls for help.
NUMERATOR_FLOOR, DENOMINATOR_FLOOR = 1e-35, 2e-38


@inlined
def update(batch: Batch, depth: int, damping: float) -> None:
    """Fill `p`, `r`, `occupation` and `shortfall`. `depth` is the largest degree."""
    _multiply_ratios(batch, depth)
    several, long_lanes = bits_of(load(batch.need, 0) > 1), 0
    if several:
        long_lanes = measure_coefficients(batch, depth)
    if several & ~long_lanes:
        short_tails(batch, depth)
    elif long_lanes != (1 << LANES) - 1:
        single_tails(batch, depth)
    too_long = bits_of(load(batch.need, 0) > LONG_ROW)
    if long_lanes & ~too_long:
        long_tails(batch, depth, long_lanes & ~too_long)
    other_terms = as_floats(load(batch.z_chosen, 0)) + load(batch.penalty_factor, 0)
    wide = too_long | bits_of(load(batch.satisfied, 0) + other_terms < _FLOAT32_FAILS)
    while wide:
        in_float64(batch, lowest_bit(wide))
        wide &= wide - 1
    _outgoing_messages(batch, depth, damping)


@inlined
def _multiply_ratios(batch: Batch, depth: int) -> None:
    z_chosen = load(batch.z_chosen, 0)
    for k in range(depth):  # r >= 1, so an overflow is final
        z_chosen = z_chosen * as_doubles(load(batch.r_in, LANES * k))
    store(batch.z_chosen, 0, z_chosen)


@borrowing
def in_float64(batch: Batch, lane: int) -> None:
    """The tails of one lane, with no vector code."""
    chance, level = pointer(batch.chance, lane), pointer(batch.level, lane)
    star = Star(batch.degree[lane], batch.need[lane], chance, level)
    satisfied = wide_total(star, batch.wide_rows)
    other_terms = batch.z_chosen[lane] + batch.penalty_factor[lane]
    # This lifts chances too small for float32, unless what is added to them dwarfs them anyway.
    scale = 1 / max(satisfied, min(other_terms, 1.0), 1e-290)
    without, helped = pointer(batch.without, lane), pointer(batch.helped, lane)
    wide_tails(star, batch.wide_rows, scale, without, helped)
    batch.satisfied[lane] = satisfied * scale
    batch.z_chosen[lane] *= scale
    batch.z_penalty[lane] *= scale


@inlined
def _outgoing_messages(batch: Batch, depth: int, damping: float) -> None:
    """Both sides of each fraction are multiplied by r(j), which spares a division."""
    z_chosen = load(batch.z_chosen, 0)
    z_chosen = as_floats(where(z_chosen > 0, clamp(z_chosen, SMALLEST_B, LARGEST_B), 0))
    satisfied, penalty_factor = load(batch.satisfied, 0), load(batch.penalty_factor, 0)
    z_penalty, extra = load(batch.z_penalty, 0), 1 - penalty_factor
    below, above = z_chosen + DENOMINATOR_FLOOR, z_chosen + NUMERATOR_FLOOR
    total = multiply_add(extra, satisfied, z_penalty) + below
    store(batch.occupation, 0, z_chosen / total)
    pays = where(load(batch.need, 0) > 0, z_penalty - penalty_factor * satisfied, 0)
    store(batch.shortfall, 0, clamp(pays / total, 0, 1))
    # Two short loops let the processor overlap more divisions than one long loop does. Between
    # them, `without` and `helped` hold the undamped p and r.
    for k in range(depth):
        at = LANES * k
        without = multiply_add(extra, load(batch.without, at), z_penalty)
        helped = multiply_add(extra, load(batch.helped, at), z_penalty)
        left_out = load(batch.r_in, at)
        total = multiply_add(without, left_out, below)
        store(batch.without, at, z_chosen / total)
        store(batch.helped, at, clamp(multiply_add(helped, left_out, above) / total, 1, LARGEST_R))
    for k in range(depth):
        at = LANES * k
        p, r = load(batch.without, at), load(batch.helped, at)
        if damping > 0:  # mixes the normalised messages, whose four numbers add up to 1 + r
            old_p, old_r = load(batch.p, at), load(batch.r, at)
            new_part, old_part = (1 - damping) * (1 + old_r), damping * (1 + r)
            share = 1 / (new_part + old_part)
            new_part, old_part = new_part * share, old_part * share
            p = clamp(multiply_add(new_part, p, old_part * old_p), 0, 1)
            r = clamp(multiply_add(new_part, r, old_part * old_r), 1, LARGEST_R)
        store(batch.p, at, p)
        store(batch.r, at, r)
