"""How long a summary may be, and which sentences may stand in it."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from dgmds.errors import InputError
from dgmds.support.arrays import Ints, Mask
from dgmds.text.analysis import Analysis, Grade
from dgmds.text.focus import Focus

ONE_BUDGET = "give only one of words, sentences, tokens, ratio and all"


@dataclass(frozen=True)
class Budget:
    """At most one of the four is set. With none, a method gives all that it chooses."""

    words: int | None = None
    sentences: int | None = None
    ratio: float | None = None  # of the distinct sentences, rounded up
    tokens: int | None = None

    def __post_init__(self) -> None:
        if sum(size is not None for size in astuple(self)) > 1:
            raise InputError(ONE_BUDGET)
        for name in ("words", "sentences", "tokens"):
            size = getattr(self, name)
            if size is not None and not (isinstance(size, Integral) and int(size) >= 1):
                raise InputError(f"{name} must be a whole number from 1 up, not {size!r}")
        if self.ratio is not None and not 0 < self.ratio <= 1:
            raise InputError(f"the ratio must be above 0 and at most 1, not {self.ratio}")


class Pool(NamedTuple):
    """The sentences that a method chooses from, and how much of the budget each would take."""

    sentences: Ints  # places in the analysis, ascending
    lengths: Ints
    limit: float  # infinite without a budget
    counts_length: bool  # in words or tokens; or else every sentence counts as one
    focus: Focus | None = None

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


def candidates(analysis: Analysis, budget: Budget, among: Mask | None = None) -> Pool:
    """Distinct sentences of the best grade, and slight ones too if those leave room.

    If no sentence fits the words, the pool is for the one best sentence. For a budget in tokens,
    `lengths` are in words until the caller has counted them.
    """
    among = np.ones(len(analysis), bool) if among is None else among
    distinct = first_of_each(analysis.digest, np.where(among, analysis.grade, len(Grade))) & among
    whole = distinct & (analysis.grade < Grade.FRAGMENT)
    whole = whole if whole.any() else distinct
    best = whole & (analysis.grade == analysis.grade[whole].min())
    lengths, limit = np.ones_like(analysis.words), math.inf
    if budget.words is not None and analysis.words[whole].min() > budget.words:
        limit = 1
    elif length := budget.words or budget.tokens:
        lengths, limit = analysis.words, length
    elif budget.sentences is not None:
        limit = budget.sentences
    elif budget.ratio is not None:
        limit = math.ceil(round(budget.ratio * np.count_nonzero(whole), 9))
    # It takes short ones to use up tokens.
    enough = lengths[best].sum() >= limit >= lengths[best].min() and not budget.tokens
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
