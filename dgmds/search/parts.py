"""The components of a reduced cover, each with its best choice and its best bound so far."""

from dataclasses import dataclass

import numpy as np

from dgmds.model.problem import TOLERANCE
from dgmds.search.bound.duals import Duals, relax
from dgmds.search.bound.units import unit_of
from dgmds.search.cover import Cover, cost_of, restricted
from dgmds.search.pieces import Subcover
from dgmds.search.reduce.elimination import solve_by_elimination
from dgmds.search.repair import merged, repaired
from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.support.control import Clock

CELLS_PER_CANDIDATE = 1 << 14  # for an exact answer; a search would spend about as much
TYPICAL_WIDTH = 2.5  # of a core
WORTH_A_CORE, WORTH_NARROWING = 0.5, 0.8  # the share of the candidates that may be left, at most


@dataclass(eq=False)
class CoverPart:
    cover: Cover
    candidates: Ints  # their numbers in the reduced cover
    rows: Ints  # likewise
    chosen: Mask
    bound: float = 0.0
    duals: Duals | None = None
    divisible: bool = True  # into regions, as far as is known

    def __post_init__(self) -> None:
        self.size = self.entries
        """The entries that a search works on: those of a typical core, if there are cores."""

    @property
    def cost(self) -> float:
        return cost_of(self.cover, self.chosen)

    @property
    def entries(self) -> int:
        return len(self.cover.members)

    @property
    def proved(self) -> bool:
        return self.bound >= self.cost * (1 - TOLERANCE / 2)

    def gap(self, bound: float) -> float:
        """Between the cost and a bound, in chosen candidates of average cost."""
        return (1 - bound / self.cost) * int(self.chosen.sum())

    def prices(self, rows: Ints) -> Floats:
        return self.duals.prices[rows] if self.duals else np.zeros(len(rows))

    def adopt(self, chosen: Mask) -> None:
        """Complete a choice, and take from it whatever is no worse."""
        self.chosen = merged(self.cover, self.chosen, repaired(self.cover, chosen))

    def relax(self, work: float, clock: Clock) -> None:
        bound, duals = relax(self.cover, self.cost, work, clock)
        self.bound = max(self.bound, bound)
        if not clock.expired or duals.bound > self.cost / 2:  # else they are too rough to go by
            self.duals = duals
            self.size = len(self.core(TYPICAL_WIDTH).cover.members)

    def core(self, width: float) -> Subcover:
        """The chosen and the most promising candidates, or all. Its numbers are the part's own."""
        n, rows = len(self.chosen), np.arange(len(self.rows), dtype=np.int32)
        if self.duals and width * self.duals.support < WORTH_A_CORE * n:
            kept = self.duals.core(width) | self.chosen
            if kept.mean() < WORTH_A_CORE:
                return Subcover(restricted(self.cover, kept), np.flatnonzero(kept), rows)
        return Subcover(self.cover, np.arange(n, dtype=np.int32), rows)

    def narrow(self) -> None:
        """Drop the candidates that are in no better choice, for good. The optimum stays."""
        if self.duals is None:
            return
        least_gain = 0.999 * float(unit_of(self.cover.cost) or 0)
        kept = self.duals.affordable(self.cost - least_gain) | self.chosen
        if kept.mean() < WORTH_NARROWING:
            self.cover = restricted(self.cover, kept)
            self.candidates, self.chosen = self.candidates[kept], self.chosen[kept]
            self.duals, self.size = self.duals.among(self.cover, kept), min(self.size, self.entries)


class CoverParts:
    """Narrow components are solved at once. Others stay open until bound and cost meet."""

    def __init__(self, pieces: list[Subcover], chosen: Mask, clock: Clock) -> None:
        self._solved = np.zeros_like(chosen)
        self._solved_cost = self._solved_bound = 0.0
        self._open: list[CoverPart] = []
        for piece in pieces:
            part = CoverPart(*piece, chosen[piece.candidates])
            cells = CELLS_PER_CANDIDATE * len(piece.candidates)
            best = None if clock.expired else solve_by_elimination(piece.cover, cells)
            if best is not None:
                part.chosen, part.bound = best, cost_of(piece.cover, best)
            self._file(part)

    @property
    def open(self) -> list[CoverPart]:
        """Those not yet proved, small ones first."""
        parts, self._open = self._open, []
        for part in parts:
            self._file(part)
        return self._open

    @property
    def cost(self) -> float:
        return self._solved_cost + sum(part.cost for part in self._open)

    @property
    def bound(self) -> float:
        return self._solved_bound + sum(min(part.bound, part.cost) for part in self._open)

    def chosen(self) -> Mask:
        chosen = np.copy(self._solved)
        for part in self._open:
            chosen[part.candidates] = part.chosen
        return chosen

    def _file(self, part: CoverPart) -> None:
        if part.proved:
            self._solved[part.candidates] = part.chosen
            self._solved_cost += part.cost
            self._solved_bound += min(part.bound, part.cost)
        else:
            self._open.append(part)
