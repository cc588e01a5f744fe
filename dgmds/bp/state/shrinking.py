"""A smaller layout from a larger one, in time that goes with what is left and on all threads.

It never looks at the subgraph. Both ends of an edge note their status beside its messages, and the
edges that still matter close ranks. Edges keep their order and vertices their chunk, so the runs
in memory and the colours of `layout.py` still hold.
"""

import numpy as np

from dgmds.bp.kernel.machine import copy_pair, pointer, pointers
from dgmds.bp.kernel.sweep import LOOKAHEAD, Fields, Wiring, new_fields
from dgmds.bp.state.layout import NEEDS, OFFERS, SMALLEST_CHUNK, Cut, Layout, is_live, starts_of
from dgmds.support.arrays import Bytes, Floats32, Ints
from dgmds.support.jit import borrowing
from dgmds.support.thread_team import ThreadTeam

DROPPED = -1

_STRETCH = 4096  # edges that are counted together
_LARGEST_SORTED_DEGREE = 1023


def surviving_edges(
    team: ThreadTeam, layout: Layout, status: Bytes, messages: Floats32
) -> tuple[Ints, Floats32]:
    """Each edge's new number or `DROPPED`, and the messages of those that stay."""
    sender = np.full(layout.n_messages, NEEDS | OFFERS, np.uint8)  # the status of each one's
    own = layout.wiring, layout.vertices, status, sender
    team.share(_sign_messages, len(layout.vertices), *own, work=layout.n_slots)
    for cut in layout.boundary.values():
        sender[cut.incoming] = status.take(cut.senders)

    numbers = np.empty(layout.n_messages // 2, np.int32)
    stretches = -(-len(numbers) // _STRETCH)
    firsts = np.zeros(stretches + 1, np.int64)
    team.share(_count_edges, stretches, sender, numbers, firsts[1:], work=len(sender))
    kept = np.empty(4 * firsts.cumsum(out=firsts)[-1], np.float32)
    team.share(_move_edges, stretches, firsts, numbers, messages, kept, work=len(sender))
    return numbers, kept


def shrunk(
    team: ThreadTeam, layout: Layout, fields: Fields, status: Bytes, numbers: Ints
) -> tuple[Layout, Fields]:
    """For the edges that have new `numbers`. It takes over the old layout's `place`."""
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

    vertices, place = layout.vertices[order], layout.place
    place[layout.vertices] = -1
    place[vertices] = np.arange(len(vertices), dtype=np.int32)
    cuts = {peer: _surviving_cut(cut, numbers) for peer, cut in layout.boundary.items()}
    boundary = {peer: cut for peer, cut in cuts.items() if len(cut.incoming)}
    return Layout(status.copy(), vertices, place, wiring, boundary), kept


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


def _surviving_cut(cut: Cut, numbers: Ints) -> Cut:
    number = numbers.take(cut.incoming >> 1)
    stays = np.flatnonzero(number != DROPPED)
    return Cut(number[stays].view(np.uint32) << 1 | cut.incoming[stays] & 1, cut.senders[stays])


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
def _count_edges(first: int, end: int, sender: Bytes, lives: Ints, counts: Ints) -> None:
    ends, live = pointer(sender, 0), pointer(lives, 0)
    for stretch in range(first, end):
        count = 0
        for edge in range(stretch * _STRETCH, min((stretch + 1) * _STRETCH, len(lives))):
            live[edge] = is_live(ends[2 * edge], ends[2 * edge + 1])
            count += live[edge]
        counts[stretch] = count


@borrowing
def _move_edges(
    first: int, end: int, firsts: Ints, numbers: Ints, messages: Floats32, kept: Floats32
) -> None:
    """`numbers` come as 1 for an edge that stays, and 0 for the others."""
    old, new, number = pointer(messages, 0), pointer(kept, 0), pointer(numbers, 0)
    count, last = firsts[first], firsts[end]
    for edge in range(first * _STRETCH, min(end * _STRETCH, len(numbers))):
        if count < last:  # a dropped edge is copied too and then overwritten, to spare a branch
            copy_pair(old, 2 * edge, new, 2 * count)
            copy_pair(old, 2 * edge + 1, new, 2 * count + 1)
        stays = number[edge]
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
