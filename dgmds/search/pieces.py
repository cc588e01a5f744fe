"""Cutting a cover into pieces that can be solved apart: components, and regions of large ones.

Pieces come out numbered in breadth-first order, so that a local search stays in the cache.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dgmds.search.cover import Cover, assemble, entries_of
from dgmds.support.arrays import Ints, Mask
from dgmds.support.jit import kernel

TINY = 12  # components up to this size travel in bundles, to spare a Python call for each
BUNDLE = 4096


class Piece(NamedTuple):
    cover: Cover
    candidates: Ints  # their numbers in the cover that it was cut from


def components(cover: Cover) -> Iterator[Piece]:
    """The connected parts, small ones first. Tiny ones come in bundles."""
    n = len(cover.cost)
    order, starts = _grow(cover, np.arange(n), n)
    sizes = np.diff(starts)
    tiny = np.repeat(sizes <= TINY, sizes)
    marks = np.cumsum(sizes[sizes <= TINY])[BUNDLE // TINY :: BUNDLE // TINY]
    groups = [bundle for bundle in np.split(order[tiny], marks) if len(bundle)]
    larger = np.flatnonzero(sizes > TINY)
    larger = larger[np.argsort(sizes[larger], kind="stable")]
    groups += [order[starts[index] : starts[index + 1]] for index in larger]
    return _cut(cover, groups, np.ones(n, np.bool_))


def regions(cover: Cover, chosen: Mask, size: int, first: int) -> list[Piece]:
    """Pieces of about `size` candidates, grown outwards from `first`.

    A row that spans regions has its need shared out by what `chosen` gives it from each. So
    `chosen` is valid in every region, and any valid answers for the regions make a valid whole.
    """
    n = len(cover.cost)
    outwards, _ = _grow(cover, np.roll(np.arange(n), -first), n)
    order, starts = _grow(cover, outwards, size)
    # Scraps that are left between full regions join the next one.
    ends = [0]
    for start in starts[1:-1].tolist():
        if min(start - ends[-1], n - start) >= size // 2:
            ends.append(start)
    return list(_cut(cover, [order[start:end] for start, end in pairwise([*ends, n])], chosen))


def _cut(cover: Cover, groups: list[Ints], chosen: Mask) -> Iterator[Piece]:
    unclaimed, place = cover.need.copy(), np.full(len(cover.need), -1)
    for group in groups:
        yield Piece(
            assemble(cover.cost[group], *_claim(cover, group, chosen, unclaimed, place)), group
        )


@kernel
def _grow(cover: Cover, seeds: Ints, size: int) -> tuple[Ints, Ints]:
    """All candidates, in breadth-first balls of up to `size`, and where each ball starts."""
    n = len(cover.cost)
    order, starts = np.empty(n, np.int64), np.empty(n + 1, np.int64)
    seen, row_seen = np.zeros(n, np.bool_), np.zeros(len(cover.need), np.bool_)
    tail = balls = 0
    for seed in seeds:
        if seen[seed]:
            continue
        starts[balls] = head = tail
        order[tail], seen[seed] = seed, True
        tail += 1
        while head < tail and tail - starts[balls] < size:
            candidate = order[head]
            head += 1
            for entry in entries_of(cover, candidate):
                row = cover.rows[entry]
                if row_seen[row]:
                    continue
                row_seen[row] = True
                for member in cover.members[cover.row_start[row] : cover.row_start[row + 1]]:
                    if not seen[member]:
                        order[tail], seen[member] = member, True
                        tail += 1
        balls += 1
    starts[balls] = n
    return order, starts[: balls + 1]


@kernel
def _claim(
    cover: Cover, group: Ints, chosen: Mask, unclaimed: Ints, place: Ints
) -> tuple[Ints, Ints, Ints, Ints]:
    """The needs and entries of a group, which takes on as much of each row as it now supplies."""
    start, room = cover.candidate_start, 0
    for candidate in group:
        room += start[candidate + 1] - start[candidate]
    need, claimed = np.zeros(room, np.int64), np.empty(room, np.uint32)
    n_rows = 0
    for candidate in group:
        for entry in range(start[candidate], start[candidate + 1]):
            row = cover.rows[entry]
            if chosen[candidate] and unclaimed[row] > 0:
                if place[row] < 0:
                    place[row], claimed[n_rows] = n_rows, row
                    n_rows += 1
                share = min(unclaimed[row], cover.candidate_gives[entry])
                need[place[row]] += share
                unclaimed[row] -= share
    rows, members = np.empty(room, np.uint32), np.empty(room, np.uint32)
    gives, count = np.empty(room, np.int64), 0
    for index in range(len(group)):
        for entry in range(start[group[index]], start[group[index] + 1]):
            if place[cover.rows[entry]] >= 0:
                rows[count], members[count] = place[cover.rows[entry]], index
                gives[count] = cover.candidate_gives[entry]
                count += 1
    for row in claimed[:n_rows]:
        place[row] = -1
    return need[:n_rows], rows[:count], members[:count], gives[:count]
