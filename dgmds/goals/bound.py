"""Proves how good a choice under a goal can be, from the linear relaxation on blocks.

For any price p, the relaxation proves a bound L(p) that no choice's p · cost + loss is below. So a
choice within a budget loses at least L(p) - p · budget, and one that loses no more than is allowed
costs at least (L(p) - allowance) / p. Every price gives a sound floor. The best is the one at which
the fractional choice just meets the goal, and is found where tangents from either side cross.
"""

import math
from fractions import Fraction
from functools import partial

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.state.block import Block
from dgmds.goals.goal import Aim, Score
from dgmds.model.subgraph import values_at
from dgmds.search.bound.relaxation import Relaxation
from dgmds.search.bound.units import common_unit, round_up, unit_of
from dgmds.support.arrays import Floats
from dgmds.support.control import Clock

MOST_PRICES, FEWEST_PRICES, PRICES_TIMES_VERTICES = 8, 3, 150_000  # each takes a relaxation
CLOSE = 0.003  # of L(p): no other price could add more than this
WORK_A_PRICE = 10_000_000  # slots visited in polishing
ROUNDING = 1e-13  # of a product and a difference, with room to spare


def bound_under_aim(blocks: Blocks, aim: Aim, known: Score, clock: Clock) -> float:
    """Under the loss if there is a budget, and else under the cost. `known` meets the aim."""
    cost_units, worth_units, worths = zip(*blocks.call(_survey), strict=True)
    unit = common_unit(worth_units if aim.has_budget else cost_units)
    aim = _tightened(aim, common_unit(cost_units))
    price = 0.7 * (sum(worths) - known.lost) / known.cost if known.cost else 1.0
    floor, goal = 0.0, aim.objective(known)
    sides: dict[bool, Score] = {}  # the last fractional choice that was too large, and too small
    affordable = PRICES_TIMES_VERTICES // max(blocks.n_vertices, 1)
    with Relaxation(blocks, partial(_terms, aim.budget)) as relaxation:
        for turn in range(min(max(affordable, FEWEST_PRICES), MOST_PRICES)):
            if floor >= goal or clock.expired or not 0 < price < math.inf:
                break
            brief = affordable < 2 and turn < FEWEST_PRICES - 1  # these only find the last price
            bound, *score = relaxation.tighten(clock, factor=price, work=WORK_A_PRICE, brief=brief)
            floor = max(floor, round_up(_floor(aim, price, bound), unit))
            sides[_is_too_large(aim, Score(*score))] = Score(*score)
            if len(sides) == 1:
                price *= 1.5 if True in sides else 1 / 1.5
                continue
            large, small = sides[True], sides[False]
            price = (small.lost - large.lost) / max(large.cost - small.cost, 1e-300)
            if (
                price > 0
                and _floor(aim, price, (1 - CLOSE) * (price * small.cost + small.lost)) <= floor
            ):
                break
    return min(floor, goal)


def _floor(aim: Aim, price: float, bound: float) -> float:
    bound *= 1 - ROUNDING
    return bound - price * aim.budget if aim.has_budget else (bound - aim.allowance) / price


def _is_too_large(aim: Aim, score: Score) -> bool:
    return score.cost > aim.budget if aim.has_budget else score.lost < aim.allowance


def _tightened(aim: Aim, cost_unit: Fraction | None) -> Aim:
    """Of a budget of 2.5, choices that cost 1 each can use only 2."""
    if not (aim.has_budget and cost_unit):
        return aim
    usable = float(cost_unit * math.floor(Fraction(aim.budget * (1 + 1e-9)) / cost_unit))
    return Aim(usable * (1 + ROUNDING))


def _survey(block: Block) -> tuple[Fraction | None, Fraction | None, float]:
    graph, own = block.graph, block.own
    worth = values_at(graph.penalty, own[values_at(graph.threshold, own) > 0])
    return unit_of(values_at(graph.cost, own)), unit_of(worth), worth[np.isfinite(worth)].sum()


def _terms(budget: float, block: Block) -> tuple[Floats, Floats]:
    return np.where(block.graph.cost <= budget, block.graph.cost, np.inf), block.graph.penalty
