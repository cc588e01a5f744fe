"""One sweep of the belief-propagation equations of Xu and Zhou (their equation 7).

A message is two float32, p = q1 / (q00 + q1) and r = (q1 + q01) / (q00 + q1). With A0 and A1 the
chances that a vertex is content without and with its neighbour j (`tails.py`), and
B = exp(-β cost) times the product of the other neighbours' r, its message to j is

    p = B / (A0 + B)        r = (B + A1) / (A0 + B)

The two messages of an edge lie side by side, so one cache line serves to read and to answer.
Vertices go in batches: each leaves A0, A1 and B for all its slots, and the divisions and the
damping then run over the batch, 16 messages at a time.
"""

from typing import Any, NamedTuple

import numpy as np

from dgmds.bp.kernel import machine, vector
from dgmds.bp.kernel.machine import pointer
from dgmds.bp.kernel.tails import Pointer, Star, fetch, row_tails, single_tails
from dgmds.bp.kernel.vector import LANES, clamp, load_pairs, multiply_add, splat
from dgmds.bp.kernel.wide import wide_tails
from dgmds.support.arrays import Floats, Floats32, Ints
from dgmds.support.jit import borrowing, inlined

BATCH = 256
"""Slots in a batch: its scratch arrays stay in the first-level cache."""

LARGEST_R = 1e28
"""r is infinite where a vertex cannot do without its neighbour. This leaves B room above it."""

_SMALLEST_B, _LARGEST_B = 1e-33, 1e37
_FLOAT32_FAILS = 1e-25  # below this, chances have lost the small terms that r depends on
# Where even float64 underflows, r becomes the ratio of these two, and so still calls for help.
_NUMERATOR_FLOOR, _DENOMINATOR_FLOOR = 1e-35, 2e-38


class Wiring(NamedTuple):
    """Vertices in the order of their updates, and where their messages are."""

    start: Ints  # uint32, (vertices + 1,) each one's first slot
    source: Ints  # uint32, (slots + LOOKAHEAD,) the incoming message; source ^ 1: the outgoing
    chunk_start: Ints  # int64, (chunks + 1,) the first vertex of each task for a thread
    chunk_waits: Ints  # int64, (chunks,) how many chunks must be done before this one starts


class Fields(NamedTuple):
    """What the equations know of each vertex and slot, in the order of the wiring."""

    levels: Ints  # uint16, (slots,)
    need: Ints  # uint16, (vertices,)
    appeal: Floats  # exp(-β cost)
    leniency: Floats32  # exp(-β penalty)
    occupation: Floats32  # q¹, written by every sweep
    shortfall: Floats32  # likewise, where the leniency is not 0: the chance of paying the penalty


class Scratch(NamedTuple):
    """One thread's working space, for one batch."""

    incoming: Floats32  # pairs (p, r)
    sent: Floats32  # pairs (p, r): last sweep's outgoing messages, and then this one's
    tails: Floats32  # pairs (A0, A1)
    pull: Floats32  # B with no neighbour left out, repeated for each slot
    rows: Floats32


