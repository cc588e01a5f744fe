"""The two passes of `tails.py` for needs of any width, and for chances too small for float32."""

import numpy as np

from dgmds.bp.kernel.levels import FRACTION_BITS, LEVEL
from dgmds.bp.kernel.tails import Pointer
from dgmds.support.arrays import Floats
from dgmds.support.jit import borrowing, inlined, kernel

SEGMENT = 256
"""Wide rows are kept only at every so many neighbours and redone between, to bound the memory."""


@kernel
def wide_tails(
    incoming: Pointer, levels: Pointer, degree: int, need: int, tails: Pointer, rival: float
) -> tuple[float, float]:
    """Returns the chance that all reach the need, and the scale of the stored chances.

    The scale lifts chances too small for float32, unless `rival`, to which they will be added,
    dwarfs them anyway. A fraction of a level is the chance of giving one level more.
    """
    segments = (degree + SEGMENT - 1) // SEGMENT
    ends = np.empty((segments + 1, need))
    rows = np.empty((min(degree, SEGMENT) + 1, need))
    ends[segments] = 0.0
    for segment in range(segments - 1, -1, -1):
        _fill_rows(incoming, levels, segment * SEGMENT, degree, ends[segment + 1], rows)
        _copy(rows[0], ends[segment])
    total = ends[0, need - 1]
    scale = 1 / max(total, min(rival, 1.0), 1e-290)

    missing, spare = np.zeros(need), np.empty(need)
    missing[need - 1] = 1.0
    reached = 0.0
    for k in range(degree):
        if k > 0 and k % SEGMENT == 0:
            _fill_rows(incoming, levels, k, degree, ends[k // SEGMENT + 1], rows)
        after, p = rows[k % SEGMENT + 1], np.float64(incoming[2 * k])
        tails[2 * k] = scale * (reached + _dot(missing, after))
        finished = _receive(missing, levels[k], spare)
        tails[2 * k + 1] = min(scale * (reached + finished + _dot(spare, after)), 1e30)
        reached += p * finished
        for i in range(need):
            missing[i] = (1 - p) * missing[i] + p * spare[i]
    return total, scale


@kernel
def wide_total(incoming: Pointer, levels: Pointer, degree: int, need: int) -> float:
    """Only the chance that all neighbours together reach the need, in float64."""
    if need == 0:
        return 1.0
    after, rows = np.zeros(need), np.empty((min(degree, SEGMENT) + 1, need))
    for first in range(0, degree, SEGMENT):
        _fill_rows(incoming, levels, first, degree, after, rows)
        _copy(rows[0], after)
    return after[need - 1]


@borrowing
def _fill_rows(
    incoming: Pointer, levels: Pointer, first: int, degree: int, end: Floats, rows: Floats
) -> None:
    """The backward pass over the segment that starts at neighbour `first`."""
    count = min(SEGMENT, degree - first)
    _copy(end, rows[count])
    for k in range(count - 1, -1, -1):
        p, level = np.float64(incoming[2 * (first + k)]), np.intp(levels[first + k])
        whole, more = level >> FRACTION_BITS, level % LEVEL / LEVEL
        after, row = rows[k + 1], rows[k]
        for i in range(len(row)):
            row[i] = (1 - p) * after[i]
        _add_raised(row, after, whole, p * (1 - more))
        if more > 0:
            _add_raised(row, after, whole + 1, p * more)


@inlined
def _add_raised(row: Floats, after: Floats, by: int, chance: float) -> None:
    for i in range(by):
        row[i] += chance
    upper = row[by:]
    for i in range(len(upper)):
        upper[i] += chance * after[i]


@inlined
def _receive(missing: Floats, level: int, left: Floats) -> float:
    """Fill `left` with what is missing after a gift of `level`; give the chance that none is."""
    whole, more = level >> FRACTION_BITS, level % LEVEL / LEVEL
    finished = 0.0
    for i in range(whole):
        finished += missing[i]
        left[len(left) - 1 - i] = 0.0
    upper = missing[whole:]
    for i in range(len(upper)):
        left[i] = (1 - more) * upper[i]
    if more > 0:
        finished += more * upper[0]
        for i in range(len(upper) - 1):
            left[i] += more * upper[i + 1]
    return finished


@inlined
def _dot(a: Floats, b: Floats) -> float:
    """In four fixed strands: quick, and with the same bits on every processor."""
    s0 = s1 = s2 = s3 = 0.0
    for quad in range(len(a) // 4):
        i = 4 * quad
        s0 += a[i] * b[i]
        s1 += a[i + 1] * b[i + 1]
        s2 += a[i + 2] * b[i + 2]
        s3 += a[i + 3] * b[i + 3]
    for i in range(len(a) // 4 * 4, len(a)):
        s0 += a[i] * b[i]
    return (s0 + s1) + (s2 + s3)


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]
