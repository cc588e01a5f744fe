"""The two passes of `tails.py` for needs of any width, and for chances too small for float32."""

from typing import NamedTuple

import numpy as np

from dgmds.bp.kernel.levels import FRACTION_BITS, LEVEL, MOST_LEVELS
from dgmds.bp.kernel.machine import Pointer, pointer
from dgmds.bp.kernel.vector import LANES
from dgmds.support.arrays import Floats
from dgmds.support.jit import borrowing, inlined

SEGMENT = 256
"""Wide rows are kept only at every so many neighbours and redone between, to bound the memory."""


class Star(NamedTuple):
    """One vertex. As in a batch, neighbour k's values are at `LANES * k`."""

    degree: int
    need: int
    chance: Pointer
    level: Pointer  # a fraction of a level is the chance of giving one level more


def wide_room(largest_degree: int) -> Floats:
    """For a segment's rows, two more, and the last row of every segment."""
    return np.zeros(MOST_LEVELS * (SEGMENT + 5 + largest_degree // SEGMENT))


@borrowing
def wide_total(star: Star, room: Pointer) -> float:
    """The backward pass. Returns the chance that all neighbours together reach the need."""
    segments = (star.degree + SEGMENT - 1) // SEGMENT
    last = _end_of(segments, star, room)
    for i in range(star.need):
        last[i] = 0.0
    for segment in range(segments - 1, -1, -1):
        _fill_rows(star, segment, room)
        _copy(room, _end_of(segment, star, room), star.need)
    return _end_of(0, star, room)[star.need - 1]


@borrowing
def wide_tails(star: Star, room: Pointer, scale: float, without: Pointer, helped: Pointer) -> None:
    """The forward pass, after `wide_total`. The chances are stored times `scale`."""
    need = star.need
    missing, spare = pointer(room, need * (SEGMENT + 1)), pointer(room, need * (SEGMENT + 2))
    for i in range(need):
        missing[i] = 1.0 if i == need - 1 else 0.0
    reached = 0.0
    for k in range(star.degree):
        if k > 0 and k % SEGMENT == 0:
            _fill_rows(star, k // SEGMENT, room)
        after, p = pointer(room, need * (k % SEGMENT + 1)), np.float64(star.chance[LANES * k])
        without[LANES * k] = scale * (reached + _dot(missing, after, need))
        finished = _receive(missing, star.level[LANES * k], spare, need)
        helped[LANES * k] = min(scale * (reached + finished + _dot(spare, after, need)), 1e30)
        reached += p * finished
        for i in range(need):
            missing[i] = (1 - p) * missing[i] + p * spare[i]


@inlined
def _end_of(segments: int, star: Star, room: Pointer) -> Pointer:
    """The row for the neighbours that follow so many segments."""
    return pointer(room, star.need * (SEGMENT + 3 + segments))


@borrowing
def _fill_rows(star: Star, segment: int, room: Pointer) -> None:
    need, first = star.need, segment * SEGMENT
    count = min(SEGMENT, star.degree - first)
    _copy(_end_of(segment + 1, star, room), pointer(room, need * count), need)
    for k in range(count - 1, -1, -1):
        p, level = np.float64(star.chance[LANES * (first + k)]), star.level[LANES * (first + k)]
        whole, more = level >> FRACTION_BITS, level % LEVEL / LEVEL
        after, row = pointer(room, need * (k + 1)), pointer(room, need * k)
        for i in range(need):
            row[i] = (1 - p) * after[i]
        for extra in range(2 if more > 0 else 1):
            _add_raised(row, after, whole + extra, p * (more if extra else 1 - more), need)


@inlined
def _add_raised(row: Pointer, after: Pointer, by: int, chance: float, need: int) -> None:
    for i in range(by):
        row[i] += chance
    for i in range(need - by):
        row[by + i] += chance * after[i]


@inlined
def _receive(missing: Pointer, level: int, left: Pointer, need: int) -> float:
    """Fill `left` with what is missing after a weight of `level`; give the chance that none is."""
    whole, more = level >> FRACTION_BITS, level % LEVEL / LEVEL
    finished, upper = 0.0, pointer(missing, whole)
    for i in range(whole):
        finished += missing[i]
        left[need - 1 - i] = 0.0
    for i in range(need - whole):
        left[i] = (1 - more) * upper[i]
    if more > 0:
        finished += more * upper[0]
        for i in range(need - whole - 1):
            left[i] += more * upper[i + 1]
    return finished


@inlined
def _dot(a: Pointer, b: Pointer, count: int) -> float:
    """In four fixed strands: quick, and with the same bits on every processor."""
    s0 = s1 = s2 = s3 = 0.0
    for quad in range(count // 4):
        i = 4 * quad
        s0 += a[i] * b[i]
        s1 += a[i + 1] * b[i + 1]
        s2 += a[i + 2] * b[i + 2]
        s3 += a[i + 3] * b[i + 3]
    for i in range(count // 4 * 4, count):
        s0 += a[i] * b[i]
    return (s0 + s1) + (s2 + s3)


@inlined
def _copy(source: Pointer, target: Pointer, count: int) -> None:
    for i in range(count):
        target[i] = source[i]
