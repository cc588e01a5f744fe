"""Proofs by branch and cut, for the components that the relaxation leaves open."""

from collections.abc import Callable

import numpy as np

from dgmds.search.cover import Cover, coefficients
from dgmds.search.exact import highs
from dgmds.search.exact.highs import Finding, Program
from dgmds.search.parts import CoverPart
from dgmds.support.arrays import Mask
from dgmds.support.control import Clock

LEAST_SHARE = 1e-8  # HiGHS drops far smaller entries, which could raise its bound

# Without a time limit, branching is tried only where it is nearly sure to be quick.
SMALL = 60  # candidates
NARROW_GAP, WIDEST_GAP = 0.04, 6  # as a share of the cost, and in candidates
NARROW_ENTRIES = 6_000  # on three times as many, a failure takes ten seconds
NODES = 200
ENTRIES, FAILURES = 40_000, 2  # over all components


def branch_and_cut(
    cover: Cover, start: Mask, clock: Clock, *, nodes: int | None = None,
    watch: Callable[[Finding], bool] = lambda finding: True,
) -> Finding:  # fmt: skip
    """`highs.solve` for a cover. Rows that HiGHS lets fall short can only lower its bound."""
    shares, least = coefficients(cover) / cover.need[cover.rows], np.sign(cover.need).astype(float)
    entries = cover.candidate_start, cover.rows, shares.clip(min=LEAST_SHARE)
    program = Program(cover.cost, *entries, least, np.full_like(least, np.inf))
    # Our own search finds better answers than HiGHS's heuristics do.
    return highs.solve(program, start, clock, nodes=nodes, heuristics=False, watch=watch)


def is_promising(part: CoverPart) -> bool:
    """Whether the relaxation's bound, from which HiGHS will start, promises a quick proof."""
    narrow = part.bound >= (1 - NARROW_GAP) * part.cost and part.gap(part.bound) <= WIDEST_GAP
    return (narrow and part.entries <= NARROW_ENTRIES) or len(part.chosen) <= SMALL


def branch_briefly(parts: list[CoverPart], clock: Clock) -> None:
    """One attempt at each part in turn, bounded by size and by nodes."""
    entries = failures = 0
    for part in parts:
        entries += part.entries
        if entries > ENTRIES or failures == FAILURES or clock.expired:
            return
        finding = branch_and_cut(part.cover, part.chosen, clock, nodes=NODES)
        if finding.chosen is not None:
            part.adopt(finding.chosen)
        part.bound = max(part.bound, finding.bound)
        failures += not part.proved
