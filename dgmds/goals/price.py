"""Steers a decimation to a goal, by the price of worth.

At a *price* of so much worth for each unit of cost, a goal is the ordinary problem with penalties:
a vertex costs price · cost, and one that stays uncovered pays its worth. After each step the price
moves towards where the messages expect to spend just the budget, or to lose just what is allowed.
The blocks report a few sums for that, and nothing else.
"""

import math
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from dgmds.bp import choice
from dgmds.bp.blocks import Blocks
from dgmds.bp.ghosts import occupy_picks, share
from dgmds.bp.settings import Survey
from dgmds.bp.state.block import Block
from dgmds.bp.state.layout import NEEDS, OFFERS
from dgmds.goals.gains import shortfalls
from dgmds.goals.goal import Aim
from dgmds.model.subgraph import values_at

SHARPEST = 60.0  # see `_sharpness`
LARGEST_MOVE = 0.4  # of the logarithm of the price
FASTER, SLOWER, LARGEST_GAIN = 1.5, 0.4, 2.0  # the gain rises while errors keep their sign
NEAR = 0.1  # an error of the expectation, as a logarithm, that a warm-up may end with
HEAVIEST = 60.0  # β · worth: messages tell no larger penalties apart


class Totals(NamedTuple):
    """Sums over the vertices."""

    spent: float
    lost: float  # if nothing more were chosen
    coverable: float  # the part of that which choices can still win
    spending: float  # that the messages expect to follow
    covering: float  # likewise
    variance: float  # q¹ (1 - q¹) times the cost
    variance_by_cost: float  # that, times the cost again


@dataclass
class _PriceState:
    price: float
    typical_cost: float
    typical_worth: float
    sharpness: float  # β times a typical cost, in a decimation without a goal
    lowest_price: float
    gain: float = 0.2  # how far the price moves for an error
    error: float = 0.0


class PriceSteering:
    """See `dgmds.bp.decimation.Steering`."""

    def __init__(self, aim: Aim) -> None:
        self.aim = aim

    def begin(self, blocks: Blocks, survey: Survey, saved: dict[str, Any] | None) -> None:
        share(blocks, "status")
        count, log_worth, worth = summed(blocks.call(_first_totals))
        typical_cost = math.exp(survey.log_cost / 1e6 / max(survey.priced, 1))
        typical_worth = math.exp(log_worth / count) if count else 1.0
        price = (1 + survey.degree) * worth / max(survey.priced, 1) / typical_cost / 2 or 1.0
        lowest = min(price, typical_worth / max(survey.dearest, typical_cost)) / 100
        first = _PriceState(price, typical_cost, typical_worth, survey.beta_times_cost, lowest)
        self._state = _PriceState(**saved) if saved else first
        self._set_prices(blocks, self._totals(blocks).spent)

    def saved(self) -> dict[str, Any]:
        return asdict(self._state)

    def correct(self, blocks: Blocks) -> bool:
        totals = self._totals(blocks)
        moved = self._move_price(totals)
        self._set_prices(blocks, totals.spent)
        return moved and abs(self._state.error) > NEAR

    def occupy(self, blocks: Blocks, outlook: choice.Outlook, count: int, floor: float) -> int:
        totals = self._totals(blocks)
        if totals.coverable == 0 or totals.lost <= self.aim.allowance or outlook.best == 0:
            return 0
        if not self._move_price(totals) and outlook.expected < 0.5:
            return 0
        count = min(count, math.ceil(outlook.expected / 4))  # so as not to overshoot the goal
        while True:
            taken = choice.pick_likeliest(blocks, outlook, max(count, 1), floor)
            spent = totals.spent + sum(blocks.call(_cost_of_picks))
            if spent <= self.aim.budget or count <= 1:
                break
            count //= 2
        if spent > self.aim.budget:
            return 0
        occupy_picks(blocks)
        self._set_prices(blocks, spent)
        return taken

    def _totals(self, blocks: Blocks) -> Totals:
        return Totals._make(map(sum, zip(*blocks.call(_totals), strict=True)))

    def _move_price(self, totals: Totals) -> bool:
        """Returns False if it would go lower and cannot."""
        state, error = self._state, _rounded(self._error(totals))
        state.gain *= FASTER if error * state.error > 0 else SLOWER if state.error else 1
        state.gain = min(max(state.gain, 0.5 / self._sharpness), LARGEST_GAIN)
        state.price *= math.exp(min(max(state.gain * error, -LARGEST_MOVE), LARGEST_MOVE))
        state.price, state.error = max(state.price, state.lowest_price), error
        if totals.variance > 0:
            ratio = _rounded(totals.variance_by_cost / totals.variance) / state.typical_cost
            state.typical_cost *= min(max(ratio**0.3, 0.8), 1.25)
        return state.price > state.lowest_price

    def _error(self, totals: Totals) -> float:
        """Above zero if the messages expect to choose too much."""
        if self.aim.has_budget:
            return _log_ratio(totals.spending, self.aim.budget - totals.spent)
        needed = totals.lost - self.aim.allowance
        spare, losing = totals.coverable - needed, totals.coverable - totals.covering
        return (_log_ratio(totals.covering, needed) + _log_ratio(spare, losing)) / 2

    @property
    def _sharpness(self) -> float:
        """β times the price of a typical vertex. The more small worths it takes to pay for one, the
        colder the messages must be to tell one more from one less."""
        state = self._state
        parts = state.price * state.typical_cost / state.typical_worth
        return min(state.sharpness + parts, SHARPEST)

    def _set_prices(self, blocks: Blocks, spent: float) -> None:
        price = self._state.price
        beta = self._sharpness / (price * self._state.typical_cost)
        blocks.order(_set_prices, beta, price, self.aim.budget - spent)


