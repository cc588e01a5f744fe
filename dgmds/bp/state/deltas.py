"""Delta coding of the messages on cut edges: only what matters is sent, in a byte a message.

The top bits of a float are nearly its logarithm. Those of p and of r make a message's *code*, and
the sender remembers the code that the receiver holds. A message is sent when the difference would
move the belief on its edge by more than a tolerance. What is left unsent, or lost in rounding, is
still part of the next difference (error feedback), so errors do not add up.

On the wire, each 64 edges have a bitmap of those that are sent. Each of these has a byte, with four
bits for the change of p and four for that of r, or else an escape byte and the whole code.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.bp.kernel.machine import bits_of_float, float_of_bits, lowest_bit, pointer
from dgmds.bp.kernel.transfer import floats_of_bits, load_adjacent_edges
from dgmds.bp.kernel.vector import LANES, bits_of, load, where
from dgmds.bp.state.cut import Runs
from dgmds.support.arrays import Bytes, Floats32, Ints
from dgmds.support.jit import borrowing, inlined
from dgmds.support.thread_team import ThreadTeam

_SHIFT = 20  # bits that a code drops of each float, which leaves eight steps to an octave
_STEP = 1 << _SHIFT
_NOTICEABLE = 1.09  # a ratio of about one step: below it, rounding would send to and fro
_R_OFFSET = np.float32(1 - 2.0**-10)  # r - 1 is coded, but not finer than a thousandth's steps

_CHANGES = np.array([-13, -9, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 9, 13])  # in steps
_FARTHEST = 15
_NEAREST = np.concatenate([
    np.searchsorted(_CHANGES, np.arange(-_FARTHEST, 0)),
    np.searchsorted(_CHANGES, np.arange(_FARTHEST + 1), "right") - 1,
])  # fmt: skip
"""For each number of steps, a change that does not overshoot. So p stays up to 1, and r from 1."""
_ESCAPE = 0xFF

_GROUP = 64
_MOST_BYTES = 5  # for an edge, with its share of a whole bitmap

Parcels = dict[int, Bytes]
"""For each peer or from it: the bytes that each run takes, as uint32, and then those bytes."""


def padded(count: int, dtype: type[np.generic]) -> NDArray[Any]:
    """Zeros for messages or codes, after which a whole group can be read."""
    return np.zeros(count + 4 * _GROUP, dtype)[:count]


def encode(
    team: ThreadTeam, runs: Runs, edges: Floats32, codes: Ints, tolerance: float
) -> Parcels:  # fmt: skip
    """The changes of the outgoing messages in `runs`. `codes` become what the peers will hold."""
    sizes, pieces = np.empty(len(runs.bounds), np.uint32), {}

    def encode_some(first: int, end: int) -> None:
        bounds = runs.bounds[first:end]
        count = runs.n_edges if end - first == len(sizes) else int(np.diff(bounds).sum())
        room = np.empty(_MOST_BYTES * (count + 2 * len(bounds)), np.uint8)
        used = _encode(bounds, edges, codes, np.float32(tolerance), room, sizes[first:end])
        pieces[first, end] = room[:used]

    team.share(encode_some, len(sizes), work=runs.n_edges)
    stream, offsets = _joined([pieces[key] for key in sorted(pieces)]), _offsets(sizes)
    return {
        peer: np.concatenate(
            [sizes[own].view(np.uint8), stream[offsets[own.start] : offsets[own.stop]]]
        )
        for peer, own in runs.of_peer.items()
    }


def decode(team: ThreadTeam, runs: Runs, edges: Floats32, parcels: Parcels) -> None:
    """Apply the peers' changes to the incoming messages in `runs`."""
    heads, bodies = [], []
    for peer, own in runs.of_peer.items():
        head = 4 * (own.stop - own.start)
        heads.append(parcels[peer][:head])
        bodies.append(parcels[peer][head:])
    stream, offsets = _joined(bodies), _offsets(_joined(heads).view(np.uint32))
    assert offsets[-1] == len(stream)  # the kernel checks no bounds
    team.share(_decode, len(runs.bounds), runs.bounds, offsets, stream, edges, work=runs.n_edges)


def _joined(arrays: list[Bytes]) -> Bytes:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _offsets(sizes: NDArray[Any]) -> Ints:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.add.accumulate(sizes, out=offsets[1:], dtype=np.int64)
    return offsets


@borrowing
def code_outgoing(first: int, end: int, edges: Floats32, codes: Ints) -> None:
    for edge in range(first, end):
        message = pointer(edges, 4 * edge + 2)
        codes[edge] = _rounded(message[0]) << 16 | _rounded(message[1] - _R_OFFSET)


