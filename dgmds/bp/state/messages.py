"""Moving messages in and out of a layout. `pairs` sees each message as one 64-bit word."""

import numpy as np

from dgmds.bp.kernel.machine import pointer, prefetch
from dgmds.bp.kernel.sweep import Wiring
from dgmds.bp.kernel.tails import LOOKAHEAD
from dgmds.bp.kernel.vector import copy_pair
from dgmds.bp.state.layout import is_live
from dgmds.model.subgraph import Subgraph
from dgmds.support.arrays import Bytes, Floats32, Ints
from dgmds.support.jit import borrowing, kernel


@kernel
def pack(
    graph: Subgraph, before: Bytes, after: Bytes, place: Ints, wiring: Wiring, pairs: Ints,
    packed: Ints,
) -> int:  # fmt: skip
    """List the outgoing messages that are still live under `after`, in the order of the rows."""
    count = 0
    for vertex in range(len(place)):
        if place[vertex] < 0 or after[vertex] == 0:
            continue
        read = np.int64(wiring.start[place[vertex]])
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            neighbour = graph.neighbours[slot]
            if is_live(after[vertex], after[neighbour]):
                packed[count] = pairs[wiring.source[read] ^ 1]
                count += 1
            read += is_live(before[vertex], before[neighbour])
    return count


@kernel
def unpack(packed: Ints, place: Ints, wiring: Wiring, pairs: Ints) -> None:
    count = 0
    for index in place:
        if index >= 0:
            for slot in range(wiring.start[index], wiring.start[index + 1]):
                pairs[wiring.source[slot] ^ 1] = packed[count]
                count += 1


@kernel
def send_alike(indices: Ints, p: Floats32, wiring: Wiring, messages: Floats32) -> None:
    """Make every message from each of these vertices of the wiring (p, 1): it asks for nothing."""
    for index in indices:
        for slot in range(wiring.start[index], wiring.start[index + 1]):
            outgoing = np.int64(wiring.source[slot] ^ 1)
            messages[2 * outgoing], messages[2 * outgoing + 1] = p[index], 1.0


@borrowing
def gather(messages: Floats32, incoming: Ints, piece: Floats32) -> None:
    """Copy the twins of these incoming messages, which are the outgoing ones, into `piece`."""
    source, target = pointer(messages, 0), pointer(piece, 0)
    for k in range(len(incoming)):
        prefetch(source, 2 * np.intp(incoming[min(k + LOOKAHEAD, len(incoming) - 1)]))
        copy_pair(source, np.intp(incoming[k]) ^ 1, target, k)


@borrowing
def scatter(piece: Floats32, incoming: Ints, messages: Floats32) -> None:
    source, target = pointer(piece, 0), pointer(messages, 0)
    for k in range(len(incoming)):
        prefetch(target, 2 * np.intp(incoming[min(k + LOOKAHEAD, len(incoming) - 1)]))
        copy_pair(source, k, target, np.intp(incoming[k]))
