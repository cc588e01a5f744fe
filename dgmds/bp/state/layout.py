"""Lays out what is left of a block's subgraph for the sweep.

Own vertices are coloured so that no two neighbours share a colour, and are updated colour by
colour: every update then sees fresh messages, and yet threads can share a colour without a race.
Within a colour they go by degree, so that the vertices of a batch keep all its lanes busy.

That order is cut into chunks, and edges are stored by the pair of chunks that they join. A chunk's
messages are then a few long runs that fit the cache, even on a random graph far larger than it.

A block with neighbours does this for each *phase* of its sweep in turn, and stores the cut edges
last (`cut.py`). Their order must suit two sweeps, so the blocks first tell each other where in its
phase each vertex comes.
"""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dgmds.bp.kernel.machine import lowest_bit, pointer, prefetch
from dgmds.bp.kernel.sweep import LOOKAHEAD, Wiring
from dgmds.bp.state.cut import Cut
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
_PHASE_STRIPE_BITS = 6  # stripes of so many vertices go to the phases in turn
_PHASE_BITS, _POSITION_BITS = 4, 10  # a position has the phase, and then the share of it done


class Ordering(NamedTuple):
    """The first half of a layout, which a block makes alone."""

    status: Bytes  # (known,) this decides which edges get slots
    vertices: Ints  # int32, the subgraph's vertices that take part, in the order of the wiring
    place: Ints  # int32, (own,) each one's index in `vertices`, or -1
    wiring: Wiring  # with no sources yet
    phases: int
    cut_slots: Ints  # (blocks,) the edges to each
    position: Ints  # uint16, (known,) in the sweep. Those of ghosts are still to be filled in


@dataclass(frozen=True)
class SweepLayout:
    status: Bytes  # as in `Ordering`
    vertices: Ints
    place: Ints
    wiring: Wiring
    cut: Cut
    _wirings: dict[tuple[range, tuple[int, ...]], list[Wiring]] = field(default_factory=dict)

    @property
    def n_slots(self) -> int:
        return int(self.wiring.start[-1])

    @property
    def n_messages(self) -> int:
        """Own and ghosts'."""
        return self.n_slots + self.cut.n_edges

    @property
    def n_inner_edges(self) -> int:
        return (self.n_slots - self.cut.n_edges) // 2

    @property
    def colour(self) -> Ints:
        """Of each own vertex. With the status, it decides all that a sweep does."""
        colour = np.repeat(self.wiring.chunk_waits, np.diff(self.wiring.chunk_start))
        return np.append(colour, 0).astype(np.int32)[self.place]

    def wirings_of(self, phases: range, skipped: tuple[int, ...]) -> list[Wiring]:
        """To sweep these phases, without the vertices at the `skipped` places, which ascend."""
        if (phases, skipped) not in self._wirings:
            phase = _phase_of(self.vertices[self.wiring.chunk_start[:-1]], self.cut.phases)
            first, end = self.wiring.chunk_start[
                np.searchsorted(phase, [phases.start, phases.stop])
            ]
            gaps = [first - 1, *(index for index in skipped if first <= index < end), end]
            self._wirings[phases, skipped] = [self._between(a + 1, b) for a, b in pairwise(gaps)]
        return self._wirings[phases, skipped]

    def _between(self, first: int, end: int) -> Wiring:
        start, source, chunk_start, chunk_waits = self.wiring
        low, high = np.searchsorted(chunk_start, [first + 1, end]) - [1, 0]
        waits = (chunk_waits[low:high] - low).clip(0)
        return Wiring(start, source, chunk_start[low : max(low, high) + 1].clip(first, end), waits)


@inlined
def is_live(a: int, b: int) -> bool:
    """Whether an edge between vertices of these statuses matters: one needs, the other offers."""
    return ((a & (b >> 1)) | (b & (a >> 1))) != 0


