"""Drops chosen vertices that the set can do without, in rounds that need no block to see it all.

In a round, the blocks first price the loss of each chosen vertex: the penalties of those whom it
alone keeps satisfied. Vertices that cost more than their loss would like to leave. Every vertex
then lets its would-be leavers go, in one order that all share, as far as it can spare them. Those
whom nobody holds back leave. The first in the order always can, so the rounds end.
"""

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.chance import lots
from dgmds.bp.ghosts import collect, share
from dgmds.bp.state.block import Block
from dgmds.model.problem import TOLERANCE
from dgmds.model.subgraph import Subgraph, slot_of, value_at, values_at, weight_at
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.jit import inlined, kernel


def prune(blocks: Blocks, chosen: Ints) -> Ints:
    """`chosen`, in its order, without the vertices whose loss costs nothing or less than they."""
    coordinator.set_chosen(blocks, chosen)
    prune_in_blocks(blocks)
    return chosen[np.isin(chosen, coordinator.chosen(blocks))]


def prune_in_blocks(blocks: Blocks) -> None:
    """The same for the blocks' own set."""
    while True:
        share(blocks, "chosen")
        blocks.order(_price_losses)
        collect(blocks, "loss", np.add)
        if not sum(blocks.call(_name_leavers)):
            return
        share(blocks, "saving")
        blocks.order(_hold_back)
        collect(blocks, "held", np.maximum)
        blocks.order(_let_go)


def _price_losses(block: Block) -> None:
    block.columns["loss"] = _losses(block.graph, block.own, block.chosen)


def _name_leavers(block: Block) -> int:
    """Note what each own vertex that would like to leave costs, and -1 for the others."""
    chosen = block.own[block.chosen[block.own]]
    loss, cost = block.columns.pop("loss")[chosen], values_at(block.graph.cost, chosen)
    leaves = (loss < cost) | (loss == 0)
    block.columns["saving"] = np.full(len(block.chosen), -1, np.float64)
    block.columns["saving"][chosen[leaves]] = cost[leaves]
    return int(leaves.sum())


def _hold_back(block: Block) -> None:
    saving = block.columns["saving"]
    queue = np.flatnonzero(saving >= 0)
    # The dearest go first. Lots break ties, because a regular order makes long chains of waits.
    queue = queue[np.lexsort((lots(block.graph.ids[queue], 0), -saving[queue]))]
    block.columns["held"] = np.zeros(len(saving), np.bool_)
    block.columns["held"][queue] = _hold(block.graph, block.chosen, queue)


def _let_go(block: Block) -> None:
    block.chosen[(block.columns.pop("saving") >= 0) & ~block.columns.pop("held")] = False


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
