"""Keeps a search of the whole graph near an earlier answer. `start.py` does so for the messages."""

from dataclasses import replace
from typing import Any

import numpy as np

from dgmds.bp.settings import Settings
from dgmds.goals.start import LARGEST_DISCOUNT, LEAST_DISCOUNT, MAY_ALWAYS_DROP, MAY_DROP, POOR
from dgmds.model.checker import evaluate
from dgmds.model.problem import Problem
from dgmds.search.auto import Search
from dgmds.search.cover import cover_of, with_penalties
from dgmds.search.repair import merged
from dgmds.support.arrays import Mask

HOLDING_DISCOUNT = 0.9  # the largest with which two sets are mixed


def searched_near(
    problem: Problem, start: Mask, near: Mask, settings: Settings, **options: Any
) -> Mask:
    """Repair what short loops did to the messages, by a brief search under a discount."""
    found, mixtures = near, []
    for discount in LARGEST_DISCOUNT, 2 * LARGEST_DISCOUNT:
        discounted = replace(problem, cost=problem.cost * (1 - discount * start))
        search = Search(discounted, settings, start=found, **options)
        search.presolve()
        search.improve_briefly()
        found = search.answer().chosen
        mixtures.append(drawn_back(problem, start, near, found, hold=True))
        if is_near(start, found, MAY_DROP) or not is_near(start, near, MAY_DROP):
            break
    return min(mixtures, key=lambda chosen: evaluate(problem, chosen).cost)


def is_near(start: Mask, chosen: Mask, share: float = POOR) -> bool:
    size, dropped = int(start.sum()), int((start & ~chosen).sum())
    return size > 0 and dropped <= max(share * size, MAY_ALWAYS_DROP)


def drawn_back(problem: Problem, start: Mask, near: Mask, best: Mask, hold: bool) -> Mask:
    """A mixture of two valid sets: `best`, but `near` in the places where it gains nothing.

    To `hold` the start, also where it gains little for the vertices of the start that it drops.
    """
    cover = cover_of(problem)
    sets = with_penalties(problem, near), with_penalties(problem, best)
    started = np.pad(start, (0, len(cover.cost) - len(start)))
    for discount in (1e-9, *np.geomspace(LEAST_DISCOUNT, HOLDING_DISCOUNT, 16)):
        discounted = cover._replace(cost=cover.cost * (1 - discount * started))
        chosen = merged(discounted, *sets)[: len(start)]
        if not hold or is_near(start, chosen, MAY_DROP):
            return chosen
        if discount <= LARGEST_DISCOUNT:
            fair = chosen
    return near if is_near(start, near, MAY_DROP) else fair
