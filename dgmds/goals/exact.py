"""The best choice under a goal for a small problem, by branch and cut (HiGHS, through scipy)."""

import math

import numpy as np

from dgmds.goals.coverage import Coverage
from dgmds.goals.goal import Aim
from dgmds.search.cover import entry_rows, row_gifts
from dgmds.support.arrays import Mask

SOLVER_TOLERANCE = 1e-6  # of HiGHS's own bound, which is lowered by this share of the scale


def branch_and_cut(
    coverage: Coverage, aim: Aim, nodes: int | None, seconds: float
) -> tuple[Mask | None, float]:
    """A choice, if one was found, and a floor under the aim's objective.

    HiGHS accepts rows that fall short by a millionth. That can only lower its bound, and whoever
    takes the choice scores it on the exact amounts.
    """
    from scipy import optimize, sparse

    cover, sunk = coverage.cover, coverage.sunk
    allowed, rows = np.flatnonzero(np.isfinite(cover.cost)), np.flatnonzero(coverage.worth)
    shares = row_gifts(cover) / cover.need[entry_rows(cover)]
    arrays = shares, cover.members.astype(np.int32), cover.row_start.astype(np.int32)
    supply = sparse.csr_array(arrays, shape=(len(cover.need), len(cover.cost)))[rows][:, allowed]
    # The variables say who is chosen, and then which rows are lost.
    cost, loss = np.zeros((2, len(allowed) + len(rows)))
    cost[: len(allowed)], loss[len(allowed) :] = cover.cost[allowed], coverage.worth[rows]
    objective, limited = (loss, cost) if aim.has_budget else (cost, loss)
    limit = aim.budget - sunk.cost if aim.has_budget else aim.allowance - sunk.lost
    unit, limited_unit = (float(terms.max()) or 1.0 for terms in (objective, limited))
    result = optimize.milp(
        objective / unit,
        constraints=[
            optimize.LinearConstraint(sparse.hstack([supply, sparse.eye_array(len(rows))]), lb=1),
            optimize.LinearConstraint(limited / limited_unit, ub=limit / limited_unit),
        ],
        integrality=np.ones(len(cost)),
        bounds=optimize.Bounds(0, 1),
        options={"mip_rel_gap": 0, "node_limit": nodes, "time_limit": min(seconds, 1e9)},
    )
    if result.x is None:
        return None, 0.0
    chosen = coverage.kept.copy()
    chosen[allowed] |= result.x[: len(allowed)] > 0.5
    score, floor = coverage.score(chosen), aim.objective(sunk) + unit * result.mip_dual_bound
    finest = objective[objective > 0].min(initial=unit)
    agrees = math.isclose(aim.objective(score), floor, abs_tol=SOLVER_TOLERANCE * finest)
    if result.success and aim.is_met_by(score) and agrees and finest > 1e-4 * unit:
        return chosen, aim.objective(score)
    return chosen, floor - SOLVER_TOLERANCE * (unit * len(cost) + floor)
