"""The loops of primal_dual.py.

A step gathers amounts along each row, and scatters the row's price back along it. Both run straight
through the slots of a group of rows. A loop for each row would end at a branch that the processor
cannot foresee, and so keep only a few reads from memory under way.
"""

from typing import NamedTuple

import numpy as np

from dgmds.bp.kernel.machine import Pointer, pointer, prefetch
from dgmds.model.subgraph import Subgraph, weight_at
from dgmds.support.arrays import Bytes, Floats
from dgmds.support.jit import borrowing, inlined, kernel

AHEAD = 64  # slots; enough to hide a trip to memory
GROUP = 256  # rows, which a byte can tell apart


class NeedRows(NamedTuple):
    graph: Subgraph
    need: Floats  # zero for a ghost
    place: Bytes  # for each slot, that of its row in the group


def rows_of(graph: Subgraph, need: Floats) -> NeedRows:
    places = np.resize(np.arange(GROUP, dtype=np.uint8), len(need))
    return NeedRows(graph, need, np.repeat(places, np.diff(graph.offsets)))


class Iterate(NamedTuple):
    """The amounts, or the prices, of a block's known vertices. Those of ghosts stay zero."""

    value: Floats  # after the last step
    point: Floats  # where the next step starts
    anchor: Floats  # the value at the last restart, which the point is drawn towards
    rate: Floats


@borrowing
def step_amounts(
    first: int, end: int, amounts: Iterate, cost: Floats, offered: Floats, paid: Floats, pull: float
) -> None:
    for vertex in range(np.uint32(first), np.uint32(end)):
        point = amounts.point[vertex]
        profit = paid[vertex] - cost[vertex] if amounts.rate[vertex] > 0 else 0.0
        amounts.value[vertex] = value = min(max(point + amounts.rate[vertex] * profit, 0.0), 1.0)
        offered[vertex] = ahead = 2 * value - point
        amounts.point[vertex] = ahead + pull * (amounts.anchor[vertex] - ahead)
        paid[vertex] = 0.0


@kernel
def step_prices(
    first: int, end: int, rows: NeedRows, prices: Iterate, ceiling: Floats, offered: Floats,
    pull: float, paid: Floats,
) -> None:  # fmt: skip
    """Here and below, `first` and `end` count groups."""
    met = np.empty(GROUP)
    for group in range(first, end):
        low, high = _span_with_needs(rows, group)
        _gather(rows, low, high, offered, pointer(met, 0))
        for vertex in range(np.uint32(low), np.uint32(high)):
            point, short = prices.point[vertex], 1 - met[np.uint8(vertex)]
            value = min(max(point + prices.rate[vertex] * short, 0.0), ceiling[vertex])
            prices.value[vertex], ahead = value, 2 * value - point
            point = ahead + pull * (prices.anchor[vertex] - ahead)
            prices.point[vertex] = met[np.uint8(vertex)] = point
        _scatter(rows, low, high, pointer(met, 0), paid)


@borrowing
def gather(first: int, end: int, rows: NeedRows, offered: Floats, supply: Floats) -> None:
    for group in range(first, end):
        low, high = _span_with_needs(rows, group)
        _gather(rows, low, high, offered, pointer(supply, GROUP * group))


@kernel
def scatter(first: int, end: int, rows: NeedRows, prices: Floats, paid: Floats) -> None:
    price = np.empty(GROUP)
    for group in range(first, end):
        low, high = _span_with_needs(rows, group)
        for vertex in range(np.uint32(low), np.uint32(high)):
            price[np.uint8(vertex)] = prices[vertex]
        _scatter(rows, low, high, pointer(price, 0), paid)


@inlined
def _span_with_needs(rows: NeedRows, group: int) -> tuple[int, int]:
    low, high = GROUP * group, min(GROUP * (group + 1), len(rows.need))
    while low < high and rows.need[low] == 0:
        low += 1
    while low < high and rows.need[high - 1] == 0:
        high -= 1
    return low, high


@inlined
def _gather(rows: NeedRows, low: int, high: int, offered: Floats, met: Pointer) -> None:
    """Put the share of each need that is met at its row's place."""
    graph, need, total, last = rows.graph, pointer(rows.need, low & -GROUP), 0.0, np.uint8(0)
    for vertex in range(low, high):
        met[np.uint8(vertex)] = 0.0
    slots, ahead = _slots(graph, low, high)
    for slot in slots:
        prefetch(pointer(offered, ahead[slot]))
        place = rows.place[slot]
        coefficient = (
            _coefficient(graph, slot, need[place]) * offered[np.uint32(graph.neighbours[slot])]
        )
        met[place] = total = total * (place == last) + coefficient
        last = place
    for vertex in range(np.uint32(low), np.uint32(high)):
        place = np.uint8(vertex)
        met[place] = offered[vertex] + met[place] * _share_of_one(graph, need[place])


@inlined
def _scatter(rows: NeedRows, low: int, high: int, price: Pointer, paid: Floats) -> None:
    """Pay each member for its share of a need. `price` is by place, and is overwritten."""
    graph, need = rows.graph, pointer(rows.need, low & -GROUP)
    for vertex in range(np.uint32(low), np.uint32(high)):
        place = np.uint8(vertex)
        paid[vertex] += price[place] * (need[place] > 0)
        price[place] *= _share_of_one(graph, need[place])
    slots, ahead = _slots(graph, low, high)
    for slot in slots:
        prefetch(pointer(paid, ahead[slot]))
        place = rows.place[slot]
        paid[np.uint32(graph.neighbours[slot])] += price[place] * _coefficient(
            graph, slot, need[place]
        )


@inlined
def _slots(graph: Subgraph, low: int, high: int) -> tuple[range, Pointer]:
    """Those of some rows, and for each the neighbour to prefetch."""
    first, end = graph.offsets[low], graph.offsets[high]
    ahead = pointer(graph.neighbours, min(AHEAD, len(graph.neighbours) - end))
    return range(np.uint64(first), np.uint64(end)), ahead


@inlined
def _coefficient(graph: Subgraph, slot: int, need: float) -> float:
    """Where all weights are alike, each counts as 1."""
    return 1.0 if len(graph.weights) == 1 else min(weight_at(graph, slot), need)


@inlined
def _share_of_one(graph: Subgraph, need: float) -> float:
    coefficient = min(graph.weights[0], need) if len(graph.weights) == 1 else 1.0
    return coefficient / need if need > 0 else 0.0
