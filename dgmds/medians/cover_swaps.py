"""Local search for a given number of sites that cover some places, by swaps and weights.

An uncovered place is drawn, and the best swap that covers it is made. Places gain weight while
they stay uncovered, which leads out of local optima (Zhang, Lü, Su, Li, Fang and Ma, 2020).
What a site covers is a row of bits.
"""

import numpy as np

from dgmds.bp.kernel.machine import lowest_bit
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.jit import borrowing, inlined, kernel

CANDIDATES = 48  # at most, of the sites that cover the drawn place
_ONE = np.uint64(1)
_NEVER = 1 << 60


@borrowing
def set_radius(
    radius: float, starts: Ints, ends: Ints, sites: Ints, distances: Floats, covers: Ints
) -> None:
    """Move the end of each place's sorted list to the radius, and the bits of `covers` with it."""
    for place in range(len(ends)):
        word, bit = place >> 6, _ONE << np.uint64(place & 63)
        while ends[place] < starts[place + 1] and distances[ends[place]] < radius:
            covers[sites[ends[place]], word] |= bit
            ends[place] += 1
        while ends[place] > starts[place] and distances[ends[place] - 1] >= radius:
            ends[place] -= 1
            covers[sites[ends[place]], word] &= ~bit


@kernel
def swap_until_covered(
    starts: Ints, ends: Ints, sites: Ints, covers: Ints, opened: Ints, fixed: Mask, weight: Ints,
    seed: int, most_work: int,
) -> tuple[bool, int]:  # fmt: skip
    """Change `opened` and `weight`. Returns whether all are covered, and the work that was done.

    Every place must have a site in its list, and one of the open sites must not be fixed.
    """
    n, words = len(ends), (len(ends) + 63) >> 6
    # `owner` sums the slots of a place's open sites, so it names a single one.
    count, owner, uncovered = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    loss, regained = np.zeros(len(opened), np.int64), np.zeros(len(opened), np.int64)
    weak = np.zeros(words, np.uint64)  # the places with at most one open site
    for place in range(n):
        weak[place >> 6] |= _ONE << np.uint64(place & 63)
    for slot in range(len(opened)):
        _change(covers[opened[slot]], slot, 1, count, owner, loss, weak, weight)
    state, work = np.uint64(seed), 10 * n
    last_slot = last_site = -1  # the last swap is not undone at once
    while True:
        left = 0
        for word in range(words):
            bits = weak[word]
            while bits:
                place = (word << 6) + lowest_bit(np.int64(bits))
                bits &= bits - _ONE
                uncovered[left] = place
                left += count[place] == 0
        if left == 0 or work > most_work:
            return left == 0, work
        for index in range(left):
            weight[uncovered[index]] += 1
        state = _next(state)
        drawn = uncovered[_below(state, left)]
        length, best, best_site, best_slot = ends[drawn] - starts[drawn], -_NEVER, -1, -1
        work += n + 200
        for turn in range(min(length, CANDIDATES)):
            state = _next(state)
            site = sites[starts[drawn] + (turn if length <= CANDIDATES else _below(state, length))]
            if site == last_site and length > 1:
                continue
            gain = 0
            for word in range(words):
                bits = covers[site, word] & weak[word]
                while bits:
                    place = (word << 6) + lowest_bit(np.int64(bits))
                    bits &= bits - _ONE
                    regained[owner[place]] += weight[place] * count[place]
                    gain += weight[place] * (1 - count[place])
                    work += 3
            work += 4 * words + len(opened) + 20
            for slot in range(len(opened)):
                score = gain + regained[slot] - loss[slot] - (slot == last_slot) * (_NEVER >> 1)
                regained[slot] = 0
                if score >= best and not fixed[slot]:
                    state = _next(state)
                    if score > best or _below(state, 2):
                        best, best_site, best_slot = score, site, slot
        if best_site >= 0:
            last_slot, last_site = best_slot, opened[best_slot]
            _change(covers[last_site], best_slot, -1, count, owner, loss, weak, weight)
            _change(covers[best_site], best_slot, 1, count, owner, loss, weak, weight)
            opened[best_slot] = best_site


@borrowing
def _change(
    row: Ints, slot: int, step: int, count: Ints, owner: Ints, loss: Ints, weak: Ints, weight: Ints
) -> None:
    """Open (1) or close (-1) the site in a slot. Its loss is the weight that it alone covers."""
    for word in range(len(weak)):
        bits = row[word]
        while bits:
            bit = np.uint64(lowest_bit(np.int64(bits)))
            bits &= bits - _ONE
            place = (word << 6) + np.int64(bit)
            if count[place] == 1:
                loss[owner[place]] -= weight[place]
            count[place] += step
            owner[place] += step * slot
            if count[place] == 1:
                loss[owner[place]] += weight[place]
            weak[word] = weak[word] & ~(_ONE << bit) | (np.uint64(count[place] < 2) << bit)


@inlined
def _next(state: np.uint64) -> np.uint64:
    """Knuth's linear congruential generator."""
    return state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)


@inlined
def _below(state: np.uint64, limit: int) -> np.int64:
    return np.int64((state >> np.uint64(32)) * np.uint64(limit) >> np.uint64(32))
