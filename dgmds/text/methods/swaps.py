"""Polish a summary by local search on the concept model.

A move drops one or two sentences, or forces one in and drops what must go, and then refills the
budget greedily. It is kept if the summary is worth more.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from dgmds.support.arrays import Floats, Ints
from dgmds.text.methods.coverage import Coverage

WELL_FILLED = 0.9  # below this share of the budget, even a poor sentence is better than none
NEWCOMERS = 12  # the best sentences outside are tried in each round
PAIRS_UP_TO = 8  # sentences: in a longer summary, single moves find as much
WORK = 3e8  # matrix entries read: about half a second, whatever the size
CALL_COST = 10_000  # entries that could be read in the fixed time of one step


def polish(model: Coverage, chosen: Ints) -> Ints:
    """A summary within the budget, well filled, that no move improves."""
    draft = _Draft(model, chosen.tolist())
    draft.refill(by_density=True)
    improved = True
    while improved:
        improved = False
        for dropped, forced in _moves(draft):
            if draft.work > WORK:
                break
            improved |= draft.attempt(dropped, forced)
    return np.array(sorted(draft.chosen), np.int64)


def contributions(model: Coverage, chosen: Ints) -> Floats:
    """What the summary would lose without each of its sentences."""
    draft = _Draft(model, chosen.tolist())
    return np.array([draft.loss(sentence) for sentence in draft.chosen])


def _moves(draft: _Draft) -> Iterator[tuple[tuple[int, ...], int | None]]:
    yield from (((sentence,), None) for sentence in sorted(draft.chosen, key=draft.loss))
    gains = draft.gains()
    for merit in (gains, gains / draft.model.lengths):
        best = np.argsort(-merit, kind="stable")[:NEWCOMERS]
        yield from (((), sentence) for sentence in best.tolist())
    if len(draft.chosen) <= PAIRS_UP_TO:
        yield from ((pair, None) for pair in combinations(list(draft.chosen), 2))


class _Draft:
    def __init__(self, model: Coverage, chosen: list[int]) -> None:
        self.model = model
        self.chosen: list[int] = []
        self.uses = np.zeros(len(model.penalty), np.int32)
        self.left = model.limit
        self.worth = 0.0
        self.work = 0
        for sentence in chosen:
            self.add(sentence)

    def concepts(self, sentence: int) -> Ints:
        holds = self.model.holds
        return holds.indices[holds.indptr[sentence] : holds.indptr[sentence + 1]]

    def loss(self, sentence: int) -> float:
        concepts = self.concepts(sentence)
        self.work += CALL_COST
        return (
            self.model.penalty[concepts] @ (self.uses[concepts] == 1) + self.model.reward[sentence]
        )

    def gains(self) -> Floats:
        self.work += self.model.holds.nnz + 3 * CALL_COST
        gains = self.model.holds @ (self.model.penalty * (self.uses == 0)) + self.model.reward
        gains[self.chosen] = -np.inf
        return gains

    def add(self, sentence: int) -> None:
        self.chosen.append(sentence)
        self.uses[self.concepts(sentence)] += 1
        self.left -= self.model.lengths[sentence]
        self.worth += self.loss(sentence)

    def drop(self, sentence: int) -> None:
        self.worth -= self.loss(sentence)
        self.chosen.remove(sentence)
        self.uses[self.concepts(sentence)] -= 1
        self.left += self.model.lengths[sentence]

    def refill(self, by_density: bool, barred: tuple[int, ...] = ()) -> None:
        lengths = self.model.lengths
        while (fits := lengths <= self.left).any():
            gains = np.where(fits, self.gains(), -np.inf)
            gains[list(barred)] = -np.inf
            best = int(np.argmax(gains / lengths if by_density else gains))
            if gains[best] == -np.inf or (gains[best] <= 0 and self.shortfall() == 0):
                return
            self.add(best)

    def shortfall(self) -> float:
        # Where every sentence is one unit long, the budget is a count and is met exactly.
        spare = 0 if self.model.lengths.max() == 1 else (1 - WELL_FILLED) * self.model.limit
        return max(self.left - spare, 0)

    def attempt(self, dropped: tuple[int, ...], forced: int | None) -> bool:
        """Make the move if it is still possible and pays, with either way to refill."""
        if forced in self.chosen or not set(dropped) <= set(self.chosen):
            return False
        before = self.chosen.copy(), self.uses.copy(), self.left, self.worth
        shortfall, worth = self.shortfall(), self.worth
        for by_density in (False, True):
            for sentence in dropped:
                self.drop(sentence)
            if forced is not None:
                self._force(forced, by_density)
            self.refill(by_density, barred=dropped)
            if self.worth > worth + 1e-9 * abs(worth) and self.shortfall() <= shortfall:
                self.refill(by_density)
                return True
            self.chosen, self.uses = before[0].copy(), before[1].copy()
            self.left, self.worth = before[2:]
        return False

    def _force(self, sentence: int, by_density: bool) -> None:
        lengths = self.model.lengths
        self.add(sentence)
        while self.left < 0:
            others = self.chosen[:-1]
            freed = lengths[others] if by_density else np.minimum(lengths[others], -self.left)
            self.drop(others[np.argmin([self.loss(other) for other in others] / freed)])
