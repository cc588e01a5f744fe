"""One sweep: every vertex reads its messages, and answers them by `equations.py`.

The two messages of an edge lie side by side, so one cache line serves to read and to answer.
Vertices go in batches of one for each lane of a vector. Their messages are copied in, worked on
together, and copied out.
"""

from typing import NamedTuple

import numpy as np

from dgmds.bp.kernel import machine
from dgmds.bp.kernel.batch import Batch
from dgmds.bp.kernel.equations import update
from dgmds.bp.kernel.machine import Pointer, lowest_bit, pointer, pointers, prefetch
from dgmds.bp.kernel.transfer import (
    RUN,
    copy_runs,
    load_edges,
    load_first,
    prefetch_edges,
    store_first,
    store_twins,
)
from dgmds.bp.kernel.vector import LANES, bits_of, clamp, largest, load, store, where
from dgmds.support.arrays import Floats, Floats32, Ints
from dgmds.support.jit import borrowing, inlined

LOOKAHEAD = 128
"""Messages are prefetched this many slots ahead, enough to hide a trip to memory."""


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
    cost_factor: Floats  # exp(-β cost)
    penalty_factor: Floats32  # exp(-β penalty)
    occupation: Floats32  # q¹, written by every sweep
    shortfall: Floats32  # likewise: the chance of paying the penalty


def new_fields(vertices: int, slots: int) -> Fields:
    return Fields(
        levels=np.zeros(slots + RUN, np.uint16)[:slots],  # the sweep reads past the end
        need=np.zeros(vertices, np.uint16),
        cost_factor=np.zeros(vertices),
        penalty_factor=np.zeros(vertices, np.float32),
        occupation=np.zeros(vertices, np.float32),
        shortfall=np.zeros(vertices, np.float32),
    )


@borrowing
def sweep(
    wiring: Wiring, fields: Fields, old: Floats32, new: Floats32, damping: float, laps: int,
    counters: Ints, room: Batch,
) -> None:  # fmt: skip
    """Update every chunk `laps` times. Threads share `counters`: zeros, on two cache lines.

    `new` may be `old`. Chunks that run at once hold no two neighbours then, so the result does not
    depend on the number of threads or on their luck.
    """
    chunks = len(wiring.chunk_waits)
    wires, values, batch = pointers(wiring), pointers(fields), pointers(room)
    claimed, done = pointer(counters, 0), pointer(counters, len(counters) - 1)
    mode = machine.flush_denormals()
    task = machine.atomic_add(claimed, 1)
    while task < laps * chunks:
        chunk = task % chunks
        while machine.atomic_read(done) < task - chunk + wires.chunk_waits[chunk]:
            machine.yield_processor()
        first, end = wires.chunk_start[chunk], wires.chunk_start[chunk + 1]
        while first < end:
            count = min(end - first, LANES)
            depth = _copy_in(wires, values, pointer(old, 0), first, count, batch)
            update(batch, depth, damping)
            _copy_out(values, pointer(new, 0), first, count, batch, depth)
            first += LANES
        machine.atomic_add(done, 1)
        task = machine.atomic_add(claimed, 1)
    machine.restore_denormals(mode)


@inlined
def _copy_in(
    wiring: Wiring, fields: Fields, messages: Pointer, first: int, count: int, batch: Batch
) -> int:
    """Returns the largest degree. A lane with no need, or no vertex, counts as satisfied."""
    start, need = load_first(wiring.start, first, count), load_first(fields.need, first, count)
    degree = load_first(wiring.start, first + 1, count) - start
    penalty_factor = where(need > 0, load_first(fields.penalty_factor, first, count), 1)
    store(batch.degree, 0, degree)
    store(batch.need, 0, need)
    store(batch.z_chosen, 0, load_first(fields.cost_factor, first, count))
    store(batch.penalty_factor, 0, penalty_factor)
    store(batch.z_penalty, 0, penalty_factor)
    depth = largest(degree)
    ahead, last = np.intp(wiring.start[first]), np.intp(wiring.start[first + count])
    for k in range(0, depth, RUN):
        prefetch(pointer(fields.levels, ahead + LANES * k + 2 * LOOKAHEAD))
        store(batch.first, 0, start + clamp(degree, 0, k))
        copy_runs(wiring.source, batch.first, pointer(batch.source, LANES * k))
        copy_runs(fields.levels, batch.first, pointer(batch.level, LANES * k))
    for k in range(depth):
        at = LANES * k
        prefetch(pointer(wiring.source, ahead + at + 3 * LOOKAHEAD))
        prefetch_edges(messages, pointer(wiring.source, min(ahead + at, last) + LOOKAHEAD - LANES))
        chance, r_in, p, r = load_edges(messages, pointer(batch.source, at))
        store(batch.chance, at, where((degree > k) & (load(batch.level, at) > 0), chance, 0))
        store(batch.r_in, at, where(degree > k, r_in, 1))
        store(batch.p, at, p)
        store(batch.r, at, r)
    return depth


@inlined
def _copy_out(
    fields: Fields, messages: Pointer, first: int, count: int, batch: Batch, depth: int
) -> None:
    store_first(fields.occupation, first, count, batch.occupation)
    store_first(fields.shortfall, first, count, batch.shortfall)
    degree = load(batch.degree, 0)
    for k in range(depth):
        at, lanes = LANES * k, bits_of(degree > k)
        if lanes == (1 << LANES) - 1:
            store_twins(messages, pointer(batch.source, at), load(batch.p, at), load(batch.r, at))
            continue
        while lanes:
            slot, lanes = at + lowest_bit(lanes), lanes & lanes - 1
            twin = pointer(messages, 2 * np.intp(np.uint32(batch.source[slot] ^ 1)))
            twin[0], twin[1] = batch.p[slot], batch.r[slot]
