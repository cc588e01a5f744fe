"""The moves towards a goal that work on blocks. The coordinator holds nothing for each vertex."""

from dataclasses import replace
from typing import Any

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.decimation import decimate_in_blocks
from dgmds.bp.ghosts import occupy_picks, share
from dgmds.bp.pruning import prune_in_blocks
from dgmds.bp.settings import Settings
from dgmds.bp.state.block import Block, Picks
from dgmds.goals.gains import shortfalls
from dgmds.goals.goal import Aim, Score
from dgmds.goals.price import PriceSteering
from dgmds.goals.rounds import add_greedily, score_of
from dgmds.model.subgraph import values_at
from dgmds.search.probe import LARGE
from dgmds.support.arrays import dense
from dgmds.support.control import Clock

GREEDY_ROUNDS = 64  # about half of a decimation's time

STEP, LARGE_STEP, FEWER_SWEEPS = 0.055, 0.14, 0.75
"""Where vertices may stay uncovered, a wrong choice forces no others, and haste costs little."""


def decimate_towards(
    blocks: Blocks, aim: Aim, settings: Settings, clock: Clock, **options: Any
) -> None:
    """A steered decimation. The set is within a budget, but may fall a little short of a share."""
    _begin(blocks)
    if clock.limit is None:
        survey = coordinator.survey(blocks)
        step = settings.step or (LARGE_STEP if survey.slots >= LARGE else STEP)
        sweeps = settings.sweeps or round(FEWER_SWEEPS * (settings.resolved(survey).sweeps or 1))
        settings = replace(settings, step=step, sweeps=sweeps)
    decimate_in_blocks(blocks, settings, clock=clock, steering=PriceSteering(aim), **options)


def try_greedy(blocks: Blocks, aim: Aim, clock: Clock) -> None:
    """The greedy choice, or its first part if it is long. Messages do better then."""
    _begin(blocks)
    add_greedily(blocks, aim, clock, GREEDY_ROUNDS)


def choose_start(blocks: Blocks) -> None:
    blocks.order(_copy, "start", "chosen")


def finish(blocks: Blocks, aim: Aim, clock: Clock) -> None:
    """Drop whoever covers nothing that others do not, and add greedily what the aim still takes."""
    _drop_idle(blocks)
    add_greedily(blocks, aim, clock)
    _drop_idle(blocks)


class BestInBlocks:
    """The best of the sets that the blocks have had, kept in the blocks."""

    def __init__(self, blocks: Blocks, aim: Aim | None) -> None:
        self._blocks, self._aim = blocks, aim
        self.score: Score | None = None

    def consider(self) -> None:
        """Keep the blocks' set if it is better than all before."""
        score = score_of(self._blocks)
        if self.score is None or self._merit(score) > self._merit(self.score):
            self.score = score
            self._blocks.order(_copy, "chosen", "best")

    def restore(self) -> Score:
        """Make the best, with the present one considered, the blocks' set."""
        self.consider()
        self._blocks.order(_copy, "best", "chosen")
        assert self.score is not None
        return self.score

    def _merit(self, score: Score) -> tuple[float, ...]:
        if score.lost == np.inf or score.cost == np.inf:
            return (-np.inf,)
        return self._aim.merit(score) if self._aim else (-score.cost - score.lost,)


def _begin(blocks: Blocks) -> None:
    blocks.order(_pick_kept_and_free)
    occupy_picks(blocks)


def _drop_idle(blocks: Blocks) -> None:
    share(blocks, "chosen")
    blocks.order(_require_the_covered)
    prune_in_blocks(blocks)
    blocks.order(_restore_penalties)


def _pick_kept_and_free(block: Block) -> None:
    block.reset()
    graph, own = block.graph, block.own
    own = own[(values_at(graph.cost, own) == 0) | np.isinf(values_at(graph.penalty, own))]
    block.picks = Picks(own, np.zeros_like(own), [])


def _require_the_covered(block: Block) -> None:
    graph = block.graph
    covered = block.chosen | (shortfalls(graph, block.chosen) == 0)
    block.columns["penalty"] = graph.penalty
    required = np.where(covered & (graph.penalty > 0), np.inf, 0.0)
    block.graph = graph._replace(penalty=dense(required, np.float64))


def _restore_penalties(block: Block) -> None:
    block.graph = block.graph._replace(penalty=block.columns.pop("penalty"))


def _copy(block: Block, source: str, target: str) -> None:
    block.columns[target] = block.columns[source].copy()
