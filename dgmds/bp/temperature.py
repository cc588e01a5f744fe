"""Keeps β in proportion to the costs that are at stake, where costs differ and the user set no β.

Messages resolve costs from about 1/β to 60/β. So β follows the typical cost of the undecided
vertices: low while dear ones are in doubt, and higher once they are settled. Costs beyond that
range are squeezed into it, which keeps at least their order.
"""

from functools import partial

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.state.block import Block
from dgmds.model.subgraph import values_at
from dgmds.support.arrays import Ints

SLACK = 1.25
"""β moves by this factor once it is that far off. Damped messages could not follow larger moves."""

# Above the knee β · cost grows as a logarithm, and stays in range up to about 5,000.
_KNEE, _BEND = 20.0, 6.0

# Doubt is counted in whole grains and in bins of cost, so that every split gives the same sum.
_GRAIN, _BINS_AN_OCTAVE, _OCTAVES = 2**20, 4, 400


def adapt(blocks: Blocks, beta: float, beta_times_cost: float) -> float:
    """Move β towards `beta_times_cost` over the typical cost in doubt, and return it."""
    doubt = blocks.combine(partial(np.sum, axis=0), _doubt_by_cost)
    cost = 2.0 ** (np.arange(len(doubt)) / _BINS_AN_OCTAVE - _OCTAVES)
    at_stake = doubt * cost
    if not at_stake.any():
        return beta
    factor = beta_times_cost * at_stake.sum() / (at_stake * cost).sum() / beta
    if 1 / SLACK < factor < SLACK:
        return beta
    beta *= SLACK if factor > 1 else 1 / SLACK
    blocks.order(_set_beta, beta)
    return beta


def _set_beta(block: Block, beta: float) -> None:
    energy = beta * block.graph.cost
    squeezed = np.minimum(energy, _KNEE) + _BEND * np.log1p(np.maximum(energy - _KNEE, 0) / _BEND)
    block.set_prices(beta, squeezed / beta)


def _doubt_by_cost(block: Block) -> Ints:
    chance, cost = block.fields.occupation, values_at(block.graph.cost, block.layout.vertices)
    doubt = np.floor(chance * (1 - chance) * _GRAIN)
    counted = (doubt > 0) & (cost > 0)
    octave = np.log2(cost[counted]).clip(-_OCTAVES, _OCTAVES) + _OCTAVES
    bins = np.rint(octave * _BINS_AN_OCTAVE).astype(np.intp)
    return np.bincount(bins, doubt[counted], 2 * _OCTAVES * _BINS_AN_OCTAVE + 1).astype(np.int64)
