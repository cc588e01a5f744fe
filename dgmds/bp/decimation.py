"""Belief-propagation-guided decimation (Xu and Zhou, section 4), over any number of blocks.

Sweep, occupy the vertices with the highest q¹, lower their neighbours' thresholds, and repeat until
all are satisfied. Messages are kept from step to step and need not converge. Every decision is made
from whole numbers or by an order with no ties, so it does not depend on how the graph is split.
"""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from dgmds.bp import coordinator, temperature
from dgmds.bp.blocks import Blocks
from dgmds.bp.pruning import prune
from dgmds.bp.settings import MILD_CUT, Settings
from dgmds.bp.state.block import Block
from dgmds.bp.state.layout import OFFERS
from dgmds.errors import InfeasibleError
from dgmds.model.subgraph import values_at
from dgmds.support.arrays import Floats32, Ints
from dgmds.support.control import Clock, Progress, silent

WARM_UP, LONGEST_WARM_UP = 6, 100
"""The first messages get this many steps' sweeps to settle, and more while β is being found."""

SHRINK_AT = 0.5
"""The graph is laid out anew when the slots of unsatisfied vertices have fallen to this share."""

SMALLEST_BASE = 0.1
"""A step is a share of what is left, or of this much of the whole set: else the end would drag."""

CERTAIN = 0.9999
"""Vertices at least this likely are occupied on top of a step's count."""

HURRIED_STEP = 0.4
"""The step once time is up. A few of them, with one sweep each, still beat a greedy finish."""

_GRAIN = 2**20  # q¹ is summed in whole parts of this many


class Checkpoints(Protocol):
    def save(self, blocks: Blocks, state: dict[str, Any]) -> None:
        """Called after every step; may write the blocks and the state, or not yet."""

    def resume(self, blocks: Blocks) -> dict[str, Any] | None:
        """Restore the blocks and return the state, if anything was saved."""


@dataclass
class _State:
    """All that the coordinator carries from one step to the next."""

    step: float
    sweeps: int
    beta: float
    beta_times_cost: float | None  # if β is to follow the costs in doubt
    stride: int  # sweeps from one exchange to the next
    occupied: int = 0
    expected: float = 0.0  # how many more vertices the messages expect to be occupied
    laid_out_slots: int = 0


class _Offer(NamedTuple):
    """A block's best candidates, and what is left in it."""

    ids: Ints
    occupation: Floats32
    expected: int  # the sum of q¹, in grains
    needy_slots: int
    unsatisfied: int  # vertices that may not stay so


def decimate(
    blocks: Blocks,
    settings: Settings,
    *,
    clock: Clock | None = None,
    progress: Progress = silent,
    checkpoints: Checkpoints | None = None,
) -> Ints:
    """A valid, pruned set, in the order of choice. Under a clock it hurries to be on time."""
    clock = clock or Clock()
    saved = checkpoints.resume(blocks) if checkpoints else None
    state = _State(**saved) if saved else _warm_up(blocks, settings, clock)
    seconds_a_step = 0.0
    while True:
        began = clock.elapsed
        affordable_step = seconds_a_step / clock.remaining if clock.remaining else math.inf
        step = max(state.step, min(affordable_step, HURRIED_STEP))
        blocks.sweep(1 if affordable_step > HURRIED_STEP else state.sweeps, state.stride)
        if not _occupy_likeliest(blocks, state, step):
            break
        _adapt(blocks, state)
        # Smoothed, because a step that shrinks the graph takes longer than the others.
        seconds_a_step += (clock.elapsed - began - seconds_a_step) * (0.3 if seconds_a_step else 1)
        progress("decimating", state.occupied / (state.occupied + state.expected))
        if checkpoints and not clock.expired:
            checkpoints.save(blocks, asdict(state))
    progress("pruning", 0.0)
    return prune(blocks, coordinator.chosen(blocks))


