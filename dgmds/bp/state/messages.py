"""Moving messages in and out of a layout."""

import numpy as np

from dgmds.bp.kernel.machine import pointer
from dgmds.bp.kernel.sweep import Wiring
from dgmds.support.arrays import Floats32, Ints
from dgmds.support.jit import borrowing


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
def cut_edges_by_row(place: Ints, wiring: Wiring, n_inner_edges: int, listed: Ints) -> None:
    """List the cut edges, numbered from 0, in the subgraph's order."""
    count = 0
    for index in place:
        if index < 0:
            continue
        for slot in range(wiring.start[index], wiring.start[index + 1]):
            edge = np.intp(wiring.source[slot] >> 1) - n_inner_edges
            if edge >= 0:
                listed[count] = edge
                count += 1
