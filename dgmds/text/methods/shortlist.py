"""Cuts a long collection down to the sentences that have a chance.

The sentences that are best alone all say the same, and a summary soon needs others. So a greedy
summary is made of the whole collection, and each time that its contenders run out, the best at that
point join the list. The solver has this greedy summary among its rivals, and cannot do worse.
"""

import numpy as np

from dgmds.model.checker import mask_of
from dgmds.search.greedy import Candidates, Demand, lazy_greedy
from dgmds.support.arrays import Floats, Ints
from dgmds.text.methods.coverage import Coverage

SHORTLIST = 2000  # sentences at first, and 20 for each that is to be chosen
LATER = 0.25  # of that many join in each later round
ECHO = 0.7  # a sentence that shares this much of its concepts with a better one only rewords it
ECHOES_SOUGHT = 50  # of the greedy's first choices, since each takes a pass over the collection
SLACK = 1e-4  # of the last contender's density, for sums in single precision


def shortlisted(model: Coverage) -> Coverage:
    fits = model.lengths <= model.limit
    size = int(SHORTLIST + 20 * model.limit / model.lengths[fits].mean())
    greedy = _Greedy(model)
    rounds = [greedy.contenders(size)]
    while len(rounds[-1]) and size < np.count_nonzero(fits):
        greedy.choose_among(rounds[-1])
        rounds.append(greedy.contenders(int(LATER * size)))
    place = np.concatenate([np.arange(len(contenders)) for contenders in rounds])
    ranked = np.append(
        np.array(greedy.chosen, np.int64), np.concatenate(rounds)[np.argsort(place, kind="stable")]
    )
    ranked = ranked[np.sort(np.unique(ranked, return_index=True)[1])]
    return model.among(np.sort(_without_echoes(model, ranked)))


class _Greedy:
    """Takes the sentence that adds most for its length, and looks at all only now and then."""

    def __init__(self, model: Coverage) -> None:
        self.holds, self.lengths, self.left = model.holds, model.lengths, model.limit
        self.open_worth, self.reward = model.penalty.astype(self.holds.dtype), model.reward.copy()
        self.chosen: list[int] = []

    def contenders(self, count: int) -> Ints:
        """The best first."""
        density = (self.holds @ self.open_worth + self.reward) / self.lengths
        density[self.lengths > self.left] = -np.inf
        least = np.partition(density, -count)[-count] if count < len(density) else -np.inf
        best = np.flatnonzero((density >= least) & (density > -np.inf))
        return best[np.argsort(-density[best], kind="stable")[:count]]

    def choose_among(self, contenders: Ints) -> None:
        """Until an outsider might be better. What a sentence adds can only fall."""
        holds, lengths = self.holds[contenders], self.lengths[contenders]
        concepts, columns = np.unique(holds.indices, return_inverse=True)
        candidates = Candidates(holds.indptr, columns, holds.data, lengths.astype(float))
        cut = ((holds @ self.open_worth + self.reward[contenders]) / lengths).min()
        before = len(self.chosen)
        while len(
            order := lazy_greedy(
                candidates, _demand(self.open_worth[concepts]), _demand(self.reward[contenders]),
                least_ratio=cut - SLACK * (abs(cut) or 1), budget=self.left,
                most=1 if len(self.chosen) < ECHOES_SOUGHT else None,
            )
        ):  # fmt: skip
            for sentence in contenders[order].tolist():
                self._take(sentence)
        if len(self.chosen) == before:  # only by rounding
            self._take(int(contenders[0]))

    def _take(self, sentence: int) -> None:
        concepts = self.holds.indices[self.holds.indptr[sentence] : self.holds.indptr[sentence + 1]]
        self.open_worth[concepts], self.reward[sentence] = 0, -np.inf
        self.left -= self.lengths[sentence]
        self.chosen.append(sentence)
        if len(self.chosen) <= ECHOES_SOUGHT:
            shared = self.holds @ mask_of(concepts, len(self.open_worth)).astype(self.holds.dtype)
            sizes = np.maximum(np.diff(self.holds.indptr), len(concepts))
            self.reward[shared > ECHO * sizes] = -np.inf


def _demand(worth: Floats) -> Demand:
    """Rows that each lack one use."""
    return Demand(np.ones(len(worth)), worth.astype(np.float64), np.zeros(len(worth), bool))


def _without_echoes(model: Coverage, ranked: Ints) -> Ints:
    """Rewards are won again by every use, so a much repeated sentence would be chosen twice.

    Echoes stay only as far as the budget could not be filled without them.
    """
    holds = model.holds[ranked[:SHORTLIST]]
    sizes = np.diff(holds.indptr)
    shared = (holds @ holds.T).toarray()
    echoes = np.triu(shared > ECHO * np.maximum.outer(sizes, sizes).astype(np.float32), 1)
    dropped = np.zeros(len(ranked), bool)
    for better in np.flatnonzero(echoes.any(axis=1)):
        if not dropped[better]:
            dropped[: len(sizes)] |= echoes[better]
    kept, spare = ranked[~dropped], ranked[dropped]
    missing = model.limit - model.lengths[kept].sum()
    lengths = model.lengths[spare]
    return np.append(kept, spare[np.cumsum(lengths) - lengths < missing])
