"""Delta coding of the messages on cut edges: only what matters is sent, in a byte a message.

The top bits of a float are nearly its logarithm. Those of p and of r make a message's *code*, and
the sender remembers the code that the receiver holds. A message is sent when the difference would
move the belief on its edge by more than a tolerance. What is left unsent, or lost in rounding, is
still part of the next difference (error feedback), so errors do not add up.

A run of edges travels as its size in bytes, and then groups of 64. A group has a bitmap of the
messages that are sent, and a byte for each: four bits for the change of p and four for that of r.
For a jump that byte is an escape, and the whole code follows the group.

`edges` hold the incoming p and r and then the outgoing. A code has p above r, in 16 bits each.
"""

from typing import Any

import numpy as np

from dgmds.bp.kernel.machine import bits_of_float, float_of_bits, lowest_bit, pointer, prefetch
from dgmds.bp.kernel.transfer import (
    as_bits,
    as_halves,
    from_bits,
    load_adjacent_edges,
    load_word,
    store_word,
)
from dgmds.bp.kernel.vector import LANES, bits_of, clamp, load, loader, store, where
from dgmds.support.arrays import Bytes, Floats32, Ints
from dgmds.support.jit import borrowing, inlined

GROUP, WORD = 64, 8
MOST_BYTES_AN_EDGE, MOST_BYTES_A_RUN = 5, 2 * WORD

_SHIFT = 20  # bits that a code drops of each float, which leaves eight steps to an octave
_STEP = 1 << _SHIFT
_NOTICEABLE = 1.09  # a ratio of about one step: below it, rounding would send to and fro
_R_OFFSET = np.float32(1 - 2.0**-10)  # it is r - 1 that counts, down to about a thousandth
_LOWEST, _HIGHEST = (0, 117 * 8), (127 * 8, 254 * 8)  # the codes of p = 0, r = 1 and of p = 1

_SIZES = np.array([0, 1, 2, 3, 5, 8, 12, 18])
"""The changes, in steps, that three bits can name. The fourth bit is the sign."""
_FARTHEST = 23
_ESCAPE = 0x88  # minus nothing, twice

_AHEAD = 256  # edges, for prefetching

# For the sender, the limits of a vector of codes. For the receiver, pairs for the bits of p and r:
# what each byte adds, with half a step for rounding, and their limits.
_CODE_LIMITS = np.tile(np.array([_LOWEST[::-1], _HIGHEST[::-1]], np.int16), LANES).ravel()
_CHANGES = np.append(_SIZES, -_SIZES) * _STEP + _STEP // 2
_ADDED = np.array([(p, r) for p in _CHANGES for r in _CHANGES], np.int32).ravel()
_BIT_LIMITS = np.array([*_LOWEST, *_HIGHEST], np.int32) * _STEP
_OFFSETS = np.array([0, _R_OFFSET], np.float32)

_load_pair, _load_halves = loader(2), loader(2 * LANES)


@borrowing
def code_outgoing(first: int, end: int, edges: Floats32, codes: Ints) -> None:
    for edge in range(first, end):
        p, r = edges[4 * edge + 2], edges[4 * edge + 3] - _R_OFFSET
        codes[edge] = _coded(np.intp(bits_of_float(p)), np.intp(bits_of_float(r)))


@borrowing
def set_incoming(first: int, end: int, edges: Floats32, codes: Ints) -> None:
    for edge in range(first, end):
        _set(pointer(edges, 4 * edge), codes[edge] >> 16, codes[edge] & 0xFFFF)


@borrowing
def encode_runs(
    bounds: Ints, edges: Floats32, codes: Ints, tolerance: float, scratch: Ints, room: Bytes,
    ends: Ints,
) -> None:  # fmt: skip
    """Write each run of edges in `bounds` to `room`, and note where it ends there."""
    out, changes, at = pointer(room, 0), pointer(scratch, 0), 0
    for run in range(len(bounds)):
        began, end = at, bounds[run, 1]
        at += WORD
        for first in range(bounds[run, 0], end, GROUP):
            held = pointer(codes, first)
            due, jumps = _compare(pointer(edges, 4 * first), held, end - first, tolerance, changes)
            store_word(out, at, due)
            at += WORD
            while due:
                out[at] = changes[lowest_bit(due)]
                at, due = at + 1, due & due - 1
            while jumps:
                code = held[lowest_bit(jumps)]
                out[at], out[at + 1], out[at + 2] = code, code >> 16, code >> 8 | code >> 20 & 0xF0
                at, jumps = at + 3, jumps & jumps - 1
        store_word(out, began, at - began)
        ends[run] = at


