"""Lays out what is left of a block's subgraph for the sweep.

Own vertices are coloured so that no two neighbours share a colour, and are updated colour by
colour: every update then sees fresh messages, and yet threads can share a colour without a race.
Within a colour they go by degree, so that the vertices of a batch keep all its lanes busy.

That order is cut into chunks, and edges are stored by the pair of chunks that they join. A chunk's
messages are then a few long runs that fit the cache, even on a random graph far larger than it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dgmds.bp.kernel.machine import lowest_bit, pointer, prefetch
from dgmds.bp.kernel.sweep import LOOKAHEAD, Wiring
from dgmds.errors import InputError
from dgmds.model.subgraph import Subgraph
from dgmds.support.arrays import Bytes, Ints
from dgmds.support.jit import borrowing, inlined
from dgmds.support.thread_team import ThreadTeam

NEEDS, OFFERS = 1, 2
"""The bits of a vertex's status: it is not yet satisfied; it can still be chosen."""

SMALLEST_CHUNK = 4096
"""Slots in one task for a thread: some 20 µs, far more than it costs to claim one."""

RUN = 64
"""Chunks are sized so that two of a random graph share about this many edges: 16 cache lines."""

WINDOW_BITS = 14
"""Only vertices with close numbers are sorted by degree, which keeps the graph's own locality."""

MOST_MESSAGES = 2**32 - 1


_AHEAD = 16  # slots, for prefetching
_QUICK_COLOURS = 62  # these fit the bits of one number


class Cut(NamedTuple):
    """The edges to one peer, in an order that it shares."""

    incoming: Ints  # uint32, where its messages are
    senders: Ints  # int32, the ghosts that they come from


@dataclass(frozen=True)
class Layout:
    status: Bytes  # (known,) when it was laid out; this decides which edges have slots
    vertices: Ints  # int32, the subgraph's vertices that take part, in the order of the wiring
    place: Ints  # int32, (known,) the inverse of `vertices`, or -1
    wiring: Wiring
    boundary: dict[int, Cut]

    @property
    def n_slots(self) -> int:
        return int(self.wiring.start[-1])

    @property
    def n_messages(self) -> int:
        """Own and ghosts'."""
        return self.n_slots + sum(len(cut.incoming) for cut in self.boundary.values())

    @property
    def colour(self) -> Ints:
        """Of each known vertex. With the status, it decides all that a sweep does."""
        colour, wiring = np.zeros(len(self.place), np.int32), self.wiring
        colour[self.vertices] = np.repeat(wiring.chunk_waits, np.diff(wiring.chunk_start))
        return colour


@inlined
def is_live(a: int, b: int) -> bool:
    """Whether an edge between vertices of these statuses matters: one needs, the other offers."""
    return ((a & (b >> 1)) | (b & (a >> 1))) != 0


def lay_out(team: ThreadTeam, graph: Subgraph, status: Bytes, colour: Ints) -> Layout:
    owned = graph.owner == graph.block
    degree = _live_degrees(team, graph, status)
    if degree.sum() > MOST_MESSAGES:
        raise InputError(f"a block holds at most {MOST_MESSAGES:,} messages: use more --blocks")
    active = np.flatnonzero(owned & ((degree > 0) | (status & NEEDS > 0)))
    vertices = _in_order(active, colour[active], status[active], degree[active])
    place = np.full(len(status), -1, np.int32)
    place[vertices] = np.arange(len(vertices), dtype=np.int32)
    start = starts_of(degree[vertices])
    chunk_start, chunk_waits = chunks(start, colour[vertices])
    wiring = Wiring(start, np.zeros(start[-1] + LOOKAHEAD, np.uint32), chunk_start, chunk_waits)

    cut_slots = np.bincount(graph.owner[~owned], degree[~owned]).astype(np.int64)
    bounds = np.append(0, np.cumsum(cut_slots))
    cuts = Cut(np.empty(bounds[-1], np.uint32), np.empty(bounds[-1], np.int32))
    ends = np.zeros((len(status), 2), np.uint32)
    ends[vertices, 0] = np.repeat(np.arange(1, len(chunk_start)), np.diff(chunk_start))
    ends[vertices, 1] = start[:-1]
    next_edge = np.zeros(len(chunk_start) ** 2 + 1, np.int64)
    rows = graph, status, ends, len(chunk_start), bounds.copy(), wiring.source, cuts
    _connect(*rows, next_edge[1:], False)
    _connect(*rows, np.cumsum(next_edge, out=next_edge), True)
    boundary = {
        peer: Cut(*(column[bounds[peer] : bounds[peer + 1]] for column in cuts))
        for peer in np.flatnonzero(cut_slots).tolist()
    }
    return Layout(status, vertices, place, wiring, boundary)


def colours(graph: Subgraph, status: Bytes, in_place: bool) -> Ints:
    """Where a sweep reads only the messages of the sweep before, one colour does for all."""
    colour = np.zeros(len(status), np.int32)
    if in_place:
        _colour(graph, status, colour, np.zeros(len(status) + 2, np.int32))
    return colour


