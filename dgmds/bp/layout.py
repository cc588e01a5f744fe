"""Lays out what is left of a block's subgraph for the sweep.

Own vertices are coloured so that no two neighbours share a colour, and are updated colour by
colour: every update then sees fresh messages, and yet threads can share a colour without a race.
Within a colour they go by degree, so that the processor predicts the ends of the kernel's loops.
The messages of ghosts follow those of own vertices, in one stretch for each peer.
"""

from dataclasses import dataclass

import numpy as np

from dgmds.arrays import Bytes, Floats32, Ints
from dgmds.bp.subgraph import Subgraph
from dgmds.bp.sweep import LOOKAHEAD, Wiring
from dgmds.errors import InputError
from dgmds.jit import inlined, kernel

NEEDS, OFFERS = 1, 2
"""The bits of a vertex's status: it is not yet satisfied; it can still be chosen."""

CHUNK = 4096
"""Slots in one task for a thread: some 20 µs, far more than it costs to claim one."""

WINDOW_BITS = 14
"""Only vertices with close numbers are sorted by degree, which keeps the graph's own locality."""

MOST_MESSAGES = 2**32 - 1


@dataclass(frozen=True)
class Layout:
    status: Bytes  # (known,) when it was laid out; this decides which edges have slots
    vertices: Ints  # int32, the subgraph's vertices that take part, in the order of the wiring
    place: Ints  # int32, (known,) the inverse of `vertices`, or -1
    wiring: Wiring
    outbox: dict[int, Ints]  # for each peer, the slots whose messages it gets
    inbox: dict[int, slice]  # for each peer, where its messages go
    n_messages: int  # own and ghosts'

    @property
    def n_slots(self) -> int:
        return int(self.wiring.start[-1])


@inlined
def is_live(a: int, b: int) -> bool:
    """Whether an edge between vertices of these statuses matters: one needs, the other offers."""
    return ((a & (b >> 1)) | (b & (a >> 1))) != 0


def lay_out(graph: Subgraph, status: Bytes, in_place: bool) -> Layout:
    owned = graph.owner == graph.block
    degree, colour = _degrees_and_colours(graph, status, in_place)
    if degree.sum() > MOST_MESSAGES:
        raise InputError(f"a block holds at most {MOST_MESSAGES:,} messages: use more --blocks")
    vertices = np.flatnonzero(owned & ((degree > 0) | (status & NEEDS > 0))).astype(np.int32)
    key = colour[vertices].astype(np.int64) << 32 | (vertices >> WINDOW_BITS) << 9
    key |= (status[vertices] & NEEDS).astype(np.int32) << 8 | degree[vertices].clip(max=255)
    vertices = vertices[np.argsort(key, kind="stable")]
    del key
    place = np.full(len(status), -1, np.int32)
    place[vertices] = np.arange(len(vertices), dtype=np.int32)

    ghosts = np.flatnonzero(~owned & (degree > 0)).astype(np.int32)
    ghosts = ghosts[np.argsort(graph.owner[ghosts], kind="stable")]
    senders = np.concatenate([vertices, ghosts])
    bounds = np.zeros(len(senders) + 1, np.uint32)
    np.cumsum(degree[senders], dtype=np.uint32, out=bounds[1:])
    first = np.zeros(len(status), np.uint32)
    first[senders] = bounds[:-1]
    start = bounds[: len(vertices) + 1].copy()
    n_slots, n_messages = int(start[-1]), int(bounds[-1])

    # A peer gets as many messages as it sends, so one set of bounds serves both boxes.
    counts = np.bincount(graph.owner[ghosts], degree[ghosts]).astype(np.int64)
    box = np.append(0, np.cumsum(counts))
    source = np.zeros(n_slots + LOOKAHEAD, np.uint32)
    sent = np.empty(n_messages - n_slots, np.uint32)
    _connect(graph, status, degree, first, box.copy(), source, sent)
    peers = np.flatnonzero(counts).tolist()
    return Layout(
        status=status,
        vertices=vertices,
        place=place,
        wiring=Wiring(start, source, *chunks(start, colour[vertices])),
        outbox={peer: sent[box[peer] : box[peer + 1]] for peer in peers},
        inbox={peer: slice(n_slots + box[peer], n_slots + box[peer + 1]) for peer in peers},
        n_messages=n_messages,
    )


def chunks(start: Ints, colour: Ints) -> tuple[Ints, Ints]:
    """Cut vertices, sorted by colour, into chunks that each wait for all the earlier colours."""
    colour_start = np.flatnonzero(np.diff(colour, prepend=-1))
    even_cuts = np.searchsorted(start, np.arange(0, start[-1], CHUNK, dtype=np.uint32))
    chunk_start = np.union1d(np.append(colour_start, len(colour)), even_cuts).astype(np.int64)
    chunk_colour = colour[chunk_start[:-1]]
    return chunk_start, np.searchsorted(chunk_colour, chunk_colour).astype(np.int64)


@kernel
def _degrees_and_colours(graph: Subgraph, status: Bytes, coloured: bool) -> tuple[Ints, Ints]:
    n = len(status)
    degree, colour = np.zeros(n, np.int32), np.zeros(n, np.int32)
    seen_by = np.zeros(n + 2, np.int32)  # colours count from 1; 0 is "none yet"
    for vertex in range(n):
        if status[vertex] == 0:
            continue
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            neighbour = graph.neighbours[slot]
            live = is_live(status[vertex], status[neighbour])
            degree[vertex] += live
            seen_by[colour[neighbour] * live] = vertex + 1
        if coloured and graph.owner[vertex] == graph.block:
            free = 1
            while seen_by[free] == vertex + 1:
                free += 1
            colour[vertex] = free
    return degree, colour


@kernel
def _connect(
    graph: Subgraph, status: Bytes, degree: Ints, first: Ints, box: Ints, source: Ints, sent: Ints
) -> None:
    """Rows are sorted, so senders taken in ascending order fill each receiver's slots in order."""
    next_slot = first.copy()
    for sender in range(len(status)):
        if degree[sender] == 0:
            continue
        message = np.int64(first[sender])
        for slot in range(graph.offsets[sender], graph.offsets[sender + 1]):
            receiver = graph.neighbours[slot]
            if not is_live(status[sender], status[receiver]):
                continue
            if len(sent) == 0 or graph.owner[receiver] == graph.block:
                source[next_slot[receiver]] = message
                next_slot[receiver] += 1
            else:
                sent[box[graph.owner[receiver]]] = message
                box[graph.owner[receiver]] += 1
            message += 1


@kernel
def keep_live(
    graph: Subgraph, before: Bytes, after: Bytes, vertices: Ints, first: Ints, old: Floats32,
    start: Ints, new: Floats32,
) -> None:  # fmt: skip
    """Copy the surviving messages of `vertices` from `first` in `old` to `start` in `new`."""
    for index, vertex in enumerate(vertices):
        read, write, end = np.int64(first[index]), np.int64(start[index]), start[index + 1]
        slot = graph.offsets[vertex]
        while write < end:
            neighbour = graph.neighbours[slot]
            new[2 * write], new[2 * write + 1] = old[2 * read], old[2 * read + 1]
            read += is_live(before[vertex], before[neighbour])
            write += is_live(after[vertex], after[neighbour])
            slot += 1
