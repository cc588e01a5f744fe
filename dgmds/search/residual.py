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
from dgmds.search.cover import coefficients, is_plain, scale_exponents, with_penalties
from dgmds.search.pieces import Subcover, joined
from dgmds.search.reduce.reduction import Reduction
from dgmds.support.arrays import Floats, Mask
from dgmds.support.control import Clock, Progress

HARDLY_REDUCED = 0.98  # with this share of the candidates left, a new graph is not worth building


def decimate_residual(
    original: Problem, reduction: Reduction, pieces: list[Subcover], settings: Settings,
    threads: int, clock: Clock, progress: Progress,
) -> Mask:  # fmt: skip
    """A choice among the candidates of the reduced cover that serves some pieces of it."""
    n_candidates = reduction.n_original - np.count_nonzero(np.isinf(original.cost))
    wanted = np.concatenate([piece.candidates for piece in pieces])
    as_it_was = len(wanted) >= HARDLY_REDUCED * n_candidates
    problem = original if as_it_was else residual_problem(original, reduction, joined(pieces))
    ids = decimate(LocalBlocks(problem, threads), settings, clock=clock, progress=progress)
    if as_it_was:
        return reduction.project(with_penalties(problem, mask_of(ids, problem.n_vertices)))
    return mask_of(wanted[ids], len(reduction.candidates))


def residual_problem(original: Problem, reduction: Reduction, piece: Subcover) -> Problem:
    """The piece's candidates come first. Rows without a twin follow."""
    cover, n = piece.cover, len(piece.candidates)
    row, source = (
        cover.rows,
        np.repeat(np.arange(n, dtype=np.int32), np.diff(cover.candidate_start)),
    )
    twins = reduction.candidates[piece.candidates][source] == reduction.rows[piece.rows][row]
    twins[twins] = coefficients(cover)[twins] == cover.need[row[twins]]
    home = np.full(len(cover.need), -1, np.int32)
    home[row[twins]] = source[twins]
    alone = np.flatnonzero(home < 0)
    home[alone] = n + np.arange(len(alone))

    weight, need = _amounts(original, reduction, piece)
    threshold = np.zeros(n + len(alone))
    threshold[home] = need
    return Problem.from_edges(
        len(threshold),
        source[~twins],
        home[row[~twins]],
        None if weight is None else weight[~twins],
        directed=True,
        threshold=threshold,
        cost=np.concatenate([cover.cost, np.full(len(alone), np.inf)]),
    )


def _amounts(
    original: Problem, reduction: Reduction, piece: Subcover
) -> tuple[Floats | None, Floats]:
    """Weights and thresholds in the user's units, whose round values suit the messages' levels."""
    cover, row = piece.cover, piece.cover.rows
    if is_plain(cover):
        return None, np.ones(len(cover.need))
    origin = reduction.rows[piece.rows].clip(max=original.n_vertices - 1)  # later rows are plain
    exponent = scale_exponents(original)[origin]
    need = np.ldexp(cover.need, -exponent) + TOLERANCE * original.threshold[origin]
    need[cover.need == 1] = 1.0
    whole = cover.gives == cover.need[row]
    return np.where(whole, need[row], np.ldexp(cover.gives, -exponent[row])), need
