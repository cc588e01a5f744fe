"""How long a summary may be, and which sentences may stand in it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from dgmds.errors import InputError
from dgmds.support.arrays import Ints, Mask
from dgmds.text.analysis import Analysis, Grade


@dataclass(frozen=True)
class Budget:
    """At most one of the three is set. With none, a method gives all that it chooses."""

    words: int | None = None
    sentences: int | None = None
    ratio: float | None = None  # of the distinct sentences, rounded up

    def __post_init__(self) -> None:
        if sum(size is not None for size in (self.words, self.sentences, self.ratio)) > 1:
            raise InputError("give only one of words, sentences, ratio and all")
        for name, size in (("words", self.words), ("sentences", self.sentences)):
            if size is not None and not (isinstance(size, Integral) and size >= 1):
                raise InputError(f"{name} must be a whole number from 1 up, not {size!r}")
        if self.ratio is not None and not 0 < self.ratio <= 1:
            raise InputError(f"the ratio must be above 0 and at most 1, not {self.ratio}")


class Pool(NamedTuple):
    """The sentences that a method chooses from, and how much of the budget each would take."""

    sentences: Ints  # places in the analysis, ascending
    lengths: Ints
    limit: float  # infinite without a budget
    counts_words: bool

    def fill(self, ranking: Ints) -> Ints:
        """Go down a ranking of places in the pool, and take whatever still fits."""
        left, taken = self.limit, []
        shortest = self.lengths.min()
        for place, length in zip(ranking.tolist(), self.lengths[ranking].tolist(), strict=True):
            if length <= left:
                taken.append(place)
                left -= length
                if left < shortest:
                    break
        return np.array(taken, np.int64)


def candidates(analysis: Analysis, budget: Budget) -> Pool:
    """Distinct sentences of the best grade, and slight ones too if those leave room.

    If no sentence fits the words, the pool is for the one best sentence.
    """
    distinct = first_of_each(analysis.digest, analysis.grade)
    whole = distinct & (analysis.grade < Grade.FRAGMENT)
    whole = whole if whole.any() else distinct
    best = whole & (analysis.grade == analysis.grade[whole].min())
    lengths, limit = np.ones_like(analysis.words), math.inf
    if budget.words is not None and analysis.words[whole].min() > budget.words:
        limit = 1
    elif budget.words is not None:
        lengths, limit = analysis.words, budget.words
    elif budget.sentences is not None:
        limit = budget.sentences
    elif budget.ratio is not None:
        limit = math.ceil(round(budget.ratio * np.count_nonzero(whole), 9))
    enough = lengths[best].sum() >= limit and lengths[best].min() <= limit
    sentences = np.flatnonzero(best if enough else whole)
    return Pool(sentences, lengths[sentences], limit, lengths is analysis.words)


def every_sentence(analysis: Analysis) -> Pool:
    """Repeats and slight ones too. Headings and other fragments count only if there is no other."""
    whole = analysis.grade < Grade.FRAGMENT
    sentences = np.flatnonzero(whole) if whole.any() else np.arange(len(analysis))
    return Pool(sentences, np.ones(len(sentences), np.int32), math.inf, False)


def first_of_each(keys: Ints, rank: Ints) -> Mask:
    """Marks one holder of each key: the first among those of lowest rank."""
    order = np.argsort(rank, kind="stable")
    mask = np.zeros(len(keys), bool)
    mask[order[np.unique(keys[order], return_index=True)[1]]] = True
    return mask
