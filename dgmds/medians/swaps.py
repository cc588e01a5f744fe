"""Local search by opening, closing and swapping sites.

Each place knows its closest and its second closest open site, so one pass over a candidate's list
prices its swap with every open site (Resende and Werneck; Schubert and Rousseeuw's FasterPAM).
"""

import numpy as np

from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.jit import borrowing, kernel

_NOISE = 1e-11
"""A move must gain this share of the sums behind it, or rounding could make moves go in circles."""


@kernel
def descend(
    offsets: Ints, places: Ints, values: Floats, ceiling: Floats, demand: Floats, cost: Floats,
    size: Floats, fixed: Mask, budget: float, order: Ints, chosen: Mask,
) -> tuple[float, int]:  # fmt: skip
    """Change `chosen` until no move helps. Returns its objective, and the entries that were read.

    A place pays the least value that an open site lists for it, and at most its `ceiling`. Only the
    sites in `order` are opened.
    """
    n = len(ceiling)
    opened, count = np.empty(len(chosen), np.int64), 0
    for site in range(len(chosen)):
        if chosen[site]:
            opened[count] = site
            count += 1
    paid, slot = np.empty((n, 3)), np.empty(n, np.uint32)
    for index in range(n):
        paid[index, 2] = demand[index]  # beside the two least values, for the cache
    loss, regained = np.empty(len(chosen) + 1), np.zeros(len(chosen) + 1)
    turn = idle = work = 0
    stale, total, room = True, 0.0, 0.0
    while stale or idle < len(order):
        if stale:
            total = _serve(offsets, places, values, ceiling, opened[:count], paid, slot, loss)
            stale, idle, room, work = False, 0, budget, work + 4 * n
            worst, saving = -1, 0.0
            for index in range(count):
                site = opened[index]
                total, room = total + cost[site], room - size[site]
                if not fixed[site] and cost[site] * (1 - _NOISE) - loss[index] > saving:
                    worst, saving = index, cost[site] - loss[index]
            if worst >= 0:
                chosen[opened[worst]], stale = False, True
                count -= 1
                opened[worst] = opened[count]
            continue
        site = order[turn]
        turn, idle = (turn + 1) % len(order), idle + 1
        if chosen[site]:
            continue
        gain = 0.0
        for entry in range(np.uint64(offsets[site]), np.uint64(offsets[site + 1])):
            place, value = np.uint32(places[entry]), values[entry]
            first, second, weight = paid[place, 0], paid[place, 1], paid[place, 2]
            gain += weight * max(first - value, 0.0)
            regained[slot[place]] += weight * max(second - max(value, first), 0.0)
        work += offsets[site + 1] - offsets[site] + count
        # The slot after the last stands for closing nothing.
        best, least = count, 0.0 if size[site] <= room else np.inf
        for index in range(count):
            other = opened[index]
            change = loss[index] * (1 + _NOISE) - regained[index] - cost[other]
            regained[index] = 0.0
            if change < least and not fixed[other] and size[site] <= room + size[other]:
                best, least = index, change
        regained[count] = 0.0
        if least + cost[site] < gain * (1 - _NOISE) - _NOISE * cost[site]:
            if best == count:
                count += 1
            else:
                chosen[opened[best]] = False
            opened[best], chosen[site], stale = site, True, True
    return total, work


@borrowing
def _serve(
    offsets: Ints, places: Ints, values: Floats, ceiling: Floats, opened: Ints, paid: Floats,
    slot: Ints, loss: Floats,
) -> float:  # fmt: skip
    """Find each place's two least values, and what closing each open site would lose."""
    for each in range(len(ceiling)):
        paid[each, 0] = paid[each, 1] = ceiling[each]
        slot[each] = len(opened)
    for index in range(len(opened)):
        site, loss[index] = opened[index], 0.0
        for entry in range(np.uint64(offsets[site]), np.uint64(offsets[site + 1])):
            place, value = np.uint32(places[entry]), values[entry]
            first = paid[place, 0]
            slot[place] = index if value < first else slot[place]
            paid[place, 0] = min(first, value)
            paid[place, 1] = min(paid[place, 1], max(first, value))
    total = loss[len(opened)] = 0.0
    for each in range(len(ceiling)):
        total += paid[each, 2] * paid[each, 0]
        loss[slot[each]] += paid[each, 2] * (paid[each, 1] - paid[each, 0])
    return total
