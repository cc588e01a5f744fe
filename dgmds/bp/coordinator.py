"""The moves that a coordinator makes on all blocks at once.

Solving needs only those that return a few numbers. The ones that take or give a value for each
vertex are for callers who hold the whole graph anyway.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.bp.blocks import Blocks
from dgmds.bp.ghosts import share
from dgmds.bp.kernel.levels import COARSE
from dgmds.bp.settings import Settings, Survey
from dgmds.bp.state.block import Block, Rules
from dgmds.model.subgraph import positions_of, values_at
from dgmds.support.arrays import Floats32, Ints


def start(blocks: Blocks, settings: Settings, fineness: float = COARSE) -> Settings:
    """Begin afresh, with nothing chosen. Returns the settings with the open ones filled in."""
    blocks.order(Block.reset)
    return start_messages(blocks, settings, fineness)


def start_messages(blocks: Blocks, settings: Settings, fineness: float = COARSE) -> Settings:
    """`start`, but what is already decided stays so."""
    settings = settings.resolved(survey(blocks))
    assert settings.beta is not None and settings.damping is not None
    in_place = settings.schedule == "fast"
    rules = Rules(
        settings.beta, settings.damping, in_place, fineness, settings.jitter, settings.seed
    )
    share(blocks, "status")
    blocks.order(Block.start, rules)
    return settings


def survey(blocks: Blocks) -> Survey:
    return Survey.merged(blocks.call(_survey))


def shrink(blocks: Blocks) -> None:
    share(blocks, "status")
    blocks.order(Block.shrink)


def occupy(blocks: Blocks, ids: Ints) -> None:
    blocks.order(_occupy, np.asarray(ids, np.int64))


def set_chosen(blocks: Blocks, ids: Ints) -> None:
    """Make these vertices the blocks' set, for a stage that follows decimation."""
    blocks.order(_set_chosen, np.asarray(ids, np.int64))


def chosen(blocks: Blocks) -> Ints:
    """The blocks' set, in the order in which it was occupied."""
    ids, turns = joined(blocks.call(_chosen))
    return ids[np.lexsort((ids, turns))]


def occupation(blocks: Blocks) -> Floats32:
    """q¹ of every vertex."""
    whole = np.empty(blocks.n_vertices, np.float32)
    for ids, values in blocks.call(Block.own_occupation):
        whole[ids] = values
    return whole


def joined(parts: list[Any]) -> list[NDArray[Any]]:
    """Every block's tuple of arrays, as one."""
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def _occupy(block: Block, ids: Ints) -> None:
    block.occupy(*positions_of(block.graph, ids))


def _set_chosen(block: Block, ids: Ints) -> None:
    block.chosen[:] = False
    block.chosen[positions_of(block.graph, ids)[0]] = True


def _chosen(block: Block) -> tuple[Ints, Ints]:
    vertices = block.own[block.chosen[block.own]]
    return block.graph.ids[vertices], block.turn[vertices]


def _survey(block: Block) -> Survey:
    graph, own = block.graph, block.own
    degree, needy = np.diff(graph.offsets)[own], values_at(graph.threshold, own) > 0
    cost = values_at(graph.cost, own)
    cost = cost[(cost > 0) & np.isfinite(cost)]
    return Survey(
        slots=int(degree.sum()),
        cut_slots=len(graph.neighbours) - int(degree.sum()),
        needy=int(needy.sum()),
        needy_slots=int(degree[needy].sum()),
        priced=len(cost),
        log_cost=int(np.rint(np.log(cost) * 1e6).astype(np.int64).sum()),
        cheapest=float(cost.min(initial=np.inf)),
        dearest=float(cost.max(initial=0)),
    )
