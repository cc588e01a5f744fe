"""The greedy choice on blocks, with many vertices in a round.

The coordinator lists the candidates that gain most for their cost, as far as the goal has room for
them all. Gains only fall. So a listed candidate that shares no open vertex with a better one keeps
its gain until its turn, and the greedy would take it. All those are taken at once.
"""

import itertools
import math

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.coordinator import joined
from dgmds.bp.ghosts import collect, share
from dgmds.bp.state.block import Block
from dgmds.goals.gains import add_gains, mark_deferred, shortfalls
from dgmds.goals.goal import Aim, Score
from dgmds.model.subgraph import positions_of, values_at
from dgmds.support.arrays import Floats, Ints
from dgmds.support.control import Clock

LISTED = 4096  # candidates in a round


def add_greedily(blocks: Blocks, aim: Aim, clock: Clock, most_rounds: float = math.inf) -> None:
    """Add to the blocks' set until the aim is reached. With `most_rounds`, a long way is given up.

    Once the time is up, all who are listed are taken, and a budget is left as it is.
    """
    for turn in itertools.count(1):
        shortlist = _shortlist(blocks, aim)
        too_long = turn > most_rounds or (most_rounds < math.inf and len(shortlist) == LISTED)
        if (
            len(shortlist) == 0
            or too_long
            or (clock.expired and (aim.has_budget or most_rounds < math.inf))
        ):
            return blocks.order(_forget)
        blocks.order(_find_conflicts, shortlist, not clock.expired)
        collect(blocks, "deferred", np.maximum)
        blocks.order(_take, shortlist)


def score_of(blocks: Blocks) -> Score:
    """Of the blocks' set. The loss is infinite if a vertex that must be satisfied is not."""
    share(blocks, "chosen")
    return Score._make(map(sum, zip(*blocks.call(own_score), strict=True)))


def own_score(block: Block) -> Score:
    graph, own = block.graph, block.own
    short = np.flatnonzero((shortfalls(graph, block.chosen) > 0) & ~block.chosen)
    cost = values_at(graph.cost, own[block.chosen[own]])
    return Score(float(cost.sum()), float(values_at(graph.penalty, short).sum()))


def _shortlist(blocks: Blocks, aim: Aim) -> Ints:
    """The best first."""
    score = score_of(blocks)
    if score.lost <= aim.allowance:
        return np.empty(0, np.int64)
    blocks.order(_compute_gains)
    collect(blocks, "gain", np.add)
    ids, gain, cost = joined(blocks.call(_best_candidates, aim.budget - score.cost))
    best = _by_merit(ids, gain, cost)
    has_room = score.cost + np.cumsum(cost[best]) <= aim.budget
    is_needed = score.lost - (np.cumsum(gain[best]) - gain[best]) > aim.allowance
    return ids[best[has_room & is_needed]]


def _by_merit(ids: Ints, gain: Floats, cost: Floats) -> Ints:
    """The last digits of a gain depend on how the graph is split, and do not count."""
    merit = (np.log(gain) - np.log(cost.clip(min=1e-300))).round(9)
    worst = np.partition(merit, -LISTED)[-LISTED] if len(merit) > LISTED else -np.inf
    best = np.flatnonzero(merit >= worst)
    return best[np.lexsort((ids[best], cost[best], -merit[best]))][:LISTED]


def _compute_gains(block: Block) -> None:
    missing = shortfalls(block.graph, block.chosen) * ~block.chosen
    block.columns |= {
        "open": (missing > 0) & (block.graph.penalty > 0),
        "gain": np.zeros(len(missing)),
    }
    add_gains(block.graph, np.flatnonzero(block.columns["open"]), missing, block.columns["gain"])


def _best_candidates(block: Block, left: float) -> tuple[Ints, Floats, Floats]:
    own = block.own[~block.chosen[block.own]]
    gain, cost = block.columns.pop("gain")[own], values_at(block.graph.cost, own)
    useful = (gain > 0) & (cost <= left) & (cost < np.inf)
    ids, gain, cost = block.graph.ids[own[useful]], gain[useful], cost[useful]
    best = _by_merit(ids, gain, cost)
    return ids[best], gain[best], cost[best]


def _find_conflicts(block: Block, shortlist: Ints, carefully: bool) -> None:
    known, rank = positions_of(block.graph, shortlist)
    priority = np.zeros(len(block.chosen), np.int32)
    priority[known] = len(shortlist) - rank
    deferred = block.columns["deferred"] = np.zeros(len(priority), np.bool_)
    if carefully:
        mark_deferred(block.graph, np.flatnonzero(block.columns["open"]), priority, deferred)


def _take(block: Block, shortlist: Ints) -> None:
    known = positions_of(block.graph, shortlist)[0]
    block.chosen[known] = ~block.columns.pop("deferred")[known]


def _forget(block: Block) -> None:
    block.columns.pop("open", None)
