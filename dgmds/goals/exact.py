"""The best choice under a goal for a small problem, by branch and cut."""

import numpy as np

from dgmds.goals.coverage import GoalCover
from dgmds.goals.goal import Aim
from dgmds.search.cover import coefficients, supply
from dgmds.search.exact import highs
from dgmds.search.exact.branching import LEAST_SHARE
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock


def branch_and_cut(
    coverage: GoalCover, aim: Aim, start: Mask, clock: Clock, nodes: int | None
) -> tuple[Mask, float]:
    """A choice to score on the exact amounts, and a floor under the aim's objective.

    The columns say who is chosen, and then which rows are lost. One last row holds the goal.
    """
    from scipy import sparse

    cover, sunk = coverage.cover, coverage.sunk
    allowed, rows = np.flatnonzero(np.isfinite(cover.cost)), np.flatnonzero(coverage.worth)
    shares = (coefficients(cover) / cover.need[cover.rows]).clip(min=LEAST_SHARE)
    arrays = shares, cover.rows.astype(np.int32), cover.candidate_start.astype(np.int32)
    meets = sparse.csc_array(arrays, shape=(len(cover.need), len(cover.cost)))[rows][:, allowed]
    cost, loss = np.zeros((2, len(allowed) + len(rows)))
    cost[: len(allowed)], loss[len(allowed) :] = cover.cost[allowed], coverage.worth[rows]
    objective, limited = (loss, cost) if aim.has_budget else (cost, loss)
    limit = aim.budget - sunk.cost if aim.has_budget else aim.allowance - sunk.lost
    used = (limited / max(limit, 1e-300)).clip(max=2)  # whatever is above 1 is out of the question
    matrix = sparse.vstack([sparse.hstack([meets, sparse.eye_array(len(rows))]), used[None]], "csc")
    lower, upper = np.append(np.ones(len(rows)), 0), np.append(np.full(len(rows), np.inf), 1)

    program = highs.Program(objective, matrix.indptr, matrix.indices, matrix.data, lower, upper)
    is_lost = (supply(cover, start) < cover.need)[rows]
    finding = highs.solve(program, np.append(start[allowed], is_lost), clock, nodes=nodes)
    chosen = start.copy()
    if finding.chosen is not None:
        chosen[allowed] = finding.chosen[: len(allowed)]
    return chosen, aim.objective(sunk) + finding.bound
