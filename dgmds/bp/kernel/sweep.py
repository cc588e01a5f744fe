"""One sweep: every vertex reads its messages, and answers them by `equations.py`.

The two messages of an edge lie side by side, so one cache line serves to read and to answer.
Vertices go in batches of one for each lane of a vector. Their messages are copied in, worked on
together, and copied out.
"""

from typing import Any, NamedTuple

import numpy as np

from dgmds.bp.kernel import machine
from dgmds.bp.kernel.batch import Batch
from dgmds.bp.kernel.equations import update
from dgmds.bp.kernel.machine import Pointer, copy_pair, pointer, pointers, prefetch
from dgmds.bp.kernel.vector import LANES, SEATS
from dgmds.support.arrays import Floats, Floats32, Ints
from dgmds.support.jit import borrowing

LOOKAHEAD = 128
"""Messages are prefetched this many slots ahead, enough to hide a trip to memory."""

_SEATS = np.array(SEATS)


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
    shortfall: Floats32  # likewise: the chance of paying the penalty


def new_fields(vertices: int, slots: int) -> Fields:
    return Fields(
        levels=np.zeros(slots, np.uint16),
        need=np.zeros(vertices, np.uint16),
        appeal=np.zeros(vertices),
        leniency=np.zeros(vertices, np.float32),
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
            _copy_out(wires, values, pointer(new, 0), first, count, batch)
            first += LANES
        machine.atomic_add(done, 1)
        task = machine.atomic_add(claimed, 1)
    machine.restore_denormals(mode)


@borrowing
def _copy_in(
    wiring: Wiring, fields: Fields, messages: Pointer, first: int, count: int, batch: Batch
) -> int:
    """Returns the largest degree. A lane with no need, or no vertex, is excused from all."""
    depth: Any = 0
    for lane in range(count, LANES):
        batch.degree[lane] = batch.need[lane] = 0
        batch.leniency[lane] = batch.excused[lane] = 1
    for lane in range(count):
        vertex, seat = first + lane, _SEATS[lane]
        start = np.intp(wiring.start[vertex])
        degree, need = np.intp(wiring.start[vertex + 1]) - start, fields.need[vertex]
        depth = max(depth, degree)
        batch.degree[lane], batch.need[lane], batch.pull[lane] = degree, need, fields.appeal[vertex]
        leniency = fields.leniency[vertex] if need else np.float32(1)
        batch.leniency[lane] = batch.excused[lane] = leniency
        source, levels = pointer(wiring.source, start), pointer(fields.levels, start)
        for k in range(degree):
            prefetch(pointer(messages, 2 * np.intp(source[k + LOOKAHEAD])))
            message = np.intp(source[k])
            copy_pair(messages, message, batch.incoming, LANES * k + seat)
            copy_pair(messages, message ^ 1, batch.sent, LANES * k + seat)
            batch.level[LANES * k + lane] = levels[k]
    return depth


@borrowing
def _copy_out(
    wiring: Wiring, fields: Fields, messages: Pointer, first: int, count: int, batch: Batch
) -> None:
    for lane in range(count):
        vertex, seat = first + lane, _SEATS[lane]
        fields.occupation[vertex] = batch.occupation[lane]
        fields.shortfall[vertex] = batch.shortfall[lane]
        source = pointer(wiring.source, wiring.start[vertex])
        for k in range(batch.degree[lane]):
            copy_pair(batch.sent, LANES * k + seat, messages, np.intp(source[k]) ^ 1)
