"""The moves that a coordinator makes on all blocks at once. It holds at most a value a vertex."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.bp.blocks import Blocks
from dgmds.bp.kernel.levels import COARSE
from dgmds.bp.settings import Settings, Survey
from dgmds.bp.state.block import Block, Rules
from dgmds.model.subgraph import values_at
from dgmds.support.arrays import Floats32, Ints


def start(blocks: Blocks, settings: Settings, fineness: float = COARSE) -> Settings:
    """Begin afresh, with nothing chosen. Returns the settings with the open ones filled in."""
    blocks.call(Block.reset)
    settings = settings.resolved(survey(blocks))
    assert settings.beta is not None and settings.damping is not None
    in_place = settings.schedule == "fast"
    rules = Rules(
        settings.beta, settings.damping, in_place, fineness, settings.jitter, settings.seed
    )
    blocks.call(Block.start, rules, gather(blocks, Block.own_status))
    return settings


def survey(blocks: Blocks) -> Survey:
    return Survey.merged(blocks.call(_survey))


def occupy(blocks: Blocks, ids: Ints) -> None:
    blocks.call(Block.occupy, np.asarray(ids, np.int32))


def shrink(blocks: Blocks) -> None:
    blocks.call(Block.shrink, gather(blocks, Block.own_status))


def occupation(blocks: Blocks) -> Floats32:
    """q¹ of every vertex."""
    return gather(blocks, Block.own_occupation)


def chosen(blocks: Blocks) -> Ints:
    """The occupied vertices, in the order in which they were occupied."""
    ids, turns = joined(blocks.call(Block.chosen))
    return ids[np.argsort(turns)]


def gather(blocks: Blocks, own: Callable[[Block], tuple[Ints, NDArray[Any]]]) -> NDArray[Any]:
    """One array over all vertices, from each block's vertices and their values."""
    parts = blocks.call(own)
    whole = np.empty(blocks.n_vertices, parts[0][1].dtype)
    for ids, values in parts:
        whole[ids] = values
    return whole


def joined(parts: list[Any]) -> list[NDArray[Any]]:
    """Every block's tuple of arrays, as one."""
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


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
