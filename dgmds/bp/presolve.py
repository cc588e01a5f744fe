"""Reductions that need only a vertex's own neighbours, and so run on blocks. All are exact.

Forced choice: a vertex that must be satisfied is chosen if its neighbours cannot give it enough.
If it cannot be chosen, then each neighbour that it cannot do without is.

Leaf: suppose that only one edge of v still matters, that to u. If u is no dearer, and gives v all
that it still needs, then choosing u does whatever choosing v could. So v is never chosen.

Each rule enables the other, and together they remove trees from the leaves up. That fixes most of a
graph with a power law of degrees, before any message is sent.
"""

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.ghosts import collect, occupy_picks, share
from dgmds.bp.state.block import Block, Picks
from dgmds.bp.state.layout import NEEDS, OFFERS, is_live
from dgmds.model.subgraph import Subgraph, value_at, values_at, weight_at
from dgmds.support.arrays import Bytes, Floats, Ints, Mask
from dgmds.support.control import Clock
from dgmds.support.jit import borrowing

WORTH_A_ROUND = 0.001
"""Rounds end when one fixes less than this share of the vertices. Messages do the rest."""

SAFETY = 1e-12
"""A sum of weights must fall short by this share, so that rounding never forces a choice."""

_NO_LEAF = -1


def presolve(blocks: Blocks, clock: Clock) -> None:
    """Begin afresh, and leave in the blocks the choices that some best set agrees with."""
    blocks.order(_begin)
    share(blocks, "cost")
    while not clock.expired:
        share(blocks, "status")
        blocks.order(_find_leaves)
        share(blocks, "is_leaf")
        dropped = sum(blocks.call(_drop_leaves))
        share(blocks, "status")
        blocks.order(_find_forced)
        collect(blocks, "forced", np.maximum)
        forced = sum(blocks.call(_pick_forced))
        occupy_picks(blocks)
        if dropped + forced <= WORTH_A_ROUND * blocks.n_vertices:
            break
    blocks.order(_end)


def _begin(block: Block) -> None:
    block.reset()
    block.columns["cost"] = np.broadcast_to(block.graph.cost, len(block.status)).copy()


def _end(block: Block) -> None:
    del block.columns["cost"]


def _find_leaves(block: Block) -> None:
    stem = block.columns["stem"] = np.full(len(block.status), _NO_LEAF, np.int32)
    _stems(block.graph, block.own, block.status, block.missing, stem)
    block.columns["is_leaf"] = stem != _NO_LEAF


def _drop_leaves(block: Block) -> int:
    stems, is_leaf = block.columns.pop("stem"), block.columns.pop("is_leaf")
    leaves, cost = np.flatnonzero(stems != _NO_LEAF), block.columns["cost"]
    stems = stems[leaves]
    own_cost = values_at(block.graph.cost, leaves)
    # Of two leaves that could each stand in for the other, only one may go.
    wins_tie = ~is_leaf[stems] | (stems < leaves)
    leaves = leaves[(cost[stems] < own_cost) | ((cost[stems] == own_cost) & wins_tie)]
    block.status[leaves] &= NEEDS
    return len(leaves)


def _find_forced(block: Block) -> None:
    forced = block.columns["forced"] = np.zeros(len(block.status), np.bool_)
    _force(block.graph, block.own, block.status, block.missing, forced)


def _pick_forced(block: Block) -> int:
    own = block.own[block.columns.pop("forced")[block.own]]
    block.picks = Picks(own, np.zeros_like(own), [])
    return len(own)


@borrowing
def _stems(graph: Subgraph, own: Ints, status: Bytes, missing: Floats, stem: Ints) -> None:
    """For each own candidate with one live edge: the other end, if that could stand in for it."""
    for k, vertex in enumerate(own):
        if status[vertex] < OFFERS:
            continue
        live, last = 0, 0
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            if is_live(status[vertex], status[graph.neighbours[slot]]):
                live, last = live + 1, slot
                if live > 1:
                    break
        if live != 1 or status[graph.neighbours[last]] < OFFERS:
            continue
        if not status[vertex] & NEEDS or weight_at(graph, last) >= missing[k]:
            stem[vertex] = graph.neighbours[last]


@borrowing
def _force(graph: Subgraph, own: Ints, status: Bytes, missing: Floats, forced: Mask) -> None:
    for k, vertex in enumerate(own):
        if not status[vertex] & NEEDS or value_at(graph.penalty, vertex) < np.inf:
            continue
        need, offered = missing[k], 0.0
        for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            offered += min(weight_at(graph, slot), need) * (
                status[graph.neighbours[slot]] >= OFFERS
            )
            if offered >= 2 * need:  # then it can do without any one
                break
        spare = offered - need * (1 - SAFETY)
        if status[vertex] >= OFFERS:
            forced[vertex] |= spare < 0
        elif spare < need:
            for slot in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                neighbour = graph.neighbours[slot]
                if status[neighbour] >= OFFERS and weight_at(graph, slot) > spare:
                    forced[neighbour] = True
