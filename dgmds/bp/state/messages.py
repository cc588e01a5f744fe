"""Moving messages in and out of a layout."""

import numpy as np

from dgmds.bp.kernel.machine import bits_of_float, copy_pair, float_of_bits, pointer, prefetch
from dgmds.bp.kernel.sweep import Wiring
from dgmds.support.arrays import Floats32, Ints
from dgmds.support.jit import borrowing, inlined

_AHEAD = 32

# A brief message is one word: p and r - 1, each without its sign and its last 15 bits.
_DROPPED_BITS = 15
_HALF_A_STEP = 1 << _DROPPED_BITS - 1


@borrowing
def transcribe(place: Ints, wiring: Wiring, pairs: Ints, listed: Ints, to_list: bool) -> None:
    """Copy the outgoing messages, as 64-bit words, to or from a list in the subgraph's order."""
    count = 0
    for index in place:
        if index < 0:
            continue
        for slot in range(wiring.start[index], wiring.start[index + 1]):
            if to_list:
                listed[count] = pairs[wiring.source[slot] ^ 1]
            else:
                pairs[wiring.source[slot] ^ 1] = listed[count]
            count += 1


@borrowing
def send_alike(
    first: int, end: int, indices: Ints, p: Floats32, wiring: Wiring, messages: Floats32
) -> None:
    """Make every message from each of these vertices of the wiring (p, 1): it asks for nothing."""
    start, source, pairs = pointer(wiring.start, 0), pointer(wiring.source, 0), pointer(messages, 0)
    for k in range(first, end):
        index = indices[k]
        for slot in range(start[index], start[index + 1]):
            outgoing = np.intp(source[slot]) ^ 1
            pairs[2 * outgoing], pairs[2 * outgoing + 1] = p[index], 1.0


@borrowing
def gather(first: int, end: int, incoming: Ints, messages: Floats32, piece: Floats32) -> None:
    """Copy the twins of these incoming messages, which are the outgoing ones, into `piece`.

    If that has only one word for each, they are made brief.
    """
    places, pairs, brief = pointer(incoming, 0), pointer(messages, 0), len(piece) == len(incoming)
    for k in range(first, end):
        prefetch(pointer(pairs, 2 * places[min(k + _AHEAD, end - 1)]))
        outgoing = np.intp(places[k]) ^ 1
        if brief:
            p, r = pairs[2 * outgoing], pairs[2 * outgoing + 1]
            word = _shortened(p) << 16 | _shortened(r - np.float32(1))
            pointer(piece, k)[0] = float_of_bits(word)
        else:
            copy_pair(pairs, outgoing, pointer(piece, 0), k)


@borrowing
def scatter(first: int, end: int, incoming: Ints, messages: Floats32, piece: Floats32) -> None:
    """The reverse of `gather`."""
    places, pairs, brief = pointer(incoming, 0), pointer(messages, 0), len(piece) == len(incoming)
    for k in range(first, end):
        prefetch(pointer(pairs, 2 * places[min(k + _AHEAD, end - 1)]))
        place = np.intp(places[k])
        if brief:
            word = np.intp(bits_of_float(pointer(piece, k)[0]))
            pairs[2 * place] = _restored(word >> 16)
            pairs[2 * place + 1] = _restored(word & 0xFFFF) + np.float32(1)
        else:
            copy_pair(pointer(piece, 0), k, pairs, place)


@inlined
def _shortened(number: float) -> int:
    return (bits_of_float(number) + _HALF_A_STEP) >> _DROPPED_BITS & 0xFFFF


@inlined
def _restored(bits: int) -> float:
    return float_of_bits(bits << _DROPPED_BITS)