@borrowing
def set_incoming(first: int, end: int, edges: Floats32, codes: Ints) -> None:
    for edge in range(first, end):
        _set(pointer(edges, 4 * edge), np.intp(codes[edge] >> 16), np.intp(codes[edge] & 0xFFFF))


@borrowing
def _encode(
    bounds: Ints, edges: Floats32, codes: Ints, tolerance: float, room: Bytes, sizes: Ints
) -> int:
    out, at, nearest, changes = (
        pointer(room, 0),
        0,
        pointer(_NEAREST, _FARTHEST),
        pointer(_CHANGES, 0),
    )
    for run in range(len(bounds)):
        began = at
        for first in range(bounds[run, 0], bounds[run, 1], _GROUP):
            group, held = pointer(edges, 4 * first), pointer(codes, first)
            due = _due(group, held, bounds[run, 1] - first, tolerance)
            for byte in range(_GROUP // 8):
                out[at + byte] = due >> 8 * byte
            at += _GROUP // 8
            while due:
                k, due = lowest_bit(due), due & due - 1
                p, r = _rounded(group[4 * k + 2]), _rounded(group[4 * k + 3] - _R_OFFSET)
                old_p, old_r = np.intp(held[k] >> 16), np.intp(held[k] & 0xFFFF)
                if max(abs(p - old_p), abs(r - old_r)) > _FARTHEST:
                    out[at], out[at + 1], out[at + 2] = _ESCAPE, p, r
                    out[at + 3] = p >> 8 << 4 | r >> 8
                    at += 4
                else:
                    high, low = nearest[p - old_p], nearest[r - old_r]
                    p, r = old_p + changes[high], old_r + changes[low]
                    out[at] = high << 4 | low
                    at += 1
                held[k] = p << 16 | r
        sizes[run] = at - began
    return at


@inlined
def _due(group: Any, held: Any, count: int, tolerance: float) -> int:
    """A bit for each edge whose message is to be sent. It reads a whole group in any case.

    The belief on an edge is in the ratio 1 : p (r' - 1) : p' (r - 1), that neither end is chosen
    for the other's sake, or one, or the other.
    """
    due = 0
    for k in range(0, _GROUP, LANES):
        their_p, their_r, p, r = load_adjacent_edges(group, k)
        code, their_call = load(held, k), their_r - 1
        low_p, high_p = _sorted(p, floats_of_bits((code >> 16) * _STEP))
        low_r, high_r = _sorted(r - _R_OFFSET, floats_of_bits(code * _STEP))
        moved = (high_p - low_p) * their_call + (high_r - low_r) * their_p
        total = 1 + low_p * their_call + low_r * their_p
        differs = (high_p > low_p * _NOTICEABLE) | (high_r > low_r * _NOTICEABLE)
        due |= bits_of((moved > total * tolerance) & differs) << k
    return due if count >= _GROUP else due & (1 << count) - 1


@inlined
def _sorted(a: Any, b: Any) -> tuple[Any, Any]:
    return where(a < b, a, b), where(a > b, a, b)


@borrowing
def _decode(
    first_run: int, end_run: int, bounds: Ints, offsets: Ints, stream: Bytes, edges: Floats32
) -> None:
    data, changes = pointer(stream, 0), pointer(_CHANGES, 0)
    for run in range(first_run, end_run):
        at = offsets[run]
        for first in range(bounds[run, 0], bounds[run, 1], _GROUP):
            due: Any = 0
            for k in range(_GROUP // 8):
                due |= np.intp(data[at + k]) << 8 * k
            at += _GROUP // 8
            while due:
                message, due = pointer(edges, 4 * (first + lowest_bit(due))), due & due - 1
                byte = np.intp(data[at])
                if byte == _ESCAPE:
                    tops = np.intp(data[at + 3])
                    p, r = (
                        tops >> 4 << 8 | np.intp(data[at + 1]),
                        (tops & 15) << 8 | np.intp(data[at + 2]),
                    )
                    _set(message, p, r)
                    at += 4
                else:
                    p = _rounded(message[0]) + changes[byte >> 4]
                    _set(message, p, _rounded(message[1] - _R_OFFSET) + changes[byte & 15])
                    at += 1


@inlined
def _rounded(number: float) -> Any:
    return np.intp(bits_of_float(number)) + _STEP // 2 >> _SHIFT


@inlined
def _set(message: Any, p: int, r: int) -> None:
    message[0], message[1] = float_of_bits(p << _SHIFT), float_of_bits(r << _SHIFT) + _R_OFFSET
