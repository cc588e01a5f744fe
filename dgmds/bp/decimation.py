"""Belief-propagation-guided decimation (Xu and Zhou, section 4), over any number of blocks.

Sweep, occupy the vertices with the highest q¹, lower their neighbours' thresholds, and repeat until
all are satisfied. Messages are kept from step to step and need not converge. Every decision is made
from whole numbers or by an order with no ties, so it does not depend on how the graph is split.
"""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any, Protocol

from dgmds.bp import choice, coordinator, temperature
from dgmds.bp.blocks import Blocks
from dgmds.bp.hubs import sweep_out_hubs
from dgmds.bp.pruning import prune_in_blocks
from dgmds.bp.residual import residual
from dgmds.bp.settings import DAMPING, MILD_CUT, Settings, Survey
from dgmds.bp.state.block import Block
from dgmds.errors import InfeasibleError
from dgmds.support.arrays import Ints
from dgmds.support.control import Clock, Progress, silent

WARM_UP, LONGEST_WARM_UP = 6, 100
"""The first messages get this many steps' sweeps to settle, and more while β is being found."""

BRISK_WARM_UP, CALM = 3, 0.2
"""So many steps' sweeps leave a residual of 0.1 where brisk messages settle, and else near 1."""

SHRINK_AT = 0.7
"""The graph is laid out anew when the slots of unsatisfied vertices have fallen to this share."""

SMALLEST_BASE = 0.1
"""A step is a share of what is left, or of this much of the whole set: else the end would drag."""

HURRIED_STEP = 0.4
"""The step once time is up. A few of them, with one sweep each, still beat a greedy finish."""

SECONDS_A_REQUEST, MOST_STEPS = 0.3, 16
"""Actors go on by themselves for this long, or so many steps, if nothing needs the coordinator."""


class Checkpointer(Protocol):
    def save(self, blocks: Blocks, state: dict[str, Any]) -> None:
        """Called after every step; may write the blocks and the state, or not yet."""

    def resume(self, blocks: Blocks) -> dict[str, Any] | None:
        """Restore the blocks and return the state, if anything was saved."""


class Steering(Protocol):
    """Sets the prices of a decimation that need not satisfy all, and says when it is done."""

    def begin(self, blocks: Blocks, survey: Survey, saved: dict[str, Any] | None) -> None:
        """Set the first prices, or those that were `saved`."""

    def saved(self) -> dict[str, Any]:
        """All that it carries from one step to the next."""

    def correct(self, blocks: Blocks) -> bool:
        """Move the prices after some sweeps. Returns whether they were far off."""

    def occupy(self, blocks: Blocks, outlook: choice.Outlook, count: int, floor: float) -> int:
        """Move them, and occupy up to `count` of the likeliest. Says how many: 0 at the end."""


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
    least_to_overlap: int = 0  # slots
    damping_a_slot: float = 0.0  # if the damping is to fall as the graph empties
    least_damping: float = 0.0


def decimate(blocks: Blocks, settings: Settings, **options: Any) -> Ints:
    """A valid, pruned set in the order of choice, from nothing. See `decimate_in_blocks`."""
    blocks.order(Block.reset)
    decimate_in_blocks(blocks, settings, **options)
    return coordinator.chosen(blocks)


def decimate_in_blocks(
    blocks: Blocks,
    settings: Settings,
    *,
    clock: Clock | None = None,
    progress: Progress = silent,
    checkpoints: Checkpointer | None = None,
    steering: Steering | None = None,
) -> None:
    """Complete the blocks' set, prune it, and leave it there. A clock makes it hurry.

    Pruning weighs costs against penalties as they are given, so a steered set is not pruned.
    """
    clock = clock or Clock()
    saved = checkpoints.resume(blocks) if checkpoints else None
    if saved and steering:
        steering.begin(blocks, coordinator.survey(blocks), saved.pop("steering"))
    state = _State(**saved) if saved else _warm_up(blocks, settings, clock, steering)
    seconds_a_step = 0.0
    while True:
        began, steps = clock.elapsed, 1
        if blocks.is_remote and clock.remaining == math.inf and not (checkpoints or steering):
            steps += int(min(SECONDS_A_REQUEST / (seconds_a_step or math.inf), MOST_STEPS))
            state, shares_done = blocks.repeat(_take_steps, state, steps)[0]
        else:
            affordable_step = seconds_a_step / clock.remaining if clock.remaining else math.inf
            state, shares_done = _take_steps(blocks, state, 1, affordable_step, steering)
        for share in shares_done:
            progress("decimating", share)
        if len(shares_done) < steps:
            break
        # Smoothed, because a step that shrinks the graph takes longer than the others.
        seconds = (clock.elapsed - began) / steps
        seconds_a_step += (seconds - seconds_a_step) * (0.3 if seconds_a_step else 1)
        if checkpoints and not clock.expired:
            steered = {"steering": steering.saved()} if steering else {}
            checkpoints.save(blocks, asdict(state) | steered)
    if not steering:
        progress("pruning", 0.0)
        prune_in_blocks(blocks)


