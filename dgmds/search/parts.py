"""The components of a reduced cover, each with its best choice and its best bound so far."""

from dataclasses import dataclass

import numpy as np

from dgmds.search.cover import Cover, cost_of
from dgmds.search.pieces import components
from dgmds.search.reduce.elimination import solve_by_elimination
from dgmds.search.repair import merged
from dgmds.support.arrays import Ints, Mask
from dgmds.support.control import Clock

CELLS_PER_CANDIDATE = 1 << 14  # for an exact answer; a search would spend about as much


@dataclass
class Part:
    cover: Cover
    candidates: Ints  # their numbers in the reduced cover
    chosen: Mask
    bound: float = 0.0
    divisible: bool = True  # into regions, as far as is known
    branched: float = 0.0  # seconds that the last attempt at a proof was given

    @property
    def cost(self) -> float:
        return cost_of(self.cover, self.chosen)

    @property
    def entries(self) -> int:
        return len(self.cover.members)

    @property
    def proved(self) -> bool:
        return self.bound >= self.cost * (1 - 1e-14)  # a sum in another order rounds otherwise

    def adopt(self, chosen: Mask) -> None:
        """Take from a valid choice whatever is no worse."""
        self.chosen = merged(self.cover, self.chosen, chosen)


class Parts:
    """Narrow components are solved at once. Others stay open until bound and cost meet."""

    def __init__(self, cover: Cover, chosen: Mask, clock: Clock) -> None:
        self._settled = chosen.copy()
        self._settled_cost = 0.0
        self._open: list[Part] = []
        for piece in components(cover):
            part = Part(piece.cover, piece.candidates, chosen[piece.candidates])
            cells = CELLS_PER_CANDIDATE * len(piece.candidates)
            best = None if clock.expired else solve_by_elimination(piece.cover, cells)
            if best is not None:
                part.chosen, part.bound = best, cost_of(piece.cover, best)
            self._file(part)

    @property
    def open(self) -> list[Part]:
        """Those not yet proved, small ones first."""
        parts, self._open = self._open, []
        for part in parts:
            self._file(part)
        return self._open

    @property
    def cost(self) -> float:
        return self._settled_cost + sum(part.cost for part in self._open)

    @property
    def bound(self) -> float:
        return self._settled_cost + sum(part.bound for part in self._open)

    def chosen(self) -> Mask:
        chosen = np.copy(self._settled)
        for part in self._open:
            chosen[part.candidates] = part.chosen
        return chosen

    def _file(self, part: Part) -> None:
        if part.proved:
            self._settled[part.candidates] = part.chosen
            self._settled_cost += part.cost
        else:
            self._open.append(part)
