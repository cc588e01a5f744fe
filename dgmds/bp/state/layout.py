"""Lays out what is left of a block's subgraph for the sweep.

Own vertices are coloured so that no two neighbours share a colour, and are updated colour by
colour: every update then sees fresh messages, and yet threads can share a colour without a race.
Within a colour they go by degree, so that the processor predicts the ends of the kernel's loops.

That order is cut into chunks, and edges are stored by the pair of chunks that they join. A chunk's
messages are then a few long runs that fit the cache, even on a random graph far larger than it.
"""

import math
from dataclasses import dataclass

import numpy as np

from dgmds.bp.kernel.sweep import Wiring
from dgmds.bp.kernel.tails import LOOKAHEAD
from dgmds.errors import InputError
from dgmds.model.subgraph import Subgraph
from dgmds.support.arrays import Bytes, Ints
from dgmds.support.jit import inlined, kernel

NEEDS, OFFERS = 1, 2
"""The bits of a vertex's status: it is not yet satisfied; it can still be chosen."""

SMALLEST_CHUNK = 2048
"""Slots in one task for a thread: some 15 µs, far more than it costs to claim one."""

RUN = 64
"""Chunks are sized so that two of a random graph share about this many edges: 16 cache lines."""

WINDOW_BITS = 14
"""Only vertices with close numbers are sorted by degree, which keeps the graph's own locality."""

MOST_MESSAGES = 2**32 - 1


@dataclass(frozen=True)
class Layout:
    status: Bytes  # (known,) when it was laid out; this decides which edges have slots
    vertices: Ints  # int32, the subgraph's vertices that take part, in the order of the wiring
    place: Ints  # int32, (known,) the inverse of `vertices`, or -1
    wiring: Wiring
    boundary: dict[int, Ints]  # each peer's incoming messages, in an order that it shares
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

    start = np.zeros(len(vertices) + 1, np.uint32)
    np.cumsum(degree[vertices], dtype=np.uint32, out=start[1:])
    chunk_start, chunk_waits = chunks(start, colour[vertices])

    chunk = np.zeros(len(status), np.int32)  # from 1; ghosts are all in chunk 0
    chunk[vertices] = np.repeat(np.arange(1, len(chunk_start)), np.diff(chunk_start))
    next_slot = np.zeros(len(status), np.uint32)
    next_slot[vertices] = start[:-1]
    cut_slots = np.bincount(graph.owner[~owned], degree[~owned]).astype(np.int64)
    bounds = np.append(0, np.cumsum(cut_slots))
    source = np.zeros(int(start[-1]) + LOOKAHEAD, np.uint32)
    boundary = np.empty(bounds[-1], np.uint32)
    _connect(graph, status, chunk, next_slot, bounds.copy(), source, boundary)
    return Layout(
        status=status,
        vertices=vertices,
        place=place,
        wiring=Wiring(start, source, chunk_start, chunk_waits),
        boundary={
            peer: boundary[bounds[peer] : bounds[peer + 1]]
            for peer in np.flatnonzero(cut_slots).tolist()
        },
        n_messages=int(start[-1]) + len(boundary),
    )


def chunks(start: Ints, colour: Ints) -> tuple[Ints, Ints]:
    """Cut vertices, sorted by colour, into chunks that each wait for all the earlier colours."""
    size = max(SMALLEST_CHUNK, math.isqrt(RUN * int(start[-1])))
    colour_start = np.flatnonzero(np.diff(colour, prepend=-1))
    even_cuts = np.searchsorted(start, np.arange(0, start[-1], size, dtype=np.uint32))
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
    graph: Subgraph, status: Bytes, chunk: Ints, next_slot: Ints, next_cut: Ints, source: Ints,
    boundary: Ints,
) -> None:  # fmt: skip
    """Give every live edge its place: a counting sort by pair of chunks, in two passes.

    Edges are met in ascending order of their ends. That fills each vertex's slots in the order of
    its row, and is an order of the cut edges on which both their blocks agree.
    """
    width = 1
    for vertex in range(len(chunk)):
        width = max(width, chunk[vertex] + 1)
    next_edge = np.zeros(width * width + 1, np.int64)
    for placing in (False, True):
        for low in range(len(status)):
            if status[low] == 0:
                continue
            for slot in range(graph.offsets[low], graph.offsets[low + 1]):
                high = graph.neighbours[slot]
                if high < low or not is_live(status[low], status[high]):
                    continue
                pair = max(chunk[low], chunk[high]) * width + min(chunk[low], chunk[high])
                if not placing:
                    next_edge[pair + 1] += 1
                    continue
                message = 2 * next_edge[pair]
                next_edge[pair] += 1
                for end, incoming in ((low, message), (np.int64(high), message + 1)):
                    if chunk[end]:
                        source[next_slot[end]] = incoming
                        next_slot[end] += 1
                    else:
                        boundary[next_cut[graph.owner[end]]] = incoming ^ 1
                        next_cut[graph.owner[end]] += 1
        for pair in range(1, 1 if placing else len(next_edge)):
            next_edge[pair] += next_edge[pair - 1]