def ordered(
    team: ThreadTeam, graph: Subgraph, own: Ints, status: Bytes, colour: Ints, phases: int
) -> Ordering:
    """`colour` is that of the `own` vertices."""
    degree = _live_degrees(team, graph, status)
    if degree.sum() > MOST_MESSAGES:
        raise InputError(f"a block holds at most {MOST_MESSAGES:,} messages: use more --blocks")
    colour = colour + _phase_of(own, phases) * (colour.max(initial=0) + 1)
    active = np.flatnonzero((degree[own] > 0) | (status[own] & NEEDS > 0))
    order = _in_order(active, colour[active], status[own[active]], degree[own[active]])
    vertices, place = own[order], np.full(len(own), -1, np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    start = starts_of(degree[vertices])
    wiring = Wiring(
        start, np.zeros(start[-1] + LOOKAHEAD, np.uint32), *chunks(start, colour[order])
    )
    position, cut_slots = np.zeros(len(status), np.uint16), np.zeros(0, np.int64)
    if len(own) < len(status):
        position[vertices] = _positions(start, _phase_of(vertices, phases))
        cut_slots = np.zeros(graph.owner.max() + 1, np.int64)
        np.add.at(cut_slots, graph.owner, degree.astype(np.int64))
    return Ordering(status, vertices, place, wiring, phases, cut_slots, position)


def connected(graph: Subgraph, neighbours: list[int], ordering: Ordering) -> SweepLayout:
    """Give each edge its place. Cut edges go by the pair of *bands* of positions that they join."""
    status, vertices, place, wiring, phases, cut_slots, position = ordering
    width = len(wiring.chunk_start)
    bands = np.sqrt(cut_slots[neighbours] // (RUN * phases**2)).astype(np.int64)
    bands = bands.clip(1, 1 << _POSITION_BITS)
    segment_keys = width**2 + np.append(0, np.cumsum(np.repeat(bands**2, phases**2)))
    grids = np.zeros((len(cut_slots), 2), np.int64)
    grids[neighbours] = np.column_stack([segment_keys[: -1 : phases**2], bands])

    ends = np.empty((len(status), 2), np.uint32)
    ends[:, 0], ends[:, 1] = position, graph.owner
    chunk = np.repeat(np.arange(1, width, dtype=np.uint32), np.diff(wiring.chunk_start))
    ends[vertices, 0] |= chunk << np.uint32(_POSITION_BITS + _PHASE_BITS)
    ends[vertices, 1] = wiring.start[:-1]
    next_edge = np.zeros(segment_keys[-1] + 1, np.int64)
    rows = graph, status, ends, width, phases, grids, wiring.source
    _connect(*rows, next_edge[1:], False)
    starts = np.cumsum(next_edge, out=next_edge)[segment_keys] - next_edge[width**2]
    _connect(*rows, next_edge, True)
    return SweepLayout(
        status, vertices, place, wiring, Cut(graph.block, neighbours, phases, starts)
    )


def colours(graph: Subgraph, own: Ints, status: Bytes, in_place: bool) -> Ints:
    """Where a sweep reads only the messages of the sweep before, one colour does for all."""
    colour = np.zeros(len(status), np.int32)
    if in_place:
        _colour(graph, status, colour, np.zeros(len(status) + 2, np.int32))
    return colour[own]


def _phase_of(vertices: Ints, phases: int) -> Ints:
    return (vertices >> _PHASE_STRIPE_BITS) % phases


def _positions(start: Ints, phase: Ints) -> Ints:
    firsts = start[np.searchsorted(phase, np.arange(phase.max(initial=0) + 2))].astype(np.int64)
    done = start[:-1] - firsts[phase] << _POSITION_BITS
    return phase << _POSITION_BITS | done // (np.diff(firsts) + 1)[phase]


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
    graph: Subgraph, status: Bytes, ends: Ints, width: int, phases: int, grids: Ints, source: Ints,
    next_edge: Ints, placing: bool,
) -> None:  # fmt: skip
    """One of the two passes of a counting sort of the live edges.

    `ends` has two numbers for each vertex. The first holds its chunk, from 1 and 0 for a ghost, and
    below that its position. The second is its next slot, or a ghost's owner. Edges are met in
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
            near, far = (low, high) if end[2 * low] > end[2 * high] else (high, low)
            a, b = np.intp(end[2 * near]), np.intp(end[2 * far])
            is_inner = b >> _POSITION_BITS + _PHASE_BITS > 0
            if is_inner:
                key = (a >> _POSITION_BITS + _PHASE_BITS) * width + (
                    b >> _POSITION_BITS + _PHASE_BITS
                )
            else:
                peer = np.intp(end[2 * far + 1])
                a, b = (a, b) if graph.block < peer else (b, a)
                key = grids[peer, 0] + _tile(a, b, phases, grids[peer, 1])
            edge = pointer(next_edge, key)
            edge[0] += 1
            if placing:
                sources[end[2 * near + 1]] = 2 * edge[0] - 2
                end[2 * near + 1] += 1
                if is_inner:
                    sources[end[2 * far + 1]] = 2 * edge[0] - 1
                    end[2 * far + 1] += 1


@inlined
def _tile(lower: int, higher: int, phases: int, bands: int) -> int:
    """From the positions of a cut edge's ends, in the lower block and in the higher."""
    in_phase, any_phase = (1 << _POSITION_BITS) - 1, (1 << _PHASE_BITS) - 1
    segment = (lower >> _POSITION_BITS & any_phase) * phases + (
        higher >> _POSITION_BITS & any_phase
    )
    row = segment * bands + ((lower & in_phase) * bands >> _POSITION_BITS)
    return row * bands + ((higher & in_phase) * bands >> _POSITION_BITS)
