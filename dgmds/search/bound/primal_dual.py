"""One block's side of the linear relaxation: the amounts of its vertices, and their prices.

This is PDHG, the primal-dual method of Chambolle and Pock (2011), with restarted Halpern averaging
(Lu and Yang, 2024). A vertex is chosen to an *amount* from 0 to 1, the primal x, and its need
carries a *price*, the dual y. A step raises the amount of whoever is *paid* (Aᵀy) more than it
costs, and the price of whoever gets less than it needs.

Every amount and price has a *scale*, which follows how far it moved since the last restart. For any
positive scales, the rates made from them below keep the steps stable (by Schur's test). Candidates
that are far too dear soon drop out of the rates, and no longer slow the others down.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from dgmds.model.problem import TOLERANCE
from dgmds.model.subgraph import Subgraph
from dgmds.search.bound import steps
from dgmds.search.bound.steps import Iterate
from dgmds.search.bound.units import common_unit, unit_of
from dgmds.support.arrays import Floats
from dgmds.support.thread_team import ThreadTeam

PRIMAL_WEIGHT = 2.0  # amounts step this much faster, and prices slower; from 1 to 3 all do well
DISCOUNTS = (1.0, 0.99, 0.97, 0.9, 0.8)  # rough prices prove more when all are lowered a little

HUGE, SINGLE_RANGE = 400_000, 1e12  # known vertices; costs that float32 can step with
STRIPS, LEAST_STRIP = 4, 500_000  # stretches of rows for the threads; slots in each


class Sums(NamedTuple):
    """What a block adds to a bound. Each field is summed over the blocks."""

    bounds: Floats  # one for each of the DISCOUNTS
    magnitude: float  # of all the terms, which limits what rounding has done
    cost: float  # of the amounts, without the factor
    penalty: float  # for what they leave short
    infeasibility: float  # the price of what they leave short where there is no such choice


class RelaxedValues(NamedTuple):
    """For each of a block's known vertices."""

    price: Floats
    reduced_cost: Floats  # its cost, less what the prices pay it
    amount: Floats


