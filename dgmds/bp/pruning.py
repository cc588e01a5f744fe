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
from dgmds.model.subgraph import Subgraph, value_at, values_at, weight_at, weight_from
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.jit import borrowing


def prune(blocks: Blocks, chosen: Ints) -> Ints:
    """`chosen`, in its order, without the vertices whose loss costs nothing or less than they."""
    coordinator.set_chosen(blocks, chosen)
    prune_in_blocks(blocks)
    return chosen[np.isin(chosen, coordinator.chosen(blocks))]


def prune_in_blocks(blocks: Blocks) -> None:
    """The same for the blocks' own set."""
    blocks.order(_begin)
    while True:
        share(blocks, "chosen")
        blocks.order(_price_losses)
        collect(blocks, "loss", np.add)
        if not sum(blocks.call(_name_leavers)):
            break
        share(blocks, "saving")
        blocks.order(_hold_back)
        collect(blocks, "held", np.maximum)
        blocks.order(_let_go)
    blocks.order(_end)


def _begin(block: Block) -> None:
    block.columns["spare"] = np.full(len(block.chosen), -1.0)
    block.columns["stale"] = block.graph.owner == block.graph.block  # its spare is not known


def _end(block: Block) -> None:
    del block.columns["spare"], block.columns["saving"]


def _price_losses(block: Block) -> None:
    graph, chosen, spare = block.graph, block.chosen, block.columns["spare"]
    stale, members = np.flatnonzero(block.columns.pop("stale")), np.flatnonzero(chosen)
    block.share(_tally, stale, graph, chosen, spare)
    block.columns["loss"] = np.zeros(len(chosen))
    block.share(_losses, members, graph, spare, block.columns["loss"])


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
    held, asked, satisfied = np.zeros((3, len(saving)), np.bool_)
    block.team.share(
        _hold, len(saving), queue, block.graph, block.columns["spare"], asked, satisfied, held,
        work=block.work_on(queue), pieces_a_thread=1,
    )  # fmt: skip
    block.columns |= {"held": held, "stale": asked}


def _let_go(block: Block) -> None:
    block.chosen[(block.columns.pop("saving") >= 0) & ~block.columns.pop("held")] = False


@borrowing
def _tally(
    first: int, end: int, vertices: Ints, graph: Subgraph, chosen: Mask, spare: Floats
) -> None:
    """What each receives beyond its threshold. Being chosen counts as receiving all of it.

    Gifts are capped, so that taking a huge one out of a sum does not take the small ones with it.
    """
    for k in range(first, end):
        vertex = vertices[k]
        threshold, received = value_at(graph.threshold, vertex), 0.0
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            received += min(weight_at(graph, slot), threshold) * chosen[graph.neighbours[slot]]
        spare[vertex] = received + threshold * chosen[vertex] - threshold * (1 - TOLERANCE)


@borrowing
def _losses(
    first: int, end: int, members: Ints, graph: Subgraph, spare: Floats, loss: Floats
) -> None:
    for k in range(first, end):
        member, total = members[k], 0.0
        if 0 <= spare[member] < value_at(graph.threshold, member):
            total = value_at(graph.penalty, member)
        for slot in range(graph.offsets[member], graph.offsets[member + 1]):
            if total == np.inf:
                break
            vertex = graph.neighbours[slot]
            threshold = value_at(graph.threshold, vertex)
            if not 0 <= spare[vertex] < threshold:
                continue
            if min(weight_from(graph, member, vertex), threshold) > spare[vertex]:
                total += value_at(graph.penalty, vertex)
        loss[member] = total


@borrowing
def _hold(
    first: int, end: int, queue: Ints, graph: Subgraph, spare: Floats, asked: Mask,
    satisfied: Mask, held: Mask,
) -> None:  # fmt: skip
    """The own vertices from `first` to `end` let the queue go, as far as they can spare it."""
    for leaver in queue:
        last = graph.offsets[leaver + 1]
        for slot in range(graph.offsets[leaver], last + 1):  # the neighbours, then the leaver
            vertex = graph.neighbours[slot] if slot < last else leaver
            if not first <= vertex < end or graph.owner[vertex] != graph.block:
                continue
            coefficient = value_at(graph.threshold, vertex)
            if slot < last:
                coefficient = min(weight_from(graph, leaver, vertex), coefficient)
            if coefficient == 0:
                continue
            if not asked[vertex]:  # the loss of one alone has been priced, so the first may go
                asked[vertex], satisfied[vertex] = True, spare[vertex] >= 0
            elif satisfied[vertex] and coefficient > spare[vertex]:
                held[leaver] = True
                continue
            spare[vertex] -= coefficient
