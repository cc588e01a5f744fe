"""Drops chosen vertices that the set can do without, in rounds that need no block to see it all.

In a round, the blocks first price the loss of each chosen vertex: the penalties of those whom it
alone keeps satisfied. Vertices that cost more than their loss would like to leave. Every vertex
then lets its would-be leavers go, in one order that all share, as far as it can spare them. Those
whom nobody holds back leave. The first in the order always can, so the rounds end.
"""

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.chance import lots
from dgmds.bp.coordinator import joined
from dgmds.bp.state.block import Block
from dgmds.model.problem import TOLERANCE
from dgmds.model.subgraph import Subgraph, positions_of, slot_of, value_at, values_at, weight_at
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.jit import inlined, kernel


def prune(blocks: Blocks, chosen: Ints) -> Ints:
    """`chosen`, in its order, without the vertices whose loss costs nothing or less than they."""
    chosen = np.asarray(chosen, np.int32)
    ids = np.sort(chosen)
    while len(ids):
        place, cost, loss = joined(blocks.call(_prices, ids))
        cost, loss = np.bincount(place, cost, len(ids)), np.bincount(place, loss, len(ids))
        leavers = np.flatnonzero((loss < cost) | (loss == 0))
        if len(leavers) == 0:
            break
        # The dearest go first. Lots break ties, because a regular order makes long chains of waits.
        leavers = leavers[np.lexsort((lots(ids[leavers], 0), -cost[leavers]))]
        held = np.concatenate(blocks.call(_held_back, ids, ids[leavers]))
        ids = np.delete(ids, np.delete(leavers, held))
    return chosen[np.isin(chosen, ids)]


def _prices(block: Block, ids: Ints) -> tuple[Ints, Floats, Floats]:
    """For the known ones among `ids`: their places, the costs of own ones, and the loss here."""
    graph = block.graph
    known, place = positions_of(graph, ids)
    cost = np.where(graph.owner[known] == graph.block, values_at(graph.cost, known), 0.0)
    return place, cost, _losses(graph, block.own, _mask(graph, known))[known]


def _held_back(block: Block, ids: Ints, leavers: Ints) -> Ints:
    """The places in `leavers` of those that a vertex here cannot spare."""
    graph = block.graph
    queue, place = positions_of(graph, leavers)
    return place[_hold(graph, _mask(graph, positions_of(graph, ids)[0]), queue)]


def _mask(graph: Subgraph, vertices: Ints) -> Mask:
    mask = np.zeros(len(graph.ids), np.bool_)
    mask[vertices] = True
    return mask


@inlined
def _spare(graph: Subgraph, vertex: int, chosen: Mask) -> float:
    """What a vertex receives beyond its threshold. Being chosen counts as receiving all of it."""
    threshold = value_at(graph.threshold, vertex)
    received = 0.0
    for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        received += _gift(graph, slot, threshold) * chosen[graph.neighbours[slot]]
    return received + threshold * chosen[vertex] - threshold * (1 - TOLERANCE)


@inlined
def _gift(graph: Subgraph, slot: int, threshold: float) -> float:
    """Capped, so that taking a huge weight out of a sum does not take the small ones with it."""
    return min(weight_at(graph, slot), threshold)


@kernel
def _losses(graph: Subgraph, own: Ints, chosen: Mask) -> Floats:
    loss = np.zeros(len(chosen))
    for vertex in own:
        threshold, penalty = value_at(graph.threshold, vertex), value_at(graph.penalty, vertex)
        spare = _spare(graph, vertex, chosen)
        if not 0 <= spare < threshold:
            continue
        if chosen[vertex]:
            loss[vertex] += penalty
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            if chosen[graph.neighbours[slot]] and _gift(graph, slot, threshold) > spare:
                loss[graph.neighbours[slot]] += penalty
    return loss


@kernel
def _hold(graph: Subgraph, chosen: Mask, queue: Ints) -> Mask:
    held = np.zeros(len(queue), np.bool_)
    asked, satisfied = np.zeros(len(chosen), np.bool_), np.zeros(len(chosen), np.bool_)
    spare = np.zeros(len(chosen))
    for turn, leaver in enumerate(queue):
        end = graph.offsets[leaver + 1]
        for slot in range(graph.offsets[leaver], end + 1):  # the neighbours, then the leaver itself
            vertex = graph.neighbours[slot] if slot < end else leaver
            if graph.owner[vertex] != graph.block:
                continue
            gift = value_at(graph.threshold, vertex)
            if slot < end:
                gift = _gift(graph, slot_of(graph, vertex, leaver), gift)
            if gift == 0:
                continue
            if not asked[vertex]:  # the loss of one alone has been priced, so the first may go
                spare[vertex] = _spare(graph, vertex, chosen)
                asked[vertex], satisfied[vertex] = True, spare[vertex] >= 0
            elif satisfied[vertex] and gift > spare[vertex]:
                held[turn] = True
                continue
            spare[vertex] -= gift
    return held