class PrimalDual:
    """`offered` and `paid` are the two columns that blocks exchange: the owner of a vertex shares
    the first with its ghosts, and collects the second from them. `earned` is `paid` in float64,
    for the proof."""

    def __init__(self, graph: Subgraph, cost: Floats, penalty: Floats, team: ThreadTeam) -> None:
        self.graph, self._team, own = graph, team, graph.owner == graph.block
        self.need = np.where(own, graph.threshold * (1 - TOLERANCE), 0.0)
        self._rows = steps.rows_of(graph, self.need)
        self.given_cost = np.where(own, cost, np.inf)
        self.ceiling = np.where(self.need > 0, penalty, 0.0)  # nobody pays more than the penalty
        rough = _rough_type(len(own), cost, penalty)
        self.amounts, self.prices = (
            Iterate(np.zeros(len(own)), *np.zeros((3, len(own)), rough)) for _ in range(2)
        )
        # Each strip pays into a column of its own, so sums do not depend on the number of threads.
        strips = min(len(graph.neighbours) // LEAST_STRIP, STRIPS) or 1
        cuts = np.searchsorted(graph.offsets, np.arange(strips) * graph.offsets[-1] // strips)
        self._cuts = [*(cuts // steps.GROUP).tolist(), -(-len(own) // steps.GROUP)]
        buffers = min(team.threads + 1, strips)
        self._buffers: list[Floats] = [np.zeros(len(own), rough) for _ in range(buffers)]
        self.offered, self.paid = np.zeros_like(self._buffers[0]), self._buffers[0]
        self.earned = self.paid.astype(float, copy=False)
        self.scales: Floats = np.zeros((2, len(own)), rough)  # of the amounts, and of the prices

    @property
    def unit(self) -> Fraction | None:
        return common_unit(map(unit_of, (self.given_cost, self.ceiling)))

    def begin(self, factor: float) -> None:
        """Multiply the costs by a factor, and pay each candidate for the shares that it meets."""
        allowed = np.isfinite(self.given_cost)
        self.cost = self.given_cost
        if factor != 1:
            self.cost = np.multiply(
                self.given_cost, factor, out=self.given_cost.copy(), where=allowed
            )
        self.amounts.value[self.cost == 0] = 1.0
        self.scales[0] = allowed & (self.cost > 0)
        self._pay(np.ones(len(self.need)))

    def share_ratios(self) -> None:
        self.offered[:] = _ratio(self.paid, self.cost)

    def guess_prices(self) -> None:
        """A first price for each need: what its members cost for each need that they meet."""
        value = self._supply()
        self.offered[:] = self.offered > 0
        guess = np.where(value > 0, _ratio(self._supply(), value), np.inf).clip(max=self.ceiling)
        self.scales[1] = np.where(np.isfinite(guess), guess, 0.0)
        if not self.prices.value.any():
            np.minimum(self.scales[1], self.ceiling, out=self.prices.value)
        self._pay(self.scales[1].astype(float, copy=False))

    def guess_totals(self) -> Floats:
        """The guessed prices, and what they would pay if every candidate were chosen."""
        return np.array(
            [self.scales[1].sum(dtype=float), (self.paid * self.scales[0]).sum(dtype=float)]
        )

    def guess_amounts(self, amount: float) -> None:
        self.scales[0] *= amount
        if not self.amounts.value[self.scales[0] > 0].any():
            self.amounts.value[:] += self.scales[0].clip(max=1)

    def share_scales(self) -> None:
        self.offered[:] = self.scales[0]
        self._pay(self.scales[1].astype(float, copy=False))

    def restart(self) -> None:
        self.amounts.rate[:] = _ratio(self.scales[0] * PRIMAL_WEIGHT, self.paid)
        self.prices.rate[:] = self.scales[1] / PRIMAL_WEIGHT / self._supply().clip(min=TOLERANCE)
        for side in self.amounts, self.prices:
            side.point[:] = side.anchor[:] = side.value
        self._pay(self.prices.value)

    def step_amounts(self, pull: float) -> None:
        columns = self.amounts, self.cost, self.offered, self.paid
        self._team.share(steps.step_amounts, len(self.need), *columns, pull)

    def step_prices(self, pull: float) -> None:
        self._pay_by_strips(steps.step_prices, self.prices, self.ceiling, self.offered, pull)

    def share_values(self) -> None:
        for scale, side in zip(self.scales, (self.amounts, self.prices), strict=True):
            scale[:] = np.sqrt(scale) * np.sqrt((scale + np.abs(side.value - side.anchor)) / 2)
        self.offered[:], self.earned[:] = self.amounts.value, 0.0
        steps.scatter(0, self._cuts[-1], self._rows, self.prices.value, self.earned)

    def sums(self) -> Sums:
        price, amount, allowed = self.prices.value, self.amounts.value, np.isfinite(self.cost)
        paid, cost, total = self.earned[allowed], self.cost[allowed], price.sum()
        bounds = [share * total - (share * paid - cost).clip(min=0).sum() for share in DISCOUNTS]
        short, soft = (1 - self._supply()).clip(min=0), np.isfinite(self.ceiling)
        return Sums(
            np.array(bounds),
            magnitude=total + paid.sum(),
            cost=float(self.given_cost[allowed] @ amount[allowed]),
            penalty=self.ceiling[soft] @ short[soft],
            infeasibility=price[~soft] @ short[~soft],
        )

    def values(self) -> RelaxedValues:
        return RelaxedValues(self.prices.value, self.cost - self.earned, self.amounts.value)

    def _supply(self) -> Floats:
        """The share of each need that the amounts in `offered` meet."""
        supply, slots = np.zeros(len(self.need)), len(self.graph.neighbours)
        self._team.share(steps.gather, self._cuts[-1], self._rows, self.offered, supply, work=slots)
        return supply

    def _pay(self, prices: Floats) -> None:
        self.paid[:] = 0.0
        self._pay_by_strips(steps.scatter, prices)

    def _pay_by_strips(self, kernel: Callable[..., None], *columns: Any) -> None:
        def pay(first: int, end: int, strips: range, buffers: list[Floats]) -> None:
            for strip, buffer in zip(strips[first:end], buffers[first:end], strict=True):
                kernel(*self._cuts[strip : strip + 2], self._rows, *columns, buffer)

        strips, buffers = range(len(self._cuts) - 1), self._buffers
        while strips:  # as many at a time as there are buffers
            count = min(len(strips), len(buffers), self._team.threads)
            self._team.share(pay, count, strips, buffers, work=(count - 1) * LEAST_STRIP)
            for buffer in buffers[:count]:
                if buffer is not self.paid:
                    self.paid += buffer
                    buffer[:] = 0.0
            strips, buffers = strips[count:], self._buffers[1:]


def _rough_type(n_known: int, cost: Floats, penalty: Floats) -> type:
    """For what only steers the steps. The bound is summed from the values, which are float64."""
    if n_known < HUGE:
        return np.float64
    sizes = (np.log10(column[(column > 0) & (column < np.inf)]) for column in (cost, penalty))
    moderate = all(np.abs(size).max(initial=0) < np.log10(SINGLE_RANGE) for size in sizes)
    return np.float32 if moderate else np.float64


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)
