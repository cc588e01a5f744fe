"""The edges of random graphs, without self-loops or repeats."""

import logging
from collections.abc import Iterator

import numpy as np

from dgmds.support.arrays import Ints

logger = logging.getLogger(__name__)

BATCH_EDGES = 1 << 20

SWAP_TRIES = 200
"""Partners tried for a self-loop or a repeat, before it is dropped."""

_EXACT_SPLIT_BELOW = 10**9  # numpy's limit for the hypergeometric distribution


def uniform_edges(n: int, m: int, rng: np.random.Generator) -> Iterator[tuple[Ints, Ints]]:
    """`m` of all the pairs of `n` vertices, in batches that each draw from a range of their own."""
    pairs, batches = n * (n - 1) // 2, -(-m // BATCH_EDGES)
    if m == 0:
        return
    bounds = np.array([pairs * batch // batches for batch in range(batches + 1)])
    sizes = np.diff(bounds)
    if pairs < _EXACT_SPLIT_BELOW:
        counts = rng.multivariate_hypergeometric(sizes, m)
    else:
        counts = rng.multinomial(m, sizes / pairs)
    for first, size, count in zip(bounds[:-1], sizes, counts, strict=True):
        number = first + np.sort(rng.choice(size, count, replace=False, shuffle=False))
        high = ((1 + np.sqrt(1 + 8.0 * number)) / 2).astype(np.int64)
        high -= high * (high - 1) // 2 > number  # the root may be off by one in its last digit
        high += high * (high + 1) // 2 <= number
        yield number - high * (high - 1) // 2, high


def edges_with_degrees(degrees: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The configuration model. A bad edge swaps ends with a good one, which keeps the degrees."""
    n = len(degrees)
    if degrees.sum() > n * (n - 1) / 2:  # swaps rarely succeed in a graph this dense
        absent = np.zeros((n, n), np.bool_)
        absent[edges_with_degrees(n - 1 - degrees, rng)] = True
        low, high = np.nonzero(np.triu(~absent, 1))
        return low, high
    stubs = rng.permutation(np.repeat(np.arange(n), degrees))
    ends = np.sort(stubs[: len(stubs) // 2 * 2].reshape(-1, 2), axis=1)
    keys = np.sort(ends[:, 0] * n + ends[:, 1])
    bad = (keys // n == keys % n) | (np.diff(keys, prepend=-1) == 0)
    graph = _Swapper(n, keys[~bad], rng)
    dropped = sum(not graph.swap_in(*divmod(key, n)) for key in keys[bad].tolist())
    if dropped:
        logger.warning("%d edges were left out: they could only be self-loops or repeats", dropped)
    return np.divmod(graph.keys(), n)


class _Swapper:
    """A large sorted list of edges, and the few changes made to it."""

    def __init__(self, n: int, keys: Ints, rng: np.random.Generator) -> None:
        self._n, self._first_keys, self._rng = n, keys, rng
        self._present: dict[int, bool] = {}

    def swap_in(self, a: int, b: int) -> bool:
        for _ in range(SWAP_TRIES if len(self._first_keys) else 0):
            partner = int(self._first_keys[self._rng.integers(len(self._first_keys))])
            c, d = self._rng.permutation(divmod(partner, self._n)).tolist()
            new = {min(a, c) * self._n + max(a, c), min(b, d) * self._n + max(b, d)}
            distinct = a != c and b != d and len(new) == 2
            if distinct and self._has(partner) and not any(map(self._has, new)):
                self._present |= {partner: False} | dict.fromkeys(new, True)
                return True
        return False

    def keys(self) -> Ints:
        added = np.array([key for key, present in self._present.items() if present], np.int64)
        unchanged = self._first_keys[~np.isin(self._first_keys, list(self._present))]
        return np.sort(np.concatenate([unchanged, added]))

    def _has(self, key: int) -> bool:
        if key in self._present:
            return self._present[key]
        place = min(int(np.searchsorted(self._first_keys, key)), len(self._first_keys) - 1)
        return bool(self._first_keys[place] == key)
