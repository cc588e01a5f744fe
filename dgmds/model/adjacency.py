"""From a list of edges to compressed rows, in little more memory than the result.

Each edge becomes one 64-bit key, written over its two ends: the lower vertex, the higher one, and
a bit for the direction it was listed in. One sort brings repeats together and gives the upper half
of every row. A second sort, by the higher vertex, gives the lower halves, and the two are woven
together in the same buffer. Everything else works on short stretches, which stay in the cache.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgmds.support.arrays import Floats, Ints, Mask

_LOOP = np.iinfo(np.int64).max  # the key of a self-loop, which sorts last
_VERTEX = 2**31 - 1  # the bits of one vertex
_SAME_WEIGHT = 1e-9  # sums of repeats may differ by rounding
_STRETCH = 1 << 16  # so many 64-bit values, and a few temporaries, fit in the second-level cache


@dataclass
class Merged:
    """What became of the edges as they were listed."""

    loops: int = 0
    repeats: int = 0  # listed again in the same direction
    arcs: int = 0  # distinct ordered pairs
    unequal: tuple[int, int, float, float] | None = None  # u, v, weight of u v, weight of v u


class CompressedRows(NamedTuple):
    offsets: Ints
    neighbours: Ints
    weight_in: Floats
    weight_out: Floats
    merged: Merged


def compress(
    n: int, ends: Ints, weight: Floats | None, reverse: Floats | None, *, directed: bool
) -> CompressedRows:
    """Merge edges, given as an (m, 2) int32 array that is used up.

    Repeats in one direction count once without weights and add up with them. If the graph is
    undirected, the two directions of a pair are one edge with the larger weight.
    """
    merged = Merged()
    keys = _encode(ends)
    if weight is None:
        keys.sort()
    else:
        order = np.argsort(keys)
        keys[:] = keys[order]
        weight, reverse = weight[order], None if reverse is None else reverse[order]
        del order
    listed = keys[: np.searchsorted(keys, _LOOP)]
    merged.loops = len(keys) - len(listed)
    pairs, up, down = merge_sorted(listed, weight, reverse, directed, merged)
    return CompressedRows(*_spread(n, pairs, up, down), merged)


def stretches_of(length: int) -> list[slice]:
    return [slice(start, min(start + _STRETCH, length)) for start in range(0, length, _STRETCH)]


def _encode(ends: Ints) -> Ints:
    keys = ends.reshape(-1).view(np.int64)
    for part in stretches_of(len(keys)):
        source, target = ends[part, 0].astype(np.int64), ends[part, 1].astype(np.int64)
        key = np.minimum(source, target) << 32 | np.maximum(source, target) << 1 | (source > target)
        keys[part] = np.where(source == target, _LOOP, key)
    return keys


def merge_sorted(
    keys: Ints, weight: Floats | None, reverse: Floats | None, directed: bool, merged: Merged
) -> tuple[Ints, Floats | None, Floats | None]:
    """Distinct pairs, with what the lower vertex gives the higher (up) and gets (down)."""
    unit = weight is None and not directed
    up = np.empty(0 if unit else len(keys))
    down = np.empty(len(keys)) if directed else up
    count = 0
    for part in _whole_pairs(keys):
        listed = keys[part]
        first = _changes(listed >> 1)
        pairs = listed[first] >> 1
        merged.arcs += int(np.count_nonzero(_changes(listed)))
        kept = slice(count, count + len(pairs))
        if not unit:
            sides = 2 * (np.cumsum(first) - 1) + (listed & 1)
            present = np.bincount(sides, minlength=2 * len(pairs)) > 0
            sums: NDArray[Any] = (
                present if weight is None else np.bincount(sides, weight[part], len(present))
            )
            if reverse is not None:
                sums = sums + np.bincount(sides ^ 1, reverse[part], len(present))
            if directed:
                up[kept], down[kept] = sums[0::2], sums[1::2]
            else:
                up[kept] = np.maximum(sums[0::2], sums[1::2])
                merged.unequal = merged.unequal or _unequal(pairs, sums, present)
        keys[kept] = pairs
        count = kept.stop
    merged.repeats = len(keys) - merged.arcs
    if unit:
        return keys[:count], None, None
    up, down = up[:count], down[:count]
    return keys[:count], up, up if np.array_equal(up, down) else down


def _whole_pairs(keys: Ints) -> list[slice]:
    """Stretches of sorted keys that never part the listings of one pair."""
    starts = [part.start for part in stretches_of(len(keys))]
    cuts = {*np.searchsorted(keys, keys[starts] & ~1).tolist(), len(keys)}
    return [slice(*span) for span in pairwise(sorted(cuts))]


def _changes(values: Ints) -> Mask:
    return np.concatenate([[True], values[1:] != values[:-1]])


def _unequal(pairs: Ints, sums: Floats, present: Mask) -> tuple[int, int, float, float] | None:
    up, down = sums[0::2], sums[1::2]
    differ = present[0::2] & present[1::2] & (np.abs(up - down) > _SAME_WEIGHT * up)
    if not differ.any():
        return None
    at = differ.argmax()
    return int(pairs[at] >> 31), int(pairs[at] & _VERTEX), float(up[at]), float(down[at])


def _spread(
    n: int, pairs: Ints, up: Floats | None, down: Floats | None
) -> tuple[Ints, Ints, Floats, Floats]:
    """Give each pair a slot at both its ends. The neighbours take the place of `pairs`."""
    constant = up is None or (up is down and len(up) > 0 and up.min() == up.max())
    m = len(pairs)
    higher, lower = np.empty(m, np.int32), np.empty(0 if constant else m, np.int32)
    n_higher, n_lower = np.zeros(n, np.int32), np.zeros(n, np.int32)
    for part in stretches_of(m):
        low, high = pairs[part] >> 31, pairs[part] & _VERTEX
        np.add.at(n_higher, low, np.int32(1))
        higher[part] = high
        if not constant:  # carry the pair's position through the sort: it rises with `low` too
            lower[part], low = low, np.arange(part.start, part.stop)
        pairs[part] = high << 32 | low
    pairs.sort()
    neighbours = pairs.view(np.int32)
    for part in stretches_of(m):
        np.add.at(n_lower, pairs[part] >> 32, np.int32(1))
        neighbours[part] = pairs[part] & _VERTEX
    offsets = np.zeros(n + 1, np.int64)
    np.add(n_lower, n_higher, out=offsets[1:])
    np.cumsum(offsets, out=offsets)

    def weave(low_half: NDArray[Any], high_half: NDArray[Any], result: NDArray[Any]) -> Any:
        # From the back, because the lower halves may lie at the front of the result.
        low_end = high_end = m
        for rows in _row_stretches(offsets):
            counts = np.column_stack([n_lower[rows], n_higher[rows]])
            is_low = np.repeat(np.tile([True, False], len(counts)), counts.ravel())
            low_start, high_start = (low_end, high_end) - counts.sum(axis=0)
            piece = np.empty(len(is_low), result.dtype)
            piece[np.flatnonzero(is_low)] = low_half[low_start:low_end]
            piece[np.flatnonzero(~is_low)] = high_half[high_start:high_end]
            result[low_start + high_start : low_end + high_end] = piece
            low_end, high_end = low_start, high_start
        return result

    if up is None or down is None or constant:
        weight = np.broadcast_to(1.0 if up is None else float(up[0]), 2 * m)
        return offsets, weave(neighbours, higher, neighbours), weight, weight
    order = neighbours[:m]
    weight_in = weave(up[order], down, np.empty(2 * m))
    weight_out = weight_in if up is down else weave(down[order], up, np.empty(2 * m))
    return offsets, weave(lower[order], higher, neighbours), weight_in, weight_out


def _row_stretches(offsets: Ints) -> Iterator[slice]:
    """Runs of rows, last first, short in both rows and slots."""
    n = len(offsets) - 1
    by_slots = np.searchsorted(offsets, [part.start for part in stretches_of(int(offsets[-1]))])
    cuts = {*by_slots.tolist(), *(part.start for part in stretches_of(n)), n}
    for stop, start in pairwise(sorted(cuts, reverse=True)):
        yield slice(start, stop)
