"""Branch and bound on the Lagrangian relaxation, for rings that are too many for HiGHS.

A node closes or opens every site that its reduced cost decides, and branches on the site that the
relaxation leaves most in doubt. The node with the lowest bound comes first.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from dgmds.medians.lagrangian import Ascent
from dgmds.medians.lists import SiteLists
from dgmds.medians.problem import SiteTerms
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.control import Clock

ITERATIONS, FIRST_STEP = 60, 0.5  # of the prices, at a node
WORK, OVERHEAD = 2e9, 50_000  # entries that are read in all; what an iteration costs besides
BOX = 0.5  # of its scale, that a price may rise at a node


class Cutoff(NamedTuple):
    objective: float  # of the incumbent
    enough: float  # a bound that leaves no room for a better one


class Node(NamedTuple):
    sites: Ints  # that may still be open
    fixed: Mask  # of those
    price: Floats


def branch_and_bound(
    lists: SiteLists, limit: Floats, demand: Floats, terms: SiteTerms, scale: Floats, root: Node,
    bound: float, cutoff: Cutoff, offer: Callable[[Ints], Cutoff], clock: Clock,
) -> float:  # fmt: skip
    """A bound on all the choices below `root`, whose own is `bound`. `offer` takes likely ones."""
    order, work = count(), 0
    waiting = [(bound, next(order), root)]
    while waiting and waiting[0][0] < cutoff.enough and work < WORK and not clock.expired:
        bound, _, (sites, fixed, price) = heapq.heappop(waiting)
        own = terms.of(sites)._replace(fixed=fixed)
        if own.room < 0:
            continue
        allowed = fixed | (own.size <= own.room)
        if fixed[allowed].all():
            cutoff = offer(sites[fixed])
            continue
        sites, own = sites[allowed], own.of(np.flatnonzero(allowed))
        reach = np.minimum(limit, price + BOX * scale)
        near, ascent = lists.below(sites, reach), Ascent(price, demand, FIRST_STEP)
        found = ascent.run(near, own, reach, scale, *cutoff, ITERATIONS)
        work += ITERATIONS * (len(near.values) + 8 * len(price) + OVERHEAD)
        if found.bound < cutoff.enough:
            cutoff = offer(sites[own.rounded(found.share)])
        if (gap := cutoff.enough - found.bound) <= 0:
            continue
        fixed = own.fixed | (found.reduced < -gap)
        stays = fixed | (found.reduced <= gap)
        node = Node(sites[stays], fixed[stays], ascent.price)
        for child in _children(node, found.share[stays]):
            heapq.heappush(waiting, (max(bound, found.bound), next(order), child))
    return min(waiting[0][0], cutoff.enough) if waiting else cutoff.enough


def _children(node: Node, share: Floats) -> list[Node]:
    if node.fixed.all():
        return [node]
    doubtful = np.where(node.fixed, np.inf, np.abs(share - 0.5)).argmin()
    others = np.arange(len(share)) != doubtful
    return [
        node._replace(fixed=node.fixed | ~others),
        node._replace(sites=node.sites[others], fixed=node.fixed[others]),
    ]