def _log_ratio(top: float, bottom: float) -> float:
    least = 1e-3 * max(top, bottom, 1e-300)
    return math.log(max(top, least) / max(bottom, least))


def _rounded(value: float) -> float:
    """Without the last digits, which depend on how the graph is split."""
    return float(f"{value:.6g}")


def summed(parts: list[Any]) -> list[float]:
    """The sums of every block's tuple of numbers, the same for any split."""
    return [_rounded(sum(column)) for column in zip(*parts, strict=True)]


def _first_totals(block: Block) -> tuple[int, float, float]:
    """Find the vertices that only being chosen can cover. To the messages their worth is a discount
    on their cost, which may be far larger than any penalty. Returns sums over the others."""
    graph, allowed = block.graph, block.chosen | (block.status >= OFFERS)
    worth = np.where((block.status & NEEDS > 0) & (graph.owner == graph.block), graph.penalty, 0.0)
    alone = shortfalls(graph, allowed) > 0
    block.columns["worth"] = shared = np.where(alone, 0.0, worth)
    block.columns["own_worth"] = np.where(alone & allowed, worth, 0.0)
    shared = shared[shared > 0]
    return len(shared), float(np.log(shared).sum()), float(shared.sum())


def _set_prices(block: Block, beta: float, price: float, left: float) -> None:
    cost, columns = block.graph.cost, block.columns
    cost = np.where(cost <= left, price * cost, np.inf) - columns["own_worth"]
    block.set_prices(beta, cost, np.minimum(columns["worth"], HEAVIEST / beta))


def _totals(block: Block) -> Totals:
    graph, own, vertices, fields = block.graph, block.own, block.layout.vertices, block.fields
    unmet = block.status[vertices] & NEEDS > 0
    worth, own_worth = (block.columns[name][vertices] * unmet for name in ("worth", "own_worth"))
    chance = fields.occupation.astype(np.float64)
    cost = np.where(chance > 0, values_at(graph.cost, vertices), 0.0)
    variance = chance * (1 - chance) * cost
    return Totals(
        spent=float(values_at(graph.cost, own[block.chosen[own]]).sum()),
        lost=float(values_at(graph.penalty, vertices[unmet]).sum()),
        coverable=float(worth.sum() + own_worth.sum()),
        spending=float((chance * cost).sum()),
        covering=float((worth * (1 - fields.shortfall) + own_worth * chance).sum()),
        variance=float(variance.sum()),
        variance_by_cost=float((variance * cost).sum()),
    )


def _cost_of_picks(block: Block) -> float:
    return float(values_at(block.graph.cost, block.picks.own).sum())
