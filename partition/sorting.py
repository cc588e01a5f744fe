"""Order, group and look up arrays of non-negative integers, faster than numpy's general ways."""

from collections.abc import Sequence

import numpy as np

from partition.compiling import AHEAD, compiled, ones_in, prefetch, read_only
from partition.rows import Array

STRETCH = 1 << 16
"""So many 64-bit values stay in the second-level cache."""

_TOGETHER = 256

SPARSE = 64
"""Beyond this many absent values for each that is at hand, a bit for each takes too much room."""

SAMPLE = 512
"""Keys that stand for one task's keys when ranges are chosen."""


def changes(values: Array) -> Array:
    """Where each run of equal values begins."""
    first = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=first[1:])
    return first


def distinct(values: Array) -> Array:
    ordered = np.sort(values)
    return ordered.take(np.flatnonzero(changes(ordered)))


def narrow(values: Array, limit: int) -> Array:
    """In 32 bits if that holds all numbers under `limit`: half the bytes to sort and to send."""
    return values.astype(np.uint32 if limit <= 1 << 32 else np.int64, copy=False)


def stable_order(keys: Array) -> Array:
    """`argsort`, by vectorised sorts of as many of the key's bits as fit beside its position."""
    low = len(keys).bit_length()
    width, order = 63 - low, None
    for shift in range(0, max(int(keys.max(initial=0)).bit_length(), 1), width):
        packed = (keys if order is None else keys.take(order)).astype(np.int64) >> shift
        packed &= (1 << width) - 1
        packed <<= low
        packed |= np.arange(len(keys))
        packed.sort()
        packed &= (1 << low) - 1
        order = packed if order is None else order.take(packed)
    assert order is not None
    return order


def sample_of(keys: Array) -> tuple[Array, int]:
    """Some of the keys, and how many there are."""
    # Steps of the golden ratio fall in with no period of the input.
    spread = np.arange(min(SAMPLE, len(keys))) * 0.6180339887498949 % 1
    return keys.take((spread * len(keys)).astype(np.int64)).astype(np.int64), len(keys)


def range_starts(samples: Sequence[tuple[Array, int]], count: int) -> Array:
    """The first key of each of up to `count` ranges that hold about equally many keys."""
    samples = [sample for sample in samples if sample[1]]
    if not samples:
        return np.zeros(1, np.int64)
    keys = np.concatenate([some for some, _ in samples])
    weight = np.concatenate([np.full(len(some), total / len(some)) for some, total in samples])
    order = np.argsort(keys, kind="stable")
    below = np.cumsum(weight[order])
    cuts = np.searchsorted(below, below[-1] * np.arange(1, count) / count)
    return distinct(np.append(0, keys[order[cuts]]))


def by_range(keys: Array, starts: Array) -> tuple[Array, Array]:
    """A stable order that groups the keys by range, and the bounds of the groups in it."""
    order, bounds = np.empty(len(keys), np.int64), np.zeros(len(starts) + 2, np.int64)
    groups = np.zeros(len(keys), np.int32)
    _group(read_only(keys, np.int64), read_only(starts, np.int64), groups, order, bounds)
    return order, bounds[:-1]