def _warm_up(blocks: Blocks, settings: Settings, clock: Clock) -> _State:
    survey = coordinator.survey(blocks)
    adaptive = settings.beta is None and survey.dearest > survey.cheapest
    if adaptive:
        settings = replace(settings, beta=survey.beta_times_cost / survey.dearest)
    settings = coordinator.start(blocks, settings)
    assert settings.step and settings.sweeps and settings.beta
    aim = survey.beta_times_cost if adaptive else None
    stride = 2 if settings.schedule == "fast" and survey.cut <= MILD_CUT else 1
    state = _State(settings.step, settings.sweeps, settings.beta, aim, stride)
    began, calm_rounds = clock.elapsed, 0
    for _ in range(LONGEST_WARM_UP):
        if calm_rounds == WARM_UP or 4 * (clock.elapsed - began) >= clock.remaining:
            break
        blocks.sweep(state.sweeps, stride)
        if _adapt(blocks, state):  # what is certain now may be out of range at the new β
            ids, occupation = coordinator.joined([offer[:2] for offer in blocks.call(_offer, 1)])
            certain = np.sort(ids[occupation >= CERTAIN])
            coordinator.occupy(blocks, certain)
            state.occupied += len(certain)
        else:
            calm_rounds += 1
    offers = blocks.call(_offer, 1)
    state.expected = sum(offer.expected for offer in offers) / _GRAIN
    state.laid_out_slots = sum(offer.needy_slots for offer in offers)
    return state


def _adapt(blocks: Blocks, state: _State) -> bool:
    """Returns whether β has changed."""
    before = state.beta
    if state.beta_times_cost:
        state.beta = temperature.adapt(blocks, before, state.beta_times_cost)
    return state.beta != before


def _occupy_likeliest(blocks: Blocks, state: _State, step: float) -> bool:
    """One step. Returns False when nothing more should be occupied."""
    base = max(state.expected, SMALLEST_BASE * (state.occupied + state.expected))
    count = max(1, round(step * base))
    offers = blocks.call(_offer, count)
    ids, occupation = coordinator.joined([offer[:2] for offer in offers])
    best = _likeliest(ids, occupation, count)
    if not any(offer.unsatisfied for offer in offers):
        best = best[occupation[best] > 0.5]  # only penalties are left to avoid
        if len(best) == 0:
            return False
    elif len(best) == 0:
        raise InfeasibleError("no set of vertices satisfies every constraint")
    elif step < HURRIED_STEP:
        best = best[occupation[best] >= occupation[best[0]] / 2]

    coordinator.occupy(blocks, ids[best])
    state.occupied += len(best)
    state.expected = max(sum(offer.expected for offer in offers) / _GRAIN - len(best), 0.0)
    needy_slots = sum(offer.needy_slots for offer in offers)
    if needy_slots < SHRINK_AT * state.laid_out_slots:
        coordinator.shrink(blocks)
        state.laid_out_slots = needy_slots
    return True


def _offer(block: Block, count: int) -> _Offer:
    vertices, fields = block.layout.vertices, block.fields
    free = np.flatnonzero(block.status[vertices] >= OFFERS)
    occupation = fields.occupation[free]
    if len(free) > count:
        cutoff = min(np.partition(occupation, -count)[-count], CERTAIN)
        free = free[occupation >= cutoff]
    ids, occupation = block.graph.ids[vertices[free]], fields.occupation[free]
    best = _likeliest(ids, occupation, count)
    needy = np.flatnonzero(fields.need)
    start = block.layout.wiring.start
    return _Offer(
        ids=ids[best],
        occupation=occupation[best],
        expected=int((fields.occupation * np.float32(_GRAIN)).astype(np.int32).sum(dtype=np.int64)),
        needy_slots=int((start[needy + 1] - start[needy]).sum()),
        unsatisfied=int(np.isinf(values_at(block.graph.penalty, vertices[needy])).sum()),
    )


def _likeliest(ids: Ints, occupation: Floats32, count: int) -> Ints:
    """The places of the `count` likeliest and of all that are certain, best first."""
    order = np.lexsort((ids, -occupation))
    return order[: max(count, int(np.count_nonzero(occupation >= CERTAIN)))]
