"""Facility location as a plan of the solver's steps, on one incumbent and one bound."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from dgmds.medians.problem import LocationProblem
from dgmds.medians.search import MedianSearch
from dgmds.solver.options import SolveOptions
from dgmds.support.arrays import Ints

logger = logging.getLogger(__name__)


class Located(NamedTuple):
    sites: Ints
    bound: float  # on the objective: the sites' costs plus the sum of demand × distance


@dataclass
class LocationWorkspace:
    search: MedianSearch
    options: SolveOptions
    start: Ints | None


def solve_medians(
    problem: LocationProblem, options: SolveOptions, start: Ints | None = None
) -> Located:
    """The incumbent is measured on all the distances whenever it changes."""
    search = MedianSearch(problem, options.settings.seed, options.clock)
    work = LocationWorkspace(search, options, start)
    steps: list[Callable[[LocationWorkspace], None]] = [construct, improve, bound, improve]
    for step in [*steps, prove] if options.proves else steps:
        step(work)
        logger.debug("%s: %.10g, at least %.10g", step.__name__, search.objective, search.bound)
        if search.proved or options.clock.expired:
            break
    return Located(search.sites, search.bound)


def construct(work: LocationWorkspace) -> None:
    """Swap from the warm start or from random sites, among a sample of the candidates."""
    work.options.progress("swapping", 0.0)
    work.search.construct(work.start)


def improve(work: LocationWorkspace) -> None:
    """Look for swaps among all the candidates."""
    work.options.progress("swapping", 0.5)
    work.search.improve()


def bound(work: LocationWorkspace) -> None:
    """Raise the Lagrangian bound, and swap from the sites that it favours."""
    search = work.search
    for done in range(search.rounds):
        work.options.progress("bounding", done / search.rounds)
        search.tighten()
        if search.proved or work.options.clock.expired:
            return


def prove(work: LocationWorkspace) -> None:
    """Presolve by reduced costs, and branch on what is left."""
    work.options.progress("branching", 0.0)
    work.search.finish()
