"""Texts as sparse vectors of their stems and pairs of stems.

The weights are fitted on a sample, and then serve any batch of the collection on any worker.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.text.analysis import Analysis
from dgmds.text.language.words import Term
from dgmds.text.likeness import holders, unit_rows

MOST_FEATURES = 30_000  # the commonest; each centre is a dense vector of this length
RARITY_POWER = 0.4  # under the full idf, a stray rare word outweighs the subject of a short text
PAIR_WEIGHT = 0.45
FILLER_WEIGHT = 0.55  # in a short text, "why", "not" and "where" are part of what it is about
SHORT_TEXT = 25  # words
FEW_TEXTS = 50  # below this, even a word that only one text has is kept


def is_filler(term: Term) -> bool:
    """A word that names no subject. So is a figure, and a lone letter of an alphabet."""
    is_letter = len(term.word) == 1 and term.word != term.word.upper()
    return term.stop or term.vague or is_letter or not any(map(str.isalpha, term.word))


@dataclass(frozen=True)
class Features:
    stems: dict[str, int]
    keys: Ints  # rising: a stem's number, or (first + 1) × len(stems) + second for a pair
    weights: Floats
    telling: Mask  # false of a stop word

    @classmethod
    def fit(cls, analysis: Analysis, unit: Ints) -> Features:
        """`unit` is the row of each sentence, or -1 for one that is left out."""
        stems = {s: n for n, s in enumerate(dict.fromkeys(t.stem for t in analysis.vocabulary))}
        rows, keys = _occurrences(analysis, unit, stems)
        keys, columns = np.unique(keys, return_inverse=True)
        n = int(unit.max(initial=-1)) + 1
        held = holders(_counts(rows, columns, (n, len(keys))))
        kept = np.sort(np.argsort(-held, kind="stable")[:MOST_FEATURES])
        kept = kept[held[kept] > (n >= FEW_TEXTS)]
        keys, held = keys[kept], held[kept]
        telling = ~np.isin(keys, [stems[t.stem] for t in analysis.vocabulary if is_filler(t)])
        # For longer texts, the weights approach plain TF-IDF without stop words.
        brevity = min(SHORT_TEXT * n / max(analysis.n_terms[unit >= 0].sum(), 1), 1)
        kind = np.select([keys >= len(stems), ~telling], [PAIR_WEIGHT, brevity * FILLER_WEIGHT], 1)
        rarity = (1 + np.log(n / held)) ** (1 - brevity * (1 - RARITY_POWER))
        return cls(stems, keys, kind * rarity, telling)

    def known(self, analysis: Analysis, unit: Ints) -> Floats:
        """For each unit, the share of its words that its vector accounts for."""
        has = np.isin([self.stems.get(term.stem, -1) for term in analysis.vocabulary], self.keys)
        rows, n = unit[analysis.sentence_of_terms()], int(unit.max(initial=-1)) + 1
        return np.bincount(rows, has[analysis.terms], n) / np.bincount(rows, minlength=n).clip(1)

    def reweighted(self, factors: Floats) -> Features:
        return replace(self, weights=self.weights * factors)

    def weighted(self, analysis: Analysis, unit: Ints) -> sparse.csr_array:
        """A row for each unit. Words that the sample did not have are left out."""
        rows, keys = _occurrences(analysis, unit, self.stems)
        known = np.isin(keys, self.keys)
        shape = int(unit.max(initial=-1)) + 1, len(self.keys)
        matrix = _counts(rows[known], np.searchsorted(self.keys, keys[known]), shape)
        matrix.data = (1 + np.log(matrix.data)) * self.weights[matrix.indices]
        matrix.eliminate_zeros()
        return matrix

    def vectors(self, analysis: Analysis, unit: Ints) -> sparse.csr_array:
        """Rows of length 1. That of a text with no telling word is empty."""
        matrix = self.weighted(analysis, unit)
        matrix.data *= np.repeat(matrix @ self.telling > 0, np.diff(matrix.indptr))
        matrix.eliminate_zeros()
        return unit_rows(matrix).astype(np.float32)


def _occurrences(analysis: Analysis, unit: Ints, stems: dict[str, int]) -> tuple[Ints, Ints]:
    """The row and key of every stem, and of every two that only stop words stand between."""
    number = np.array([stems.get(term.stem, -1) for term in analysis.vocabulary], np.int64)
    filler = np.fromiter(map(is_filler, analysis.vocabulary), bool)
    sentence = analysis.sentence_of_terms()
    wanted = unit[sentence] >= 0
    terms, sentence = analysis.terms[wanted], sentence[wanted]
    stem, known = number[terms], number[terms] >= 0
    content, within = stem[~filler[terms]], sentence[~filler[terms]]
    paired = (within[1:] == within[:-1]) & (content[1:] >= 0) & (content[:-1] >= 0)
    pairs = (content[:-1][paired] + 1) * len(stems) + content[1:][paired]
    return unit[np.r_[sentence[known], within[1:][paired]]], np.r_[stem[known], pairs]


def _counts(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
