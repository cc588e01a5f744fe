"""The sweep without SIMD, for a compiler that cannot build the vector code.

It takes one vertex at a time, in lane 0 of a batch, through the float64 passes of `wide.py`. The
equations are those of `equations.py`, and the messages agree with the vector kernel's to rounding.
"""

import numpy as np

from dgmds.bp.kernel import equations
from dgmds.bp.kernel.batch import Batch
from dgmds.bp.kernel.machine import Pointer, pointer, pointers
from dgmds.bp.kernel.sweep import Fields, Wiring
from dgmds.bp.kernel.vector import LANES
from dgmds.support.arrays import Floats32
from dgmds.support.jit import borrowing, inlined


@borrowing
def scalar_sweep(
    wiring: Wiring, fields: Fields, old: Floats32, new: Floats32, damping: float, laps: int,
    room: Batch,
) -> None:  # fmt: skip
    """`sweep.sweep` on one thread, which keeps the order of the chunks by taking them in turn."""
    batch, chunks = pointers(room), len(wiring.chunk_waits)
    for task in range(laps * chunks):
        chunk = task % chunks
        for vertex in range(wiring.chunk_start[chunk], wiring.chunk_start[chunk + 1]):
            _read_messages(wiring, fields, pointer(old, 0), vertex, batch)
            if batch.need[0]:
                equations.in_float64(batch, 0)
            _write_messages(fields, pointer(new, 0), vertex, batch, damping)


@inlined
def _read_messages(
    wiring: Wiring, fields: Fields, messages: Pointer, vertex: int, batch: Batch
) -> None:
    first, z_chosen = np.intp(wiring.start[vertex]), fields.cost_factor[vertex]
    batch.degree[0], batch.need[0] = wiring.start[vertex + 1] - first, fields.need[vertex]
    for k in range(batch.degree[0]):
        at, source = LANES * k, np.intp(wiring.source[first + k])
        batch.source[at], batch.level[at] = source, fields.levels[first + k]
        batch.chance[at] = messages[2 * source] if batch.level[at] else 0
        batch.r_in[at] = messages[2 * source + 1]
        batch.p[at], batch.r[at] = messages[2 * (source ^ 1)], messages[2 * (source ^ 1) + 1]
        z_chosen *= batch.r_in[at]
    batch.z_chosen[0] = z_chosen
    batch.penalty_factor[0] = batch.z_penalty[0] = (
        fields.penalty_factor[vertex] if batch.need[0] else 1
    )


@inlined
def _write_messages(
    fields: Fields, messages: Pointer, vertex: int, batch: Batch, damping: float
) -> None:
    z_chosen = batch.z_chosen[0]
    z_chosen = (
        _clamped(z_chosen, equations.SMALLEST_B, equations.LARGEST_B) if z_chosen > 0 else 0.0
    )
    penalty_factor, z_penalty = np.float64(batch.penalty_factor[0]), np.float64(batch.z_penalty[0])
    extra, satisfied = 1 - penalty_factor, batch.satisfied[0]
    below, above = z_chosen + equations.DENOMINATOR_FLOOR, z_chosen + equations.NUMERATOR_FLOOR
    total = extra * satisfied + z_penalty + below
    pays = z_penalty - penalty_factor * satisfied if batch.need[0] else 0.0
    fields.occupation[vertex] = z_chosen / total
    fields.shortfall[vertex] = _clamped(pays / total, 0.0, 1.0)
    for k in range(batch.degree[0]):
        at = LANES * k
        without, helped = (
            extra * batch.without[at] + z_penalty,
            extra * batch.helped[at] + z_penalty,
        )
        total = without * batch.r_in[at] + below
        p = z_chosen / total
        r = _clamped((helped * batch.r_in[at] + above) / total, 1.0, equations.LARGEST_R)
        new_part, old_part = (1 - damping) * (1 + batch.r[at]), damping * (1 + r)
        twin = pointer(messages, 2 * np.intp(np.uint32(batch.source[at] ^ 1)))
        twin[0] = (new_part * p + old_part * batch.p[at]) / (new_part + old_part)
        twin[1] = (new_part * r + old_part * batch.r[at]) / (new_part + old_part)


@inlined
def _clamped(number: float, low: float, high: float) -> float:
    return min(max(number, low), high)
