"""The loops of prices.py.

Only the rows of own vertices are read. A step gathers amounts along a row, and scatters the row's
price back along it.
"""

from typing import NamedTuple

import numpy as np

from dgmds.bp.kernel.machine import pointer, prefetch
from dgmds.model.subgraph import Subgraph, weight_at
from dgmds.support.arrays import Floats
from dgmds.support.jit import borrowing, inlined

AHEAD = np.uint64(32)  # slots; enough to hide a trip to memory


class Side(NamedTuple):
    """The amounts, or the prices, of a block's known vertices. Those of ghosts stay zero."""

    value: Floats  # after the last step
    point: Floats  # where the next step starts
    anchor: Floats  # the value at the last restart, which the point is drawn towards
    rate: Floats


@borrowing
def step_amounts(
    first: int, end: int, amounts: Side, cost: Floats, offered: Floats, paid: Floats, pull: float
) -> None:
    for vertex in range(np.uint32(first), np.uint32(end)):
        point = amounts.point[vertex]
        profit = paid[vertex] - cost[vertex] if amounts.rate[vertex] > 0 else 0.0
        amounts.value[vertex] = value = min(max(point + amounts.rate[vertex] * profit, 0.0), 1.0)
        offered[vertex] = ahead = 2 * value - point
        amounts.point[vertex] = ahead + pull * (amounts.anchor[vertex] - ahead)
        paid[vertex] = 0.0


@borrowing
def step_prices(
    first: int, end: int, graph: Subgraph, need: Floats, prices: Side, ceiling: Floats,
    offered: Floats, paid: Floats, pull: float,
) -> None:  # fmt: skip
    for vertex in range(first, end):
        if need[vertex] > 0:
            point, short = prices.point[vertex], 1 - _met(graph, vertex, need[vertex], offered)
            value = min(max(point + prices.rate[vertex] * short, 0.0), ceiling[vertex])
            prices.value[vertex], ahead = value, 2 * value - point
            prices.point[vertex] = point = ahead + pull * (prices.anchor[vertex] - ahead)
            _pay_members(graph, vertex, need[vertex], point, paid)


@borrowing
def gather(
    first: int, end: int, graph: Subgraph, need: Floats, offered: Floats, supply: Floats
) -> None:
    for vertex in range(first, end):
        if need[vertex] > 0:
            supply[vertex] = _met(graph, vertex, need[vertex], offered)


@borrowing
def scatter(graph: Subgraph, need: Floats, prices: Floats, paid: Floats) -> None:
    for vertex in range(len(need)):
        if need[vertex] > 0:
            _pay_members(graph, vertex, need[vertex], prices[vertex], paid)


@inlined
def _met(graph: Subgraph, vertex: int, need: float, offered: Floats) -> float:
    total = 0.0
    for slot in range(np.uint64(graph.offsets[vertex]), np.uint64(graph.offsets[vertex + 1])):
        _fetch_ahead(graph, slot, offered)
        total += min(weight_at(graph, slot), need) * offered[np.uint32(graph.neighbours[slot])]
    return offered[vertex] + total / need


@inlined
def _pay_members(graph: Subgraph, vertex: int, need: float, price: float, paid: Floats) -> None:
    paid[vertex] += price
    per_weight = 1 / need
    for slot in range(np.uint64(graph.offsets[vertex]), np.uint64(graph.offsets[vertex + 1])):
        _fetch_ahead(graph, slot, paid)
        share = min(weight_at(graph, slot), need) * per_weight
        paid[np.uint32(graph.neighbours[slot])] += price * share


@inlined
def _fetch_ahead(graph: Subgraph, slot: int, column: Floats) -> None:
    later = min(slot + AHEAD, np.uint64(len(graph.neighbours) - 1))
    prefetch(pointer(column, np.intp(graph.neighbours[later])))
