"""The exact finish: what the bound leaves open is a weighted covering problem, for HiGHS.

Sort a place's distances, d₁ ≤ d₂ ≤ …. Its ring j is an element that its j closest sites cover, and
that costs demand × (dⱼ₊₁ - dⱼ) if it stays uncovered. Rings of the same sites are one element.
"""

from __future__ import annotations

import numpy as np

from dgmds.medians.lists import SiteLists
from dgmds.medians.problem import SiteTerms
from dgmds.search.exact import highs
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.control import Clock


class Rings:
    """Those of some sites' lists, in which a place pays at most its `limit`."""

    def __init__(self, lists: SiteLists, limit: Floats, demand: Floats) -> None:
        order = np.lexsort((lists.values, lists.places))
        place, distance = lists.places[order], lists.values[order]
        self._site = lists.rows()[order]
        is_last = np.append(place[1:] != place[:-1], True)[: len(place)]
        penalty = demand[place] * (
            np.where(is_last, limit[place], np.roll(distance, -1)) - distance
        )
        closest = limit.copy()
        np.minimum.at(closest, place, distance)
        self.base = float((closest * demand).sum())  # what is paid with every site open

        # A set of sites is known by the sum of their random 64-bit labels.
        labels = np.random.default_rng(0).integers(2**64, size=len(lists.offsets), dtype=np.uint64)
        sums = np.append(np.uint64(0), np.cumsum(labels[self._site]))
        last = np.flatnonzero(penalty > 0)
        first = np.searchsorted(place, place[last])
        _, one, ring = np.unique(sums[last + 1] - sums[first], True, True)
        self.penalty = np.bincount(ring, penalty[last], len(one))
        self._first, self._sizes = first[one], (last + 1 - first)[one]

    @property
    def entries(self) -> int:
        return int(self._sizes.sum())

    def solve(self, terms: SiteTerms, start: Mask, clock: Clock, nodes: int) -> tuple[Mask, float]:
        """The best choice that branch and cut finds from `start`, and a bound on all choices."""
        from scipy import sparse

        m, n = len(terms.cost), len(self.penalty)
        offsets: Ints = np.append(0, np.cumsum(self._sizes))
        members = np.arange(self.entries) + np.repeat(self._first - offsets[:-1], self._sizes)
        covers = sparse.csr_array((np.ones(self.entries), self._site[members], offsets), (n, m))
        fixed = sparse.eye_array(m, format="csr")[np.flatnonzero(terms.fixed)]
        used = sparse.csr_array(terms.size[None] / (terms.budget or 1.0))
        blocks = [[covers, sparse.eye_array(n)], [fixed, None], [used, None]]
        matrix = sparse.block_array(blocks, format="csc")
        lower = np.append(np.ones(matrix.shape[0] - 1), 0)
        upper = np.append(np.full(matrix.shape[0] - 1, np.inf), float(terms.budget > 0))
        cost = np.concatenate([terms.cost, self.penalty], dtype=np.float64)
        program = highs.Program(cost, matrix.indptr, matrix.indices, matrix.data, lower, upper)
        columns = np.append(start, covers @ start == 0)
        finding = highs.solve(program, columns, clock, nodes=nodes, heuristics=False)
        return start if finding.chosen is None else finding.chosen[:m], self.base + finding.bound
