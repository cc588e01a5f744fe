"""What the linear relaxation of a cover tells the search: which candidates matter.

A candidate's *reduced cost* is its cost, less what its rows pay it at their prices. A choice that
holds it costs at least the prices' bound plus that. So a candidate whose reduced cost is too high
is in no better answer, and good answers lie mostly in a *core* of those whose is lowest (Caprara,
Fischetti and Toth, 1999).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dgmds.bp.local import LocalBlocks
from dgmds.model.problem import Problem
from dgmds.search.bound.relaxation import Relaxation
from dgmds.search.cover import Cover, entry_rows, is_plain, row_coefficients
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.control import Clock

BEST_OF_A_ROW = 5  # members that every row keeps in a core


@dataclass(frozen=True)
class Duals:
    cover: Cover
    bound: float  # that these prices prove
    prices: Floats
    reduced_costs: Floats
    support: int  # how many candidates the fractional optimum uses

    def affordable(self, ceiling: float) -> Mask:
        """The candidates that may be in a choice that costs at most so much."""
        return self.bound + self.reduced_costs <= ceiling

    def core(self, width: float) -> Mask:
        """The best candidates, `width` times as many as the support, and the best of each row."""
        return (self._rank < width * self.support) | self._best_of_a_row

    def among(self, cover: Cover, kept: Mask) -> Self:
        """The same for the cover of the kept candidates."""
        return replace(self, cover=cover, reduced_costs=self.reduced_costs[kept])

    @cached_property
    def _rank(self) -> Ints:
        return np.argsort(np.argsort(self.reduced_costs, kind="stable"))

    @cached_property
    def _best_of_a_row(self) -> Mask:
        cover, n = self.cover, len(self._rank)
        by_row_and_rank = np.sort(entry_rows(cover) * np.int64(n) + self._rank[cover.members])
        places = cover.row_start[:-1, None] + np.arange(BEST_OF_A_ROW)
        best = np.zeros(n, np.bool_)
        best[by_row_and_rank[places[places < cover.row_start[1:, None]]] % n] = True
        return best[self._rank]


def relax(cover: Cover, enough: float, work: float, clock: Clock) -> tuple[float, Duals]:
    """A lower bound, which stops early at `enough`, and the prices that it ended with."""
    n = len(cover.cost)
    with Relaxation(LocalBlocks(_as_graph(cover))) as relaxation:
        best = relaxation.round_up(relaxation.tighten(clock, enough=enough, work=work).bound)
        bound, (values,) = relaxation.values()
    support = int(np.count_nonzero(values.amount))
    return best, Duals(
        cover, bound, values.price[n:].copy(), values.reduced_cost[:n].copy(), support
    )


def _as_graph(cover: Cover) -> Problem:
    """The candidates, then the rows. Only rows list neighbours: the relaxation reads no more."""
    n, m = len(cover.cost), len(cover.need)
    shares = (
        np.array(1.0)
        if is_plain(cover)
        else row_coefficients(cover) / cover.need[entry_rows(cover)]
    )
    offsets = np.concatenate([np.zeros(n, np.int64), cover.row_start])
    threshold, cost = np.repeat([0.0, 1.0], [n, m]), np.append(cover.cost, np.full(m, np.inf))
    members = cover.members.view(np.int32)
    return Problem(offsets, members, shares, shares, threshold, cost, np.array(np.inf))