def _take_steps(
    blocks: Blocks, state: _State, count: int, affordable_step: float = 0.0,
    steering: Steering | None = None,
) -> tuple[_State, list[float]]:  # fmt: skip
    """Returns how much was done after each step. Fewer than `count` steps mean the end.

    As a routine, it has every process make the same decisions, from sums over all blocks.
    """
    step, shares_done = max(state.step, min(affordable_step, HURRIED_STEP)), []
    for _ in range(count):
        blocks.sweep(1 if affordable_step > HURRIED_STEP else state.sweeps, state.stride)
        if not _occupy_likeliest(blocks, state, step, steering):
            break
        _adapt(blocks, state)
        shares_done.append(state.occupied / (state.occupied + state.expected))
    return state, shares_done


def _warm_up(blocks: Blocks, settings: Settings, clock: Clock, steering: Steering | None) -> _State:
    survey = coordinator.survey(blocks)
    brisk = None if steering else settings.brisk(survey)
    state = _warm_up_briskly(blocks, brisk, survey, clock) if brisk else None
    state = state or _warm_up_with_care(blocks, settings, survey, clock, steering)
    outlook = choice.canvass(blocks, 0)
    state.least_to_overlap = survey.least_to_overlap
    state.expected, state.laid_out_slots = outlook.expected, outlook.needy_slots
    return state


def _start(blocks: Blocks, settings: Settings, survey: Survey) -> _State:
    settings = coordinator.start_messages(blocks, settings)
    assert settings.step and settings.sweeps and settings.beta
    return _State(settings.step, settings.sweeps, settings.beta, None, settings.stride(survey))


def _warm_up_briskly(
    blocks: Blocks, settings: Settings, survey: Survey, clock: Clock
) -> _State | None:
    """None if the messages swing. Where the time is too short to find out, they are damped more."""
    state, began = _start(blocks, settings, survey), clock.elapsed
    assert settings.damping is not None
    is_stale = survey.cut > MILD_CUT
    for done in range(BRISK_WARM_UP):
        if 8 * (clock.elapsed - began) >= clock.remaining:
            blocks.order(_change_rules, damping=DAMPING)
            return state
        if is_stale:  # the first messages are far off, and would swing for long
            blocks.order(_change_rules, damping=settings.damping if done else DAMPING)
        if done:
            blocks.sweep(state.sweeps, state.stride)
        else:
            state.occupied += sweep_out_hubs(blocks, survey, state.sweeps, state.stride)
    if is_stale:  # less damping makes up for the delay, and is safe once the graph is sparser
        state.damping_a_slot = settings.damping / survey.slots
        state.least_damping = settings.damping / 3
    return state if residual(blocks) < CALM else None


def _change_rules(block: Block, **changes: Any) -> None:
    block.rules = block.rules._replace(**changes)


def _warm_up_with_care(
    blocks: Blocks, settings: Settings, survey: Survey, clock: Clock, steering: Steering | None
) -> _State:
    adaptive = settings.beta is None and survey.dearest > survey.cheapest and not steering
    if adaptive:
        settings = replace(settings, beta=survey.beta_times_cost / survey.dearest)
    state = _start(blocks, settings, survey)
    state.beta_times_cost = survey.beta_times_cost if adaptive else None
    if steering:
        steering.begin(blocks, survey, None)
    began, calm_rounds = clock.elapsed, 0
    for done in range(LONGEST_WARM_UP):
        if calm_rounds == WARM_UP or 4 * (clock.elapsed - began) >= clock.remaining:
            break
        if done or steering or adaptive:  # at the first β of those, every hub seems certain
            blocks.sweep(state.sweeps, state.stride)
        else:
            state.occupied += sweep_out_hubs(blocks, survey, state.sweeps, state.stride)
        if steering:
            calm_rounds += not steering.correct(blocks)
        elif _adapt(blocks, state):  # what is certain now may be out of range at the new β
            state.occupied += choice.occupy_likeliest(blocks, choice.canvass(blocks, 0), 0)
        else:
            calm_rounds += 1
    return state


def _adapt(blocks: Blocks, state: _State) -> bool:
    """Returns whether β has changed."""
    before = state.beta
    if state.beta_times_cost:
        state.beta = temperature.adapt(blocks, before, state.beta_times_cost)
    return state.beta != before


def _occupy_likeliest(
    blocks: Blocks, state: _State, step: float, steering: Steering | None
) -> bool:
    """One step. Returns False when nothing more should be occupied."""
    base = max(state.expected, SMALLEST_BASE * (state.occupied + state.expected))
    count = max(1, round(step * base))
    outlook = choice.canvass(blocks, count)
    if not (outlook.unsatisfied or steering):
        floor = choice.EVEN_ODDS  # only penalties are left to avoid
    else:
        floor = outlook.best / 2 if step < HURRIED_STEP else 0.0
    occupy = steering.occupy if steering else choice.occupy_likeliest
    occupied = occupy(blocks, outlook, count, floor)
    if occupied == 0:
        if outlook.unsatisfied:
            raise InfeasibleError("no set of vertices satisfies every constraint")
        return False

    state.occupied += occupied
    state.expected = max(outlook.expected - occupied, 0.0)
    if outlook.needy_slots < SHRINK_AT * state.laid_out_slots:
        _shrink(blocks, state, outlook.needy_slots)
    return True


def _shrink(blocks: Blocks, state: _State, slots: int) -> None:
    coordinator.shrink(blocks)
    state.laid_out_slots = slots
    if slots < state.least_to_overlap:
        blocks.order(_change_rules, overlaps=False)
    if state.damping_a_slot:
        blocks.order(_change_rules, damping=max(state.damping_a_slot * slots, state.least_damping))
