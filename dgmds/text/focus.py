"""What a summary is to dwell on: the answer to a question, or what sets one group apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dgmds.support.arrays import Floats, Ints
from dgmds.text.analysis import Analysis

PRIOR_USES = 2.0  # a word that a group uses twice has not shown that it is the group's own
SHARED = 0.03  # what is left of a word that all groups use alike
PADDING = 15  # terms: a short sentence is not particular by one word alone


class Focus(NamedTuple):
    relevance: Floats  # of each sentence; the best has 1
    stems: dict[str, float] | None = None  # a factor for each stem's weight; 1 if there are none

    def take(self, sentences: Ints) -> Focus:
        return Focus(self.relevance[sentences], self.stems)


class Contrast:
    """Compares the words of one part of a collection with those of the rest."""

    def __init__(self, whole: Analysis) -> None:
        self._uses, self._total = _uses(whole), len(whole.terms)

    def focus(self, part: Analysis, relevance: Floats | None = None) -> Focus:
        """On its own words; and without a question's `relevance`, on sentences full of them."""
        uses, size = _uses(part), len(part.terms)
        own = np.array(list(uses.values()))
        elsewhere = np.array([self._uses[stem] for stem in uses]) - own
        expected = elsewhere * size / max(self._total - size, 1)
        # The share of its uses that the other groups do not explain, less what chance could.
        excess = np.maximum(own - expected - np.sqrt(expected), 0) / (own + PRIOR_USES)
        stems = dict(zip(uses, (SHARED + excess**2).tolist(), strict=True))
        if relevance is None:
            factor = np.array([stems[t.stem] * (not (t.stop or t.vague)) for t in part.vocabulary])
            summed = np.bincount(part.sentence_of_terms(), factor[part.terms], len(part))
            relevance = SHARED + summed / (part.n_terms + PADDING)
        return Focus(relevance / (relevance.max() or 1), stems)


def _uses(analysis: Analysis) -> dict[str, int]:
    uses: dict[str, int] = {}
    counts = np.bincount(analysis.terms, minlength=len(analysis.vocabulary)).tolist()
    for term, count in zip(analysis.vocabulary, counts, strict=True):
        uses[term.stem] = uses.get(term.stem, 0) + count
    return uses
