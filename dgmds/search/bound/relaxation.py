"""The lower bound from the linear relaxation, in which a vertex may be chosen in part.

Put a price y on each vertex's need, from 0 up to its penalty, and let it pay each member for the
share of the need that the member meets. For *any* such prices, every valid set costs at least

    sum(y) - sum over vertices of max(0, what it is paid - its cost)

so the bound rests on that sum alone, and not on the steps that find good prices (primal_dual.py).
Blocks exchange one number for each ghost, twice a step. The coordinator sees only sums.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from dgmds.bp.blocks import Blocks
from dgmds.bp.ghosts import collect, share
from dgmds.bp.state.block import Block
from dgmds.search.bound.primal_dual import PrimalDual, RelaxedValues, Sums
from dgmds.search.bound.units import common_unit, round_up
from dgmds.support.arrays import Floats
from dgmds.support.control import Clock

FIRST_RESTART, GROWTH, LAST_RESTART = 28, 1.1, 256  # steps from one restart to the next
MOST_STEPS = 4_000
CLOSE, CONVERGED = 0.0175, 1e-6  # how far the bound seems to be from the optimum, as a share
POLISHING_WORK = 100_000_000  # slots visited, under a second: until then CLOSE will not do
STEP_WORK, EXCHANGE_WORK = 20_000, 500_000  # what a step costs beside its slots
SLICE = 100_000_000  # work between two looks at the clock

Terms = Callable[[Block], tuple[Floats, Floats]]
"""A block's costs and penalties, as columns of its subgraph."""


class RelaxedBound(NamedTuple):
    bound: float  # proved, and not rounded up
    cost: float  # of the fractional choice, without the factor
    penalty: float  # that it leaves to pay


def lower_bound(blocks: Blocks, *, clock: Clock, enough: float = math.inf) -> float:
    """A proved floor under the cost of every valid set. It stops early at `enough`."""
    with Relaxation(blocks) as relaxation:
        return relaxation.round_up(relaxation.tighten(clock, enough=enough).bound)


def _as_given(block: Block) -> tuple[Floats, Floats]:
    return block.graph.cost, block.graph.penalty


class Relaxation:
    """Prices on the blocks, which hold them until the `with` block ends."""

    def __init__(self, blocks: Blocks, terms: Terms = _as_given) -> None:
        self._blocks = blocks
        self._unit = common_unit(blocks.call(_create_state, terms))
        sizes = blocks.call(_size)
        self._step_work = sum(sizes) + (STEP_WORK if len(sizes) == 1 else EXCHANGE_WORK)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None:  # else the blocks may be gone
            self._blocks.call(_drop_state)

    def round_up(self, bound: float) -> float:
        return round_up(bound, self._unit)

    def tighten(
        self, clock: Clock, *, factor: float = 1.0, enough: float = math.inf,
        work: float = POLISHING_WORK, brief: bool = False,
    ) -> RelaxedBound:  # fmt: skip
        """Bound `factor` times the cost, plus the penalties, starting from the last call's prices.

        Once the bound is close, it goes on only as long as `work` lasts. A `brief` call ends
        at the first restart, close or not.
        """
        self._guess(factor)
        best, steps, length = 0.0, 0, float(FIRST_RESTART)
        while True:
            steps += self._run(round(length), clock)
            sums = self._sums()
            before, best = best, max(best, self._proved(sums))
            fractional = factor * sums.cost + sums.penalty + sums.infeasibility
            gap = max(abs(fractional - best), best - before)
            converged = gap <= best * (CLOSE if steps * self._step_work >= work else CONVERGED)
            is_over = brief or steps >= MOST_STEPS or clock.expired
            if converged or is_over or self.round_up(best) >= enough:
                return RelaxedBound(best, float(sums.cost), float(sums.penalty))
            length = min(GROWTH * length, LAST_RESTART)

    def values(self) -> tuple[float, list[RelaxedValues]]:
        """What the latest prices prove, and the prices themselves, by block.

        A set that holds a vertex costs at least that bound plus the vertex's reduced cost.
        """
        sums = self._sums()
        bound = self._proved(sums._replace(bounds=sums.bounds[:1]))
        return bound, self._blocks.call(_do, PrimalDual.values)

    def _sums(self) -> Sums:
        return Sums._make(map(sum, zip(*self._blocks.call(_do, PrimalDual.sums), strict=True)))

    def _proved(self, sums: Sums) -> float:
        """The best of the sums, less the most that rounding can have added to it."""
        longest_sum = 2 * self._blocks.n_vertices + 16
        bound = sums.bounds.max() - longest_sum * np.finfo(float).eps * sums.magnitude
        return float(bound) if np.isfinite(bound) else -math.inf

    def _guess(self, factor: float) -> None:
        self._blocks.repeat(_guess_prices, factor)
        prices, paid = np.sum(self._blocks.call(_do, PrimalDual.guess_totals), axis=0)
        self._blocks.order(_do, PrimalDual.guess_amounts, prices / paid if paid > 0 else 1.0)

    def _run(self, steps: int, clock: Clock) -> int:
        """From one restart to the next. Returns the number of steps that there was time for."""
        self._blocks.repeat(_restart)
        done, stride = 0, math.ceil(SLICE / self._step_work)
        while done < steps and not clock.expired:
            self._blocks.repeat(_step, done, done := min(done + stride, steps))
        self._blocks.repeat(_exchange, PrimalDual.share_values, "earned")
        return done


def _guess_prices(blocks: Blocks, factor: float) -> None:
    blocks.order(_do, PrimalDual.begin, factor)
    collect(blocks, "paid", np.add)
    blocks.order(_do, PrimalDual.share_ratios)
    share(blocks, "offered")
    blocks.order(_do, PrimalDual.guess_prices)
    collect(blocks, "paid", np.add)


def _restart(blocks: Blocks) -> None:
    _exchange(blocks, PrimalDual.share_scales, "paid")
    blocks.order(_do, PrimalDual.restart)
    collect(blocks, "paid", np.add)


def _step(blocks: Blocks, first: int, end: int) -> None:
    for step in range(first, end):
        pull = 1 / (step + 2)
        blocks.order(_do, PrimalDual.step_amounts, pull)
        share(blocks, "offered")
        blocks.order(_do, PrimalDual.step_prices, pull)
        collect(blocks, "paid", np.add)


def _exchange(blocks: Blocks, fill_columns: Callable[[PrimalDual], None], payments: str) -> None:
    blocks.order(_do, fill_columns)
    share(blocks, "offered")
    collect(blocks, payments, np.add)


_states: WeakKeyDictionary[Block, PrimalDual] = WeakKeyDictionary()


def _create_state(block: Block, terms: Terms) -> Fraction | None:
    state = _states[block] = PrimalDual(block.graph, *terms(block), block.team)
    block.columns.update(offered=state.offered, paid=state.paid, earned=state.earned)
    return state.unit


def _drop_state(block: Block) -> None:
    del _states[block]
    for name in "offered", "paid", "earned":
        del block.columns[name]


def _do(block: Block, method: Callable[..., Any], *args: Any) -> Any:
    return method(_states[block], *args)


def _size(block: Block) -> int:
    return len(block.graph.neighbours) + len(block.graph.ids)