def starts_of(degree: Ints) -> Ints:
    start = np.zeros(len(degree) + 1, np.uint32)
    np.cumsum(degree, dtype=np.uint32, out=start[1:])
    return start


def _live_degrees(team: ThreadTeam, graph: Subgraph, status: Bytes) -> Ints:
    degree = np.diff(graph.offsets).astype(np.int32)
    if (status != NEEDS | OFFERS).any():
        team.share(_count_live, len(status), graph, status, degree, work=len(graph.neighbours))
    return degree


def _in_order(vertices: Ints, colour: Ints, status: Bytes, degree: Ints) -> Ints:
    """Each key holds its vertex, because numpy sorts numbers far faster than it ranks them."""
    in_window = (1 << WINDOW_BITS) - 1
    kind = (status & NEEDS).astype(np.int64) << 10 | np.minimum(degree, 1023)
    key = colour.astype(np.int64) << 42 | (vertices & ~in_window) << 11
    key |= kind << WINDOW_BITS | vertices & in_window
    key.sort()
    return (key >> 11 & (2**31 - 1) & ~in_window | key & in_window).astype(np.int32)


def chunks(start: Ints, colour: Ints) -> tuple[Ints, Ints]:
    """Cut vertices, sorted by colour, into chunks that each wait for all the earlier colours."""
    size = max(SMALLEST_CHUNK, math.isqrt(RUN * int(start[-1])))
    colour_start = np.flatnonzero(np.diff(colour, prepend=-1))
    even_cuts = np.searchsorted(start, np.arange(0, start[-1], size, dtype=np.uint32))
    chunk_start = np.union1d(np.append(colour_start, len(colour)), even_cuts).astype(np.int64)
    chunk_colour = colour[chunk_start[:-1]]
    return chunk_start, np.searchsorted(chunk_colour, chunk_colour).astype(np.int64)


@borrowing
def _count_live(first: int, end: int, graph: Subgraph, status: Bytes, degree: Ints) -> None:
    neighbours, of = pointer(graph.neighbours, 0), pointer(status, 0)
    for vertex in range(first, end):
        count = 0
        if of[vertex]:
            for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                count += is_live(of[vertex], of[neighbours[slot]])
        degree[vertex] = count


@borrowing
def _colour(graph: Subgraph, status: Bytes, colours: Ints, seen_by: Ints) -> None:
    """Each own vertex takes the first colour, from 1, that none of its neighbours has yet."""
    neighbours, of, colour = pointer(graph.neighbours, 0), pointer(status, 0), pointer(colours, 0)
    last = len(graph.neighbours) - 1
    for vertex in range(len(status)):
        if of[vertex] == 0 or graph.owner[vertex] != graph.block:
            continue
        seen = 1
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            prefetch(pointer(colour, neighbours[min(slot + 2 * _AHEAD, last)]))
            taken = colour[neighbours[slot]] * is_live(of[vertex], of[neighbours[slot]])
            if taken < _QUICK_COLOURS:
                seen |= 1 << taken
            else:
                seen_by[taken] = vertex + 1
        free = lowest_bit(~seen)
        while free >= _QUICK_COLOURS and seen_by[free] == vertex + 1:
            free += 1
        colour[vertex] = free


@borrowing
def _connect(
    graph: Subgraph, status: Bytes, ends: Ints, width: int, next_cut: Ints, source: Ints,
    cuts: Cut, next_edge: Ints, placing: bool,
) -> None:  # fmt: skip
    """One of the two passes of a counting sort of the live edges, by their pair of chunks.

    `ends` has each vertex's chunk, from 1 and 0 for a ghost, and its next slot. Edges are met in
    ascending order of their ends. That fills each vertex's slots in the order of its row, and is
    an order of the cut edges on which both their blocks agree.
    """
    neighbours, of, end = pointer(graph.neighbours, 0), pointer(status, 0), pointer(ends, 0)
    sources, last = pointer(source, 0), len(graph.neighbours) - 1
    for low in range(len(status)):
        if of[low] == 0:
            continue
        for slot in range(graph.offsets[low], graph.offsets[low + 1]):
            prefetch(pointer(end, 2 * neighbours[min(slot + 2 * _AHEAD, last)]))
            if placing:
                prefetch(pointer(sources, end[2 * neighbours[min(slot + _AHEAD, last)] + 1]))
            high = np.intp(neighbours[slot])
            if high < low or not is_live(of[low], of[high]):
                continue
            a, b = np.intp(end[2 * low]), np.intp(end[2 * high])
            edge = pointer(next_edge, max(a, b) * width + min(a, b))
            edge[0] += 1
            if not placing:
                continue
            for vertex, incoming in ((low, 2 * edge[0] - 2), (high, 2 * edge[0] - 1)):
                if end[2 * vertex]:
                    sources[end[2 * vertex + 1]] = incoming
                    end[2 * vertex + 1] += 1
                else:
                    place = next_cut[graph.owner[vertex]]
                    cuts.incoming[place], cuts.senders[place] = incoming ^ 1, vertex
                    next_cut[graph.owner[vertex]] += 1
