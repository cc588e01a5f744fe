"""The moves that a coordinator makes on all blocks at once.

Solving needs only those that return a few numbers. The ones that take or give a value for each
vertex are for callers who hold the whole graph anyway.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.bp.blocks import Blocks
from dgmds.bp.ghosts import share
from dgmds.bp.kernel.levels import COARSE
from dgmds.bp.kernel.threads import uses_simd
from dgmds.bp.settings import Settings, Survey
from dgmds.bp.state.block import Block, Snapshot
from dgmds.bp.state.rules import UpdateRules
from dgmds.model.subgraph import positions_of, values_at
from dgmds.support.arrays import Floats32, Ints


def start(blocks: Blocks, settings: Settings, fineness: float = COARSE) -> Settings:
    """Begin afresh, with nothing chosen. Returns the settings with the open ones filled in."""
    blocks.order(Block.reset)
    return start_messages(blocks, settings, fineness)


def start_messages(blocks: Blocks, settings: Settings, fineness: float = COARSE) -> Settings:
    """`start`, but what is already decided stays so."""
    settings = settings.resolved(graph := survey(blocks))
    assert settings.beta is not None and settings.damping is not None
    in_place = settings.schedule == "fast"
    rules = UpdateRules(
        settings.beta, settings.damping, in_place, fineness, settings.jitter, settings.seed
    )
    if in_place and fineness == COARSE and graph.links and all(blocks.call(_can_code)):
        rules = rules._replace(
            phases=graph.phases, overlaps=graph.slots >= graph.least_to_overlap,
            tolerance=graph.tolerance,
        )  # fmt: skip
    share(blocks, "status")
    blocks.order(Block.prepare, rules)
    share(blocks, "position")
    blocks.order(Block.start)
    return settings


def restore(blocks: Blocks, snapshot_of: Callable[[Block], Snapshot]) -> None:
    """Go on from each block's `snapshot`."""
    blocks.call(_prepare_from, snapshot_of)
    share(blocks, "position")
    blocks.call(Block.restore)


def survey(blocks: Blocks) -> Survey:
    return Survey.merged(blocks.call(_survey))


def shrink(blocks: Blocks) -> None:
    share(blocks, "status")
    blocks.order(Block.sign_messages)
    blocks.swap(Block.signatures, Block.take_signatures)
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


def _can_code(block: Block) -> bool:
    return uses_simd()


def _prepare_from(block: Block, snapshot_of: Callable[[Block], Snapshot]) -> None:
    block.prepare_from(snapshot_of(block))


def _occupy(block: Block, ids: Ints) -> None:
    block.occupy(*positions_of(block.graph, ids))


def _set_chosen(block: Block, ids: Ints) -> None:
    block.chosen[:] = False
    block.chosen[positions_of(block.graph, ids)[0]] = True


def _chosen(block: Block) -> tuple[Ints, Ints]:
    chosen = block.chosen[block.own]
    return block.own_ids[chosen], block.turn[chosen]


def _survey(block: Block) -> Survey:
    graph, own = block.graph, block.own
    degree = graph.offsets[1:].take(own) - graph.offsets.take(own)
    needy = values_at(graph.threshold, own) > 0
    cost = values_at(graph.cost, own)
    cost = cost[(cost > 0) & np.isfinite(cost)]
    return Survey(
        slots=int(degree.sum()),
        cut_slots=len(graph.neighbours) - int(degree.sum()),
        links=len(block.neighbours),
        needy=int(needy.sum()),
        needy_slots=int(degree[needy].sum()),
        priced=len(cost),
        log_cost=int(np.rint(np.log(cost) * 1e6).astype(np.int64).sum()),
        cheapest=float(cost.min(initial=np.inf)),
        dearest=float(cost.max(initial=0)),
    )
