"""Lossless packing of the arrays that blocks pass each other. Most are flags, or mostly one value.

Single bytes go as bit planes. A wider array goes as its commonest value, a bitmap of the others,
and those others, packed likewise. Values are compared by their bits. The receiver knows the length
and the type.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from dgmds.support.arrays import Bytes

SAMPLE = 64
COMMON = 0.3
"""The share of a sample that one value must have, to be worth the passes that take it out."""

_PLAIN, _SPARSE = np.zeros(1, np.uint8), np.ones(1, np.uint8)


def pack(values: NDArray[Any]) -> Bytes:
    words = np.ascontiguousarray(values).view(f"u{values.itemsize}")
    if values.itemsize == 1:
        planes = range(int(words.max(initial=0)).bit_length())
        return np.concatenate([_PLAIN[:0], *(np.packbits(words & 1 << bit) for bit in planes)])
    parts = []
    while len(words) > SAMPLE:
        sample = words[:: len(words) // SAMPLE]
        distinct, counts = np.unique(sample, return_counts=True)
        if counts.max() < COMMON * len(sample):
            break
        common = distinct[counts.argmax(), None]
        others = words != common
        parts += [_SPARSE, common.view(np.uint8), np.packbits(others)]
        words = words.take(np.flatnonzero(others))
    return np.concatenate([*parts, _PLAIN, words.view(np.uint8)])


def unpack(packed: Bytes, count: int, dtype: DTypeLike) -> NDArray[Any]:
    size, bitmap_size = np.dtype(dtype).itemsize, -(-count // 8)
    if size == 1:
        flags = np.zeros(count, np.uint8)
        for bit, first in enumerate(range(0, len(packed), max(bitmap_size, 1))):
            flags |= np.unpackbits(packed[first:], count=count) * np.uint8(1 << bit)
        return flags.view(dtype)
    if packed[0] == _PLAIN[0]:
        return packed[1:].copy().view(dtype)
    common, bitmap, rest = np.split(packed[1:], [size, size + bitmap_size])
    others = np.flatnonzero(np.unpackbits(bitmap, count=count).view(np.bool_))
    values = np.repeat(common.copy().view(dtype), count)
    values[others] = unpack(rest, len(others), dtype)
    return values
