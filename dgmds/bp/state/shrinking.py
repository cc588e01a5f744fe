"""A smaller layout from a larger one, in time that goes with what is left and on all threads.

It never looks at the subgraph. Both ends of an edge note their status beside its messages, and the
edges that still matter close ranks. Edges keep their order and vertices their chunk, so the runs
in memory and the colours of `layout.py` still hold. Messages move within their own array, since a
second one would be the peak of a run's memory.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.bp.kernel.machine import copy_pair, pointer, pointers
from dgmds.bp.kernel.sweep import LOOKAHEAD, Fields, Wiring, new_fields
from dgmds.bp.state.cut import Cut
from dgmds.bp.state.layout import NEEDS, OFFERS, SMALLEST_CHUNK, SweepLayout, is_live, starts_of
from dgmds.bp.state.pages import discard
from dgmds.support.arrays import Bytes, Floats32, Ints
from dgmds.support.jit import borrowing
from dgmds.support.thread_team import ThreadTeam

DROPPED = -1

_LARGEST_SORTED_DEGREE = 1023


def statuses_of_senders(team: ThreadTeam, layout: SweepLayout, status: Bytes) -> Bytes:
    """For each message. Those of the ghosts are still to be filled in."""
    sender = np.full(layout.n_messages, NEEDS | OFFERS, np.uint8)
    own = layout.wiring, layout.vertices, status, sender
    team.share(_sign_messages, len(layout.vertices), *own, work=layout.n_slots)
    return sender


def surviving_edges(
    layout: SweepLayout, sender: Bytes, messages: Floats32, codes: Ints
) -> tuple[Ints, Cut, Floats32, Ints]:
    """Each edge's new number or `DROPPED`, and the cut, messages and codes of those that stay."""
    ends = layout.n_inner_edges + layout.cut.starts
    _move_edges(ends, sender, messages, codes)
    cut = replace(layout.cut, starts=ends - ends[0])
    messages, codes = _first(messages, 4 * ends[-1]), _first(codes, cut.n_edges)
    numbers = np.empty(layout.n_messages // 2, np.int32)  # only now, in the room that was freed
    _number_edges(sender, numbers)
    return numbers, cut, messages, codes


def _first(array: NDArray[Any], count: int) -> NDArray[Any]:
    discard(array[count:])
    return array[:count]


def shrunk(
    team: ThreadTeam, layout: SweepLayout, fields: Fields, status: Bytes, numbers: Ints, cut: Cut
) -> tuple[SweepLayout, Fields]:
    """For the edges that have new `numbers`."""
    old = layout.wiring
    degree = np.empty(len(layout.vertices), np.int32)
    team.share(_count_slots, len(degree), old, numbers, degree, work=layout.n_slots)
    order = np.flatnonzero((degree > 0) | (fields.need > 0))
    chunk_start, chunk_waits = _merged_chunks(old, order, starts_of(degree[order]))
    sorting = chunk_start, order, degree, fields.need
    team.share(_sort_chunks, len(chunk_waits), *sorting, work=len(order))

    start = starts_of(degree[order])
    wiring = Wiring(start, np.zeros(start[-1] + LOOKAHEAD, np.uint32), chunk_start, chunk_waits)
    kept = new_fields(len(order), int(start[-1]))
    team.share(_move_vertices, len(order), order, numbers, old, fields, wiring, kept,
               work=layout.n_slots)  # fmt: skip

    moved = np.full(len(layout.vertices) + 1, -1, np.int32)  # the last is for a place of -1
    moved[order] = np.arange(len(order), dtype=np.int32)
    return SweepLayout(
        status.copy(), layout.vertices[order], moved[layout.place], wiring, cut
    ), kept


def _merged_chunks(old: Wiring, staying: Ints, start: Ints) -> tuple[Ints, Ints]:
    """The old chunks, but those of one colour are joined where they have become too small."""
    firsts = np.searchsorted(staying, old.chunk_start)
    filled = np.diff(firsts) > 0
    firsts, colour = firsts[:-1][filled], old.chunk_waits[filled]
    size_class = start[firsts].astype(np.int64) // SMALLEST_CHUNK
    kept = (np.diff(colour, prepend=-1) > 0) | (np.diff(size_class, prepend=-1) > 0)
    return np.append(firsts[kept], len(staying)), np.searchsorted(colour[kept], colour[kept])


def _sort_chunks(
    first: int, end: int, chunk_start: Ints, order: Ints, degree: Ints, need: Ints
) -> None:
    """Vertices that need no rows, or have equal degrees, should share batches."""
    bounds = chunk_start[first : end + 1]
    vertices = order[bounds[0] : bounds[-1]]
    key = np.repeat(np.arange(end - first) << 43, np.diff(bounds)) | vertices
    kind = np.minimum(degree[vertices], _LARGEST_SORTED_DEGREE) | (need[vertices] > 1) << 10
    key |= kind.astype(np.int64) << 32
    key.sort()
    np.bitwise_and(key, 2**32 - 1, out=vertices)


@borrowing
def _sign_messages(
    first: int, end: int, wiring: Wiring, vertices: Ints, status: Bytes, sender: Bytes
) -> None:
    start, source = pointer(wiring.start, 0), pointer(wiring.source, 0)
    for index in range(first, end):
        own = status[vertices[index]]
        if own != NEEDS | OFFERS:
            for slot in range(start[index], start[index + 1]):
                sender[source[slot] ^ np.uint32(1)] = own


@borrowing
def _move_edges(ends: Ints, sender: Bytes, messages: Floats32, codes: Ints) -> None:
    """`ends` are those of the inner edges and of each segment of the cut. They are updated."""
    of, pairs = pointer(sender, 0), pointer(messages, 0)
    code, first_cut, first, count = pointer(codes, 0), ends[0], 0, 0
    for segment in range(len(ends)):
        has_codes = segment > 0 and len(codes) > 0
        for edge in range(first, ends[segment]):
            # A dropped edge is copied too and then overwritten, to spare a branch.
            copy_pair(pairs, 2 * edge, pairs, 2 * count)
            copy_pair(pairs, 2 * edge + 1, pairs, 2 * count + 1)
            if has_codes:
                code[count - ends[0]] = code[edge - first_cut]
            count += is_live(of[2 * edge], of[2 * edge + 1])
        first, ends[segment] = ends[segment], count


@borrowing
def _number_edges(sender: Bytes, numbers: Ints) -> None:
    of, number, count = pointer(sender, 0), pointer(numbers, 0), 0
    for edge in range(len(numbers)):
        stays = is_live(of[2 * edge], of[2 * edge + 1])
        number[edge] = stays * (count - DROPPED) + DROPPED
        count += stays


@borrowing
def _count_slots(first: int, end: int, wiring: Wiring, numbers: Ints, degree: Ints) -> None:
    start, source, number = pointer(wiring.start, 0), pointer(wiring.source, 0), pointer(numbers, 0)
    for index in range(first, end):
        count = 0
        for slot in range(start[index], start[index + 1]):
            count += number[source[slot] >> 1] != DROPPED
        degree[index] = count


@borrowing
def _move_vertices(
    first: int, end: int, order: Ints, numbers: Ints, old_wiring: Wiring, old_fields: Fields,
    wiring: Wiring, fields: Fields,
) -> None:  # fmt: skip
    old_wires, wires, number = pointers(old_wiring), pointers(wiring), pointer(numbers, 0)
    old, new = pointers(old_fields), pointers(fields)
    for index in range(first, end):
        was = order[index]
        new.need[index], new.cost_factor[index] = old.need[was], old.cost_factor[was]
        new.penalty_factor[index] = old.penalty_factor[was]
        new.shortfall[index] = old.shortfall[was]
        new.occupation[index] = old.occupation[was]
        read, written = np.intp(old_wires.start[was]), np.intp(wires.start[index])
        while written < wires.start[index + 1]:  # without a branch, as for the edges
            source = np.intp(old_wires.source[read])
            wires.source[written] = 2 * number[source >> 1] + (source & 1)
            new.levels[written] = old.levels[read]
            written += number[source >> 1] != DROPPED
            read += 1
