"""Sites within a radius: the fewest or cheapest that cover all, or those that cover the most."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dgmds.errors import InfeasibleError, TooLargeError
from dgmds.files.memory import memory_limit
from dgmds.goals.goal import Goal
from dgmds.medians.distances import PairDistances
from dgmds.medians.lists import SiteLists
from dgmds.medians.problem import LocationProblem
from dgmds.medians.search import SMALL
from dgmds.model.names import shown, take
from dgmds.model.problem import TOLERANCE, Problem
from dgmds.selection.choice import Bounds
from dgmds.selection.request import SelectRequest
from dgmds.selection.sites.region import Region
from dgmds.solver.loop import solve_source
from dgmds.solver.medians import solve_medians
from dgmds.support.arrays import Floats, Ints, Mask

MOST_NAMED = 50  # places, in a message
BYTES_A_PAIR = 120  # in a solve
FEW_ARCS = 10_000
SURVEY = 64  # sites, which foretell the number of pairs


class Arcs(NamedTuple):
    """The pairs in which the site covers the place."""

    site: Ints
    place: Ints


def cover(
    region: Region, lists: SiteLists, kept: Ints, request: SelectRequest
) -> tuple[Ints, Bounds]:
    """`lists` has the pairs within the limit."""
    if request.spending is not None:
        return _most_covered(region, lists, kept, request)
    arcs, n = Arcs(lists.rows(), lists.places), len(region.places)
    reached = np.bincount(arcs.place, minlength=n) > 0
    check_reach(region, reached, request, f"within {request.limit:,.10g}")
    chosen, least = cheapest(region, arcs, np.ones(n, np.bool_), kept, request)
    return chosen, Bounds(least=least)


def within(region: Region, limit: float, request: SelectRequest) -> SiteLists:
    """The pairs that are no farther apart than the limit, with their exact distances."""
    request.progress("comparing", 0.0)
    (m, n), limit = region.distances.shape, region.tolerant(limit)
    below = np.full(n, np.nextafter(limit, np.inf))
    if m * n * BYTES_A_PAIR > memory_limit():
        sample = np.linspace(0, m - 1, SURVEY).astype(np.int64)
        pairs = len(region.distances.within(sample, below).values) * m / SURVEY
        if pairs * BYTES_A_PAIR > memory_limit():
            cause = f"about {pairs:,.0f} pairs are that close, more than memory holds"
            raise TooLargeError(f"{region.places.source}: {cause}; give fewer sites")
    lists = region.distances.within(np.arange(m), below)
    lists = lists._replace(values=region.exact(lists.rows(), lists.places, lists.values))
    return lists.below(np.arange(m), below)


def check_reach(region: Region, reached: Mask, request: SelectRequest, how: str) -> None:
    """Name the places that no site reaches, unless the coverage can do without them."""
    share = region.demand[reached].sum() / region.demand.sum()
    if reached.all() or (request.share < 1 and share >= request.share * (1 - TOLERANCE)):
        return
    raise InfeasibleError(
        f"{region.places.source}: no solution: {named(region, ~reached, f'no site {how}')}."
        f" At most {math.floor(1000 * share) / 10:g}% can be covered: give a radius with"
        " --coverage or --count, and the table of -o marks the places that are left out"
    )


def named(region: Region, places: Mask, lack: str) -> str:
    rows = np.flatnonzero(places)
    names = ", ".join(map(shown, take(region.places.names, rows[:MOST_NAMED])))
    more = f" and {len(rows) - MOST_NAMED:,} more" * (len(rows) > MOST_NAMED)
    return f"{len(rows):,} {'place has' if len(rows) == 1 else 'places have'} {lack}: {names}{more}"


def cheapest(
    region: Region, arcs: Arcs, needy: Mask, kept: Ints, request: SelectRequest
) -> tuple[Ints, float | None]:
    """Sites that cover the needy places, or the share that is asked, and a bound on their cost."""
    cost = np.ones(len(region.sites)) if region.cost is None else region.cost
    if request.share == 1:
        problem, goal = _problem(arcs, cost, np.where(needy, np.inf, 0)), None
    else:
        problem, goal = _problem(arcs, cost, region.demand), Goal(share=request.share)
    # The relaxation's bound comes anyway. Branching to close its gap would take most of the time.
    proves = request.exact or goal is not None or len(arcs.site) <= FEW_ARCS or not needy.all()
    found = solve_source(problem, replace(request.solve_options(goal, kept), proves=proves))
    return np.array(found.vertices, np.int64), found.lower_bound


def _most_covered(
    region: Region, lists: SiteLists, kept: Ints, request: SelectRequest
) -> tuple[Ints, Bounds]:
    """A small region goes on as facility location, where a place pays 1 unless it is covered."""
    assert request.spending is not None
    (m, n), demand = region.distances.shape, region.demand
    cost = np.ones(m) if region.cost is None else region.cost
    problem = _problem(Arcs(lists.rows(), lists.places), cost, demand)
    found = solve_source(problem, request.solve_options(Goal(budget=request.spending), kept))
    sites: Ints = np.array(found.vertices, np.int64)
    if found.optimal or m * n > SMALL or not len(sites):
        return sites, Bounds(covered=found.covered_bound)
    close = PairDistances(lists._replace(values=np.zeros(len(lists.values))), n)
    location = LocationProblem.of(
        close, 1.0, request.spending, demand=demand, size=cost, fixed=kept,
        unit=float((demand % 1 == 0).all()),
    )  # fmt: skip
    run = request.solve_options()
    sites, lost = solve_medians(replace(location, must_reach=False), run, sites)
    return sites, Bounds(covered=min(float(demand.sum()) - lost, found.covered_bound or math.inf))


def _problem(arcs: Arcs, cost: Floats, penalty: Floats) -> Problem:
    """The sites are the first vertices, and need nothing. The places cannot be chosen."""
    m, n = len(cost), len(penalty)
    return Problem.from_edges(
        m + n, arcs.site, m + arcs.place, directed=True,
        threshold=np.append(np.zeros(m), penalty > 0),
        cost=np.append(cost, np.full(n, np.inf)), penalty=np.append(np.zeros(m), penalty),
    )  # fmt: skip