def new_scratch(largest_degree: int) -> Scratch:
    slots = BATCH + largest_degree + 2 * LANES
    rows = np.zeros(LANES * (largest_degree + 2), np.float32)
    aligned = rows[-rows.ctypes.data % 64 // 4 :]
    incoming, sent, tails, pull = (np.ones(width * slots, np.float32) for width in (2, 2, 2, 1))
    return Scratch(incoming, sent, tails, pull, aligned)


@borrowing
def sweep(
    wiring: Wiring,
    fields: Fields,
    old: Floats32,
    new: Floats32,
    damping: float,
    laps: int,
    scratch: Scratch,
    counters: Ints,
) -> None:
    """Update every chunk `laps` times. Threads share `counters`: zeros, on two cache lines.

    `new` may be `old`. Chunks that run at once hold no two neighbours then, so the result does not
    depend on the number of threads or on their luck.
    """
    claimed, done = pointer(counters, 0), pointer(counters, len(counters) - 1)
    mode = machine.flush_denormals()
    task = machine.atomic_add(claimed, 1)
    while task < laps * len(wiring.chunk_waits):
        chunk = task % len(wiring.chunk_waits)
        while machine.atomic_read(done) < task - chunk + wiring.chunk_waits[chunk]:
            machine.yield_processor()
        vertex, end = wiring.chunk_start[chunk], wiring.chunk_start[chunk + 1]
        while vertex < end:
            source, slots = pointer(wiring.source, wiring.start[vertex]), 0
            while vertex < end and slots < BATCH:
                slots += _weigh(wiring, fields, vertex, pointer(old, 0), scratch, slots)
                vertex += 1
            _answer(scratch, slots, damping)
            for k in range(slots):
                vector.copy_pair(pointer(scratch.sent, 0), k, pointer(new, 0), source[k] ^ 1)
        machine.atomic_add(done, 1)
        task = machine.atomic_add(claimed, 1)
    machine.restore_denormals(mode)


@inlined
def _weigh(
    wiring: Wiring, fields: Fields, vertex: int, messages: Pointer, scratch: Scratch, place: int
) -> int:
    """Leave a vertex's terms at `place` in the scratch, and set its q¹. Returns its degree."""
    index = np.uintp(vertex)  # unsigned, to spare numba's test for negative indices
    first = np.intp(wiring.start[index])
    degree: Any = np.intp(wiring.start[index + np.uintp(1)]) - first
    tails = pointer(scratch.tails, 2 * place)
    star = Star(
        degree, messages, pointer(wiring.source, first), pointer(fields.levels, first),
        pointer(scratch.incoming, 2 * place), pointer(scratch.sent, 2 * place), tails,
    )  # fmt: skip

    need, leniency = np.intp(fields.need[index]), np.float64(fields.leniency[index])
    pull = fields.appeal[index]  # r >= 1, so an overflow is final and the clamp below mends it
    content, scale = 1.0, 1.0
    if need == 1:
        content, pull = single_tails(star, pull)
    elif 1 < need <= LANES:
        content, pull = row_tails(star, pull, need, pointer(scratch.rows, 0))
    else:
        for k in range(degree):
            pull *= fetch(star, k)[1]
            tails[2 * k] = tails[2 * k + 1] = 1.0
    if need > LANES or content + pull + leniency < _FLOAT32_FAILS:
        rival = pull + leniency
        content, scale = wide_tails(star.incoming, star.levels, degree, need, tails, rival)
    pays = leniency * max(1 - content, 0.0) * scale
    if leniency > 0:
        content = leniency + (1 - leniency) * content
        for k in range(2 * degree):
            tails[k] = scale * leniency + (1 - leniency) * tails[k]

    if pull > 0:
        pull = min(max(pull * scale, _SMALLEST_B), _LARGEST_B)
    total = content * scale + pull + _DENOMINATOR_FLOOR
    fields.occupation[index] = pull / total
    if leniency > 0:
        fields.shortfall[index] = pays / total
    k = 0
    while k < degree:
        vector.store(pointer(scratch.pull, place), k, splat(pull))
        k += LANES
    return degree


@inlined
def _answer(scratch: Scratch, slots: int, damping: float) -> None:
    """Turn a batch's terms into messages. Both sides of each fraction are multiplied by r(j)."""
    sent = pointer(scratch.sent, 0)
    one, kept, taken = splat(1.0), splat(damping), splat(1 - damping)
    for k in range(0, slots, LANES):
        _, left_out = load_pairs(pointer(scratch.incoming, 0), k)
        without, helped = load_pairs(pointer(scratch.tails, 0), k)
        pull = vector.load(pointer(scratch.pull, 0), k)
        total = multiply_add(without, left_out, pull + splat(_DENOMINATOR_FLOOR))
        p = pull / total
        r = multiply_add(helped, left_out, pull + splat(_NUMERATOR_FLOOR)) / total
        r = clamp(r, one, splat(LARGEST_R))
        if damping > 0:  # mixes the normalised messages, whose four numbers add up to 1 + r
            old_p, old_r = load_pairs(sent, k)
            new_part, old_part = taken * (one + old_r), kept * (one + r)
            share = one / (new_part + old_part)
            new_part, old_part = new_part * share, old_part * share
            p = clamp(multiply_add(new_part, p, old_part * old_p), splat(0.0), one)
            r = clamp(multiply_add(new_part, r, old_part * old_r), one, splat(LARGEST_R))
        vector.store_pairs(sent, k, p, r)
