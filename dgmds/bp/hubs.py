"""Keeps the hubs of a split graph from making their blocks the slowest.

The sweep gives each vertex one lane of a vector, and a hub has no equals to fill the others. So it
costs its block several times its degree in time and memory, and all other blocks wait for that one.
But nearly every hub is certain to be chosen, and its incoming messages, which hardly depend on its
own, tell that. So the first sweeps leave the hubs out, and then the certain ones leave the graph.
"""

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.choice import CERTAIN
from dgmds.bp.ghosts import occupy_picks
from dgmds.bp.settings import Survey
from dgmds.bp.state.block import Block, Picks
from dgmds.support.arrays import Ints

LEAST_DEGREE, HUBS_A_BLOCK = 1000, 256
"""A hub has that degree, and at least one in so many of its block's slots."""

OVER_THE_MEAN = 8
"""Certain vertices of this many times the mean degree go with the hubs, to pay for a shrink."""


def sweep_out_hubs(blocks: Blocks, survey: Survey, sweeps: int, stride: int) -> int:
    """The first sweeps of a run. Says how many vertices it has occupied."""
    hubs = sum(blocks.call(_count_hubs)) if survey.links else 0
    if hubs:
        blocks.order(_rest_hubs)
    blocks.sweep(sweeps, stride)
    occupied = sum(blocks.call(_pick_certain, OVER_THE_MEAN * survey.degree)) if hubs else 0
    if occupied:
        occupy_picks(blocks)
        coordinator.shrink(blocks)
    return occupied


def _hubs(block: Block) -> Ints:
    least_degree = max(block.layout.n_slots / HUBS_A_BLOCK, LEAST_DEGREE)
    is_hub = np.diff(block.layout.wiring.start) >= least_degree
    return np.flatnonzero(is_hub & (block.fields.cost_factor > 0)).astype(np.int32)


def _count_hubs(block: Block) -> int:
    """None where the answer must not depend on the split."""
    return 0 if block.rules.is_exact else len(_hubs(block))


def _rest_hubs(block: Block) -> None:
    block.rest(_hubs(block))


def _pick_certain(block: Block, least_degree: float) -> int:
    (start, source, *_), fields = block.layout.wiring, block.fields
    is_certain = (fields.occupation >= CERTAIN) & (np.diff(start) >= least_degree)
    for hub in block.resting:  # q¹ = B / (A0 + B), where A0 is at most 1
        calls = block.messages[1::2][source[start[hub] : start[hub + 1]]]
        log_b = np.log(fields.cost_factor[hub]) + np.log(calls).sum(dtype=np.float64)
        is_certain[hub] = log_b >= -np.log(1 - CERTAIN)
    block.resting = ()
    picked = block.layout.vertices[is_certain]
    block.picks = Picks(picked, np.zeros_like(picked), [])
    return len(picked)