def positions(ascending: Array, *wanted: Array) -> Array:
    """Where the wanted values, end to end, are among distinct ascending ones. All must be there."""
    found, done = np.empty(sum(map(len, wanted)), np.int32), 0
    if not len(found):
        return found
    ascending, span = read_only(ascending, np.int64), int(ascending[-1]) - int(ascending[0])
    if span > SPARSE * (len(ascending) + len(found)):
        order = stable_order(values := np.concatenate(wanted))
        found[order] = np.searchsorted(ascending, values.take(order))
        return found
    cells = np.zeros(span // 32 + 1, np.uint64)
    _mark(ascending, cells)
    for values in wanted:
        for start in range(0, len(values), STRETCH):
            some = read_only(values[start : start + STRETCH], np.int64)
            _look_up(cells, ascending[0], some, found[done : (done := done + len(some))])
    return found


def first_mentions(values: Array) -> tuple[Array, Array]:
    """Each 64-bit value's number among the distinct ones as they came, and where those came."""
    values = read_only(values.view(np.uint64), np.uint64)
    codes, firsts = np.empty(len(values), np.int32), np.empty(len(values), np.int64)
    bits, done, count = max(len(values) // 4, 8).bit_length(), 0, 0
    while done < len(values):  # again with a larger table, if many values are distinct
        table = np.zeros((1 << bits, 2), np.uint64)
        done, count = _enter(values, 64 - bits, table, codes, firsts)
        bits = (2 * len(values)).bit_length()
    return codes, firsts[:count]


def text_hashes(offsets: Array, data: Array) -> Array:
    """A 64-bit number for each string of bytes: Fowler, Noll and Vo's FNV-1a."""
    hashes = np.empty(len(offsets) - 1, np.uint64)
    _hash(read_only(offsets, np.int64), read_only(data, np.uint8), hashes)
    return hashes


@compiled
def _group(keys: Array, starts: Array, groups: Array, order: Array, bounds: Array) -> None:
    for first in range(0, len(keys), _TOGETHER):
        some, found, left = keys[first : first + _TOGETHER], groups[first:], len(starts)
        while left > 1:  # binary searches in step, so that none waits for another
            half = left >> 1
            for at in range(len(some)):
                found[at] += half * (starts[np.uint64(found[at] + half)] <= some[at])
            left -= half
    for group in groups:
        bounds[np.uint64(group + 2)] += 1
    for group in range(len(starts)):
        bounds[group + 2] += bounds[group + 1]
    for at in range(len(keys)):
        cursor = np.uint64(groups[at] + 1)
        order[np.uint64(bounds[cursor])] = at
        bounds[cursor] += 1


@compiled
def _mark(ascending: Array, cells: Array) -> None:
    """A cell has a bit for each of 32 values, and above them the position of the first present."""
    for at in range(len(ascending) - 1, -1, -1):
        offset = ascending[at] - ascending[0]
        cell = np.uint64(offset >> 5)
        cells[cell] = np.uint64(at << 32 | 1 << (offset & 31)) | np.uint32(cells[cell])


@compiled
def _look_up(cells: Array, least: int, wanted: Array, found: Array) -> None:
    for at in range(len(wanted)):
        prefetch(cells, (wanted[min(at + AHEAD, len(wanted) - 1)] - least) >> 5)
        offset = wanted[at] - least
        cell = np.int64(cells[np.uint64(offset >> 5)])
        found[at] = (cell >> 32) + ones_in(cell & ((1 << (offset & 31)) - 1))


@compiled
def _enter(values: Array, shift: int, table: Array, codes: Array, firsts: Array) -> tuple[int, int]:
    """A row of the table is a value and its code plus 1. Stops when it is two thirds full."""
    count, mixer, down = 0, np.uint64(0xD6E8FEB86659FD93), np.uint64(shift)
    for at in range(len(values)):
        prefetch(table, 2 * np.int64(values[min(at + AHEAD, len(values) - 1)] * mixer >> down))
        row = values[at] * mixer >> down
        while table[row, 1] and table[row, 0] != values[at]:
            row = np.uint64(np.int64(row) + 1 & len(table) - 1)
        if not table[row, 1]:
            if 3 * count > 2 * len(table):
                return at, count
            firsts[count], count = at, count + 1
            table[row, 0], table[row, 1] = values[at], count
        codes[at] = np.int64(table[row, 1]) - 1
    return len(values), count


@compiled
def _hash(offsets: Array, data: Array, hashes: Array) -> None:
    for at in range(len(hashes)):
        value = np.uint64(0xCBF29CE484222325)
        for byte in range(offsets[at], offsets[at + 1]):
            value = (value ^ np.uint64(data[byte])) * np.uint64(0x100000001B3)
        hashes[at] = value
