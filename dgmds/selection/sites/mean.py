"""Sites that make the total of demand × distance least (p-median, k-medoids)."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from dgmds.medians.distances import Distances
from dgmds.medians.problem import LocationProblem
from dgmds.selection.choice import Bounds
from dgmds.selection.request import SelectRequest
from dgmds.selection.sites.region import Region, SpaceRegion
from dgmds.selection.sites.sampling import Sampling, pairing_bound
from dgmds.selection.sites.worst import reaching_all
from dgmds.solver.medians import solve_medians
from dgmds.support.arrays import Ints

MOST_PASS_COST = 6e10  # to price every site; beyond it, samples are solved


def least_total(region: Region, kept: Ints, request: SelectRequest) -> tuple[Ints, Bounds]:
    request.progress("measuring", 0.0)
    problem, run = _problem(region, region.distances, kept, request), request.solve_options()
    if isinstance(region, SpaceRegion) and region.distances.pass_cost > MOST_PASS_COST:
        sites = Sampling(region, problem, run).best()
        return sites, Bounds(objective=pairing_bound(region, problem, run))
    problem = replace(problem, distances=region.held)
    sites, bound = solve_medians(problem, run)
    if np.isinf(region.held.nearest(sites).distances[0]).any():
        # A place without demand must be reached too, which the objective does not know.
        start = reaching_all(region, kept, request)
        slight = region.demand[region.demand > 0].min() * 1e-9
        demand = np.maximum(region.demand, slight)
        sites, _ = solve_medians(replace(problem, demand=demand, unit=0.0), run, start)
    if problem.unit:
        bound = math.ceil(bound - 1e-9 * bound)
    return sites, Bounds(objective=bound)


def _problem(
    region: Region, distances: Distances, kept: Ints, request: SelectRequest
) -> LocationProblem:
    """Under a budget the sites' costs count against it, and otherwise they join the objective."""
    cost, size = (region.cost, None) if request.budget is None else (None, region.cost)
    is_whole = region.is_whole and all(
        (x % 1 == 0).all() for x in (region.demand, cost) if x is not None
    )
    return LocationProblem.of(
        distances, region.far, math.inf if request.spending is None else request.spending,
        demand=region.demand, cost=cost, size=size, fixed=kept, unit=float(is_whole),
    )  # fmt: skip
