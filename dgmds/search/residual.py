"""Decimation on what the reductions leave."""

import numpy as np

from dgmds.arrays import Floats, Ints, Mask
from dgmds.bp.decimation import decimate
from dgmds.bp.settings import Settings
from dgmds.control import Clock, Progress
from dgmds.engine.local import LocalBlocks
from dgmds.problem import TOLERANCE, Problem
from dgmds.search.cover import Cover, entry_rows, scale_exponents
from dgmds.search.reduction import Reduction
from dgmds.search.repair import repaired


class Residual:
    """A reduced cover as a `Problem` again.

    A row shares a vertex with the candidate that it came with, if both are left. As two vertices
    they would close a loop of four with every neighbour, and short loops mislead the messages.
    """

    def __init__(self, original: Problem, reduction: Reduction, candidates: Ints) -> None:
        """`candidates` are the wanted ones of the reduced cover: whole components."""
        self._cover = reduction.cover
        self._candidates = candidates
        self.problem = _problem_of(original, reduction, candidates)

    def decimate(self, settings: Settings, threads: int, clock: Clock, progress: Progress) -> Mask:
        """A valid choice for the whole reduced cover, made with care for the wanted candidates."""
        order = decimate(
            LocalBlocks(self.problem, threads), settings, clock=clock, progress=progress
        )
        chosen = np.zeros(len(self._cover.cost), np.bool_)
        chosen[self._candidates[order]] = True
        return repaired(self._cover, chosen)


def _problem_of(original: Problem, reduction: Reduction, candidates: Ints) -> Problem:
    """The candidates are its first vertices, in their order. Rows without a twin follow."""
    cover, n = reduction.cover, len(candidates)
    vertex = np.full(len(cover.cost), -1, np.int32)
    vertex[candidates] = np.arange(n)
    row, source = entry_rows(cover), vertex[cover.members]
    wanted = source[cover.row_start[:-1]] >= 0
    twins = (reduction.candidates[cover.members] == reduction.rows[row]) & wanted[row]
    twins &= cover.row_gives == cover.need[row]
    home = np.full(len(cover.need), -1, np.int32)
    home[row[twins]] = source[twins]
    alone = np.flatnonzero(wanted & (home < 0))
    home[alone] = n + np.arange(len(alone))

    weight, need = _amounts(original, reduction)
    threshold = np.zeros(n + len(alone))
    threshold[home[wanted]] = need[wanted]
    arcs = wanted[row] & ~twins
    return Problem.from_edges(
        len(threshold),
        source[arcs],
        home[row[arcs]],
        None if weight is None else weight[arcs],
        directed=True,
        threshold=threshold,
        cost=np.concatenate([cover.cost[candidates], np.full(len(alone), np.inf)]),
    )


def _amounts(original: Problem, reduction: Reduction) -> tuple[Floats | None, Floats]:
    """Weights and thresholds in the user's units, whose round values suit the messages' levels."""
    cover: Cover = reduction.cover
    row = entry_rows(cover)
    whole = cover.row_gives == cover.need[row]
    if whole.all():
        return None, np.ones(len(cover.need))
    origin = np.minimum(reduction.rows, original.n_vertices - 1)  # rows made by folds are plain
    exponent = scale_exponents(original)[origin]
    need = np.ldexp(cover.need, -exponent) + TOLERANCE * original.threshold[origin]
    need[np.logical_and.reduceat(whole, cover.row_start[:-1])] = 1.0
    return np.where(whole, need[row], np.ldexp(cover.row_gives, -exponent[row])), need
