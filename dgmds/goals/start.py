"""Repairs and improves an earlier answer, and leaves most of it in place.

Many sets are about equally good, so a fresh run shares few vertices with the last. Here the
vertices of the start get a discount on their cost, and the first messages say that they are chosen.
A few sweeps show which of them are beyond doubt. Those are occupied, which leaves a small graph.
There the discount is steered to where the messages expect to drop just the allowed share.
"""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from dgmds.bp import choice, coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.decimation import decimate_in_blocks
from dgmds.bp.ghosts import occupy_picks
from dgmds.bp.pruning import prune_in_blocks
from dgmds.bp.settings import Settings, Survey
from dgmds.bp.state.block import Block, Picks
from dgmds.goals.by_block import BestInBlocks
from dgmds.goals.price import summed
from dgmds.model.subgraph import values_at
from dgmds.support.control import Clock

MAY_DROP, MAY_ALWAYS_DROP = 0.05, 10  # a share of the start's vertices, and a number
AIM = 0.9  # of that, for the messages, which are not quite right
POOR = 0.25  # a start of which more should go, at the largest discount, is not worth staying near
LEAST_DISCOUNT, FIRST_DISCOUNT, LARGEST_DISCOUNT = 0.01, 0.04, 0.25
COLDER = 1.7  # than a fresh decimation, because the discount keeps the messages calm
STEP, SWEEPS = 0.1, 6
SURE_SHARE, SURE = 0.8, 0.9  # of the start, at most, is occupied at once; the q¹ that this takes
PRESUMED = np.array([0.02, 0.9], np.float32)  # the first q¹ outside the start, and inside


def decimate_from_start(blocks: Blocks, settings: Settings, clock: Clock, **options: Any) -> None:
    """Leave a valid set in the blocks. It is no worse than their column "start", if that is."""
    quick = replace(settings, step=settings.step or STEP, sweeps=settings.sweeps or SWEEPS)
    best = BestInBlocks(blocks, None)
    blocks.order(_pick_start)
    occupy_picks(blocks)
    decimate_in_blocks(blocks, quick, clock=clock)
    best.consider()
    if clock.expired:
        return
    blocks.order(Block.reset)
    try:
        decimate_in_blocks(blocks, quick, clock=clock, steering=_DiscountSteering(), **options)
        prune_in_blocks(blocks)
    except _PoorStartError:
        blocks.order(Block.reset)
        decimate_in_blocks(blocks, settings, clock=clock, progress=options["progress"])
    best.restore()


class _PoorStartError(Exception):
    """See `POOR`."""


@dataclass
class _DiscountState:
    beta: float
    discount: float = FIRST_DISCOUNT
    is_poor: bool = False
    new: float = 0.0  # the share of the expected set that is not of the start


class _DiscountSteering:
    """See `dgmds.bp.decimation.Steering`."""

    def begin(self, blocks: Blocks, survey: Survey, saved: dict[str, Any] | None) -> None:
        self._size, cost = summed(blocks.call(_size_and_cost))
        typical_cost = cost / self._size if cost else survey.dearest or 1.0
        self._state = _DiscountState(
            **saved or {"beta": COLDER * survey.beta_times_cost / typical_cost}
        )
        blocks.order(_set_prices, self._state.beta, self._state.discount)
        if saved is None:
            blocks.order(_presume)
            blocks.sweep(SWEEPS)
            count = int(SURE_SHARE * self._size)
            if choice.pick_likeliest(blocks, choice.canvass(blocks, count), count, SURE):
                occupy_picks(blocks)
                coordinator.shrink(blocks)

    def saved(self) -> dict[str, Any]:
        return asdict(self._state)

    def correct(self, blocks: Blocks) -> bool:
        state, (kept, expected) = self._state, summed(blocks.call(_expectations))
        dropped = max(self._size - kept, 0.0)
        allowed = max(AIM * MAY_DROP * self._size, MAY_ALWAYS_DROP)
        state.is_poor = self._size == 0 or dropped > max(POOR * self._size, allowed)
        state.new = 1 - kept / expected if expected else 0.0
        state.discount *= min(max(dropped / allowed, 0.5), 2.0) ** 0.5
        state.discount = min(max(state.discount, LEAST_DISCOUNT), LARGEST_DISCOUNT)
        blocks.order(_set_prices, state.beta, state.discount)
        return False

    def occupy(self, blocks: Blocks, outlook: choice.Outlook, count: int, floor: float) -> int:
        if self._state.is_poor:
            raise _PoorStartError
        count = max(round(count * min(2 * MAY_DROP / max(self._state.new, 1e-9), 1)), 1)
        floor = floor if outlook.unsatisfied else choice.EVEN_ODDS
        return choice.occupy_likeliest(blocks, outlook, count, floor)


def _pick_start(block: Block) -> None:
    block.reset()
    own = block.own[block.columns["start"][block.own]]
    block.picks = Picks(own, np.zeros_like(own), [])


def _size_and_cost(block: Block) -> tuple[int, float]:
    started = block.own[block.columns["start"][block.own]]
    return len(started), float(values_at(block.graph.cost, started).sum())


def _set_prices(block: Block, beta: float, discount: float) -> None:
    block.set_prices(beta, block.graph.cost * (1 - discount * block.columns["start"]))


def _presume(block: Block) -> None:
    block.presume(PRESUMED[block.columns["start"].view(np.uint8)])


def _expectations(block: Block) -> tuple[float, float]:
    """How many of the start will be chosen, and how many in all."""
    chance, start = block.fields.occupation.astype(np.float64), block.columns["start"]
    chosen = block.own[block.chosen[block.own]]
    kept = chance[start[block.layout.vertices]].sum() + start[chosen].sum()
    return float(kept), float(chance.sum() + len(chosen))
