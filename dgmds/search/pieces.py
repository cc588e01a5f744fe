"""Cutting a cover into pieces that can be solved apart: components, and regions of large ones.

Pieces come out numbered in breadth-first order, so that a local search stays in the cache.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dgmds.search.cover import Cover, assemble, coefficient_at, coefficients, entries_of
from dgmds.support.arrays import Ints, Mask
from dgmds.support.jit import borrowing

TINY = 12  # components up to this size travel in bundles, to spare a Python call for each
BUNDLE = 4096


class Subcover(NamedTuple):
    cover: Cover
    candidates: Ints  # their numbers in the cover that it was cut from
    rows: Ints  # likewise


def components(cover: Cover) -> Iterator[Subcover]:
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


def regions(cover: Cover, chosen: Mask, size: int, first: int) -> list[Subcover]:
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


def joined(pieces: list[Subcover]) -> Subcover:
    """Pieces that share no row, side by side in one cover."""
    if len(pieces) == 1:
        return pieces[0]
    covers, candidates, rows = zip(*pieces, strict=True)
    first_rows = np.cumsum([0, *map(len, rows[:-1])], dtype=np.uint32)
    cover = assemble(
        np.concatenate([cover.cost for cover in covers]),
        np.concatenate([cover.need for cover in covers]),
        np.cumsum(np.concatenate([[0], *(np.diff(cover.candidate_start) for cover in covers)])),
        np.concatenate([c.rows + first for c, first in zip(covers, first_rows, strict=True)]),
        np.concatenate([coefficients(cover) for cover in covers]),
    )
    return Subcover(cover, np.concatenate(candidates), np.concatenate(rows))


def _cut(cover: Cover, groups: list[Ints], chosen: Mask) -> Iterator[Subcover]:
    unclaimed, place = cover.need.copy(), np.full(len(cover.need), -1, np.int32)
    reach, claimed = np.diff(cover.candidate_start), np.empty(len(cover.need), np.int32)
    need = np.empty(len(cover.need), np.int64)
    for group in groups:
        n_rows = _claim(cover, group[chosen[group]], unclaimed, place, claimed, need)
        room, start = int(reach[group].sum()), np.zeros(len(group) + 1, np.uint32)
        rows, gives = np.empty(room, np.uint32), np.empty(min(room, len(cover.gives)), np.int64)
        _copy_entries(cover, group, place, start, rows, gives)
        place[claimed[:n_rows]] = -1
        entries = rows[: start[-1]], gives[: start[-1]]
        piece = assemble(cover.cost[group], need[:n_rows].copy(), start, *entries)
        yield Subcover(piece, group, claimed[:n_rows].copy())


def _grow(cover: Cover, seeds: Ints, size: int) -> tuple[Ints, Ints]:
    """All candidates, in breadth-first balls of up to `size`, and where each ball starts."""
    n = len(cover.cost)
    order, starts = np.empty(n, np.int32), np.empty(n, np.int32)
    seen = np.zeros(n, np.bool_), np.zeros(len(cover.need), np.bool_)
    balls = _fill_balls(cover, seeds.astype(np.int32, copy=False), size, order, starts, *seen)
    return order, np.append(starts[:balls], n)


@borrowing
def _fill_balls(
    cover: Cover, seeds: Ints, size: int, order: Ints, starts: Ints, seen: Mask, row_seen: Mask
) -> int:
    tail = balls = 0
    for seed in seeds:
        if seen[seed]:
            continue
        starts[balls] = head = tail
        order[tail], seen[seed] = seed, True
        tail += 1
        while head < tail and tail - starts[balls] < size:
            for entry in entries_of(cover, order[head]):
                row = cover.rows[entry]
                if row_seen[row]:
                    continue
                row_seen[row] = True
                for slot in range(cover.row_start[row], cover.row_start[row + 1]):
                    member = cover.members[slot]
                    if not seen[member]:
                        order[tail], seen[member] = member, True
                        tail += 1
            head += 1
        balls += 1
    return balls


@borrowing
def _claim(
    cover: Cover, members: Ints, unclaimed: Ints, place: Ints, claimed: Ints, need: Ints
) -> int:
    """Take on as much of each row as these supply. Returns the number of such rows."""
    count = 0
    for candidate in members:
        for entry in entries_of(cover, candidate):
            row = cover.rows[entry]
            if unclaimed[row] > 0:
                if place[row] < 0:
                    place[row], claimed[count], need[count] = count, row, 0
                    count += 1
                share = min(unclaimed[row], coefficient_at(cover, entry))
                need[place[row]] += share
                unclaimed[row] -= share
    return count


@borrowing
def _copy_entries(
    cover: Cover, group: Ints, place: Ints, start: Ints, rows: Ints, gives: Ints
) -> None:
    count = 0
    for index in range(len(group)):
        for entry in entries_of(cover, group[index]):
            if place[cover.rows[entry]] >= 0:
                rows[count] = place[cover.rows[entry]]
                gives[count if len(gives) > 1 else 0] = coefficient_at(cover, entry)
                count += 1
        start[index + 1] = count
