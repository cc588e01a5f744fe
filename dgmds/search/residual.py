"""Decimation on what the reductions leave.

A row shares a vertex with the candidate that it came with, if both are left. As two vertices they
would close a loop of four with every neighbour, and short loops mislead the messages.
"""

import numpy as np

from dgmds.bp.decimation import decimate
from dgmds.bp.local import LocalBlocks
from dgmds.bp.settings import Settings
from dgmds.model.checker import mask_of
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.search.cover import entry_rows, scale_exponents, with_penalties
from dgmds.search.reduce.reduction import Reduction
from dgmds.search.repair import repaired
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.control import Clock, Progress

HARDLY_REDUCED = 0.98  # with this share of the candidates left, a new graph is not worth building


def decimate_residual(
    original: Problem, reduction: Reduction, wanted: Ints, settings: Settings, threads: int,
    clock: Clock, progress: Progress,
) -> Mask:  # fmt: skip
    """A valid choice for the reduced cover, made with care in the components that are `wanted`."""
    n_candidates = reduction.n_original - np.count_nonzero(np.isinf(original.cost))
    as_it_was = len(wanted) >= HARDLY_REDUCED * n_candidates
    problem = original if as_it_was else residual_problem(original, reduction, wanted)
    ids = decimate(LocalBlocks(problem, threads), settings, clock=clock, progress=progress)
    if as_it_was:
        chosen = reduction.project(with_penalties(problem, mask_of(ids, problem.n_vertices)))
    else:
        chosen = mask_of(wanted[ids], len(reduction.candidates))
    return repaired(reduction.cover, chosen)


def residual_problem(original: Problem, reduction: Reduction, candidates: Ints) -> Problem:
    """The candidates, which make up whole components, come first. Rows without a twin follow."""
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
    cover = reduction.cover
    row = entry_rows(cover)
    whole = cover.row_gives == cover.need[row]
    if whole.all():
        return None, np.ones(len(cover.need))
    origin = np.minimum(reduction.rows, original.n_vertices - 1)  # rows made by folds are plain
    exponent = scale_exponents(original)[origin]
    need = np.ldexp(cover.need, -exponent) + TOLERANCE * original.threshold[origin]
    need[np.logical_and.reduceat(whole, cover.row_start[:-1])] = 1.0
    return np.where(whole, need[row], np.ldexp(cover.row_gives, -exponent[row])), need