@borrowing
def decode_runs(first_run: int, end_run: int, bounds: Ints, stream: Bytes, edges: Floats32) -> None:
    data, at = pointer(stream, 0), 0
    offsets, added = _load_pair(pointer(_OFFSETS, 0), 0), pointer(_ADDED, 0)
    low, high = _load_pair(pointer(_BIT_LIMITS, 0), 0), _load_pair(pointer(_BIT_LIMITS, 0), 2)
    for _ in range(first_run):
        at += load_word(data, at)
    for run in range(first_run, end_run):
        at += WORD
        for first in range(bounds[run, 0], bounds[run, 1], GROUP):
            group, due, jumps = pointer(edges, 4 * first), load_word(data, at), 0
            at += WORD
            while due:
                message, byte = pointer(group, 4 * lowest_bit(due)), np.intp(data[at])
                prefetch(pointer(message, 4 * _AHEAD))
                bits = as_bits(_load_pair(message, 0) - offsets) + _load_pair(added, 2 * byte)
                store(message, 0, from_bits(clamp(bits & -_STEP, low, high)) + offsets)
                jumps |= (due & -due) * (byte == _ESCAPE)
                at, due = at + 1, due & due - 1
            while jumps:
                r, p, tops = np.intp(data[at]), np.intp(data[at + 1]), np.intp(data[at + 2])
                _set(
                    pointer(group, 4 * lowest_bit(jumps)), tops >> 4 << 8 | p, (tops & 15) << 8 | r
                )
                at, jumps = at + 3, jumps & jumps - 1


@inlined
def _compare(group: Any, held: Any, count: int, tolerance: float, changes: Any) -> tuple[int, int]:
    """Bitmaps of the messages that are due, and of the jumps. Updates `held`, and fills `changes`.

    The belief on an edge is in the ratio 1 : p (r' - 1) : p' (r - 1), that neither end is chosen
    for the other's sake, or one, or the other.
    """
    due = jumps = 0
    for k in range(0, min(count, GROUP), LANES):
        prefetch(pointer(group, 4 * (k + _AHEAD)))
        prefetch(pointer(group, 4 * (k + _AHEAD + LANES // 2)))
        their_p, their_r, p, r = load_adjacent_edges(group, k)
        old, their_call, r = load(held, k), their_r - 1, r - _R_OFFSET
        low_p, high_p = _sorted(p, from_bits((old >> 16) * _STEP))
        low_r, high_r = _sorted(r, from_bits(old * _STEP))
        moved = (high_p - low_p) * their_call + (high_r - low_r) * their_p
        total = 1 + low_p * their_call + low_r * their_p
        differs = (high_p > low_p * _NOTICEABLE) | (high_r > low_r * _NOTICEABLE)
        is_due = (moved > total * tolerance) & differs

        exact = _coded(as_bits(p), as_bits(r))
        byte, near, is_jump = _nearest_change(as_halves(old), as_halves(exact))
        new = where(is_due, where(is_jump, exact, near), old)
        if count - k >= LANES:
            store(held, k, new)
        else:  # the codes that follow may be another thread's
            store(changes, k, new)
            for last in range(k, count):
                held[last] = changes[last]
        store(changes, k, where(is_jump, _ESCAPE, byte))
        due |= bits_of(is_due) << k
        jumps |= bits_of(is_jump) << k
    due = due if count >= GROUP else due & (1 << count) - 1
    return due, jumps & due


@inlined
def _nearest_change(old: Any, new: Any) -> tuple[Any, Any, Any]:
    """From both halves of some codes: the bytes, the codes that they give, and which are jumps."""
    low, high = _sorted(old, new)
    steps, falls = high - low, new < old
    index, size = _if_nearer(4, steps, clamp(steps, 0, 3), clamp(steps, 0, 3))
    index, size = _if_nearer(5, steps, index, size)
    index, size = _if_nearer(6, steps, index, size)
    index, size = _if_nearer(7, steps, index, size)
    limits, bits = pointer(_CODE_LIMITS, 0), as_bits(where(falls, index + 8, index))
    near = where(falls, old - size, old + size)
    near = clamp(near, _load_halves(limits, 0), _load_halves(limits, 2 * LANES))
    return bits >> 12 | bits, as_bits(near), as_bits(steps - clamp(steps, 0, _FARTHEST)) > 0


@inlined
def _if_nearer(k: int, steps: Any, index: Any, size: Any) -> tuple[Any, Any]:
    """Takes the kth size. A loop over k would not be unrolled."""
    is_nearer = steps > (_SIZES[k - 1] + _SIZES[k]) // 2
    return where(is_nearer, k, index), where(is_nearer, _SIZES[k], size)


@inlined
def _sorted(a: Any, b: Any) -> tuple[Any, Any]:
    return where(a < b, a, b), where(a > b, a, b)


@inlined
def _coded(p_bits: Any, r_bits: Any) -> Any:
    return (p_bits + _STEP // 2 >> _SHIFT) * (1 << 16) | r_bits + _STEP // 2 >> _SHIFT


@inlined
def _set(message: Any, p: int, r: int) -> None:
    message[0], message[1] = float_of_bits(p << _SHIFT), float_of_bits(r << _SHIFT) + _R_OFFSET
