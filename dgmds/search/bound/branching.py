"""Proofs by branch and cut, from HiGHS through scipy, for components that are nearly proved."""

import math

import numpy as np

from dgmds.search.bound.units import round_up, unit_of
from dgmds.search.cover import Cover, entry_rows, is_valid
from dgmds.support.arrays import Mask

SOLVER_TOLERANCE = 1e-6  # of HiGHS's own bound, which is lowered by this share


def branch_and_cut(cover: Cover, nodes: int | None, seconds: float) -> tuple[Mask | None, float]:
    """A valid choice, if one was found, and a lower bound, which is its cost if it is the best.

    HiGHS accepts rows that fall short by a millionth. That can only lower its bound, and its choice
    is checked on the exact amounts.
    """
    from scipy import optimize, sparse

    n, unit = len(cover.cost), cover.cost.min()
    shares = cover.row_gives / cover.need[entry_rows(cover)]
    indices = cover.members.astype(np.int32), cover.row_start.astype(np.int32)
    matrix = sparse.csr_array((shares, *indices), shape=(len(cover.need), n))
    options: dict[str, float] = {"mip_rel_gap": 0}
    if nodes is not None:
        options["node_limit"] = nodes
    if seconds < math.inf:
        options["time_limit"] = seconds
    result = optimize.milp(
        cover.cost / unit,
        constraints=optimize.LinearConstraint(matrix, lb=1),
        integrality=np.ones(n),
        bounds=optimize.Bounds(0, 1),
        options=options,
    )
    chosen = None if result.x is None else result.x > 0.5
    if chosen is not None and not is_valid(cover, chosen):
        chosen = None
    if chosen is not None and result.success:
        return chosen, float(cover.cost[chosen].sum())
    bound = result.get("mip_dual_bound")
    if bound is None or not 0 < bound < math.inf:
        return chosen, 0.0
    return chosen, round_up(unit * bound * (1 - SOLVER_TOLERANCE), unit_of(cover.cost))
