"""How well a summary agrees with people's: ROUGE, and the paper's ratios for key sentences.

Tokens are those of Google's rouge-score with its stemmer, so the figures compare with published
ones. Letters outside a-z, which that package drops, are kept only in a text that is mostly such.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from dgmds.text.language.languages import language_named
from dgmds.text.language.nltk_parts import nltk_module
from dgmds.text.language.words import read_token

SAME_SENTENCE = 0.8  # of the shorter one's word pairs: people and splitters differ on boundaries


class Rouge(NamedTuple):
    recall: float
    precision: float
    f: float


def rouge(summary: str, references: Sequence[str], n: int) -> Rouge:
    """ROUGE-n against each reference, averaged. With n = 1 these are the paper's three measures."""
    ours = _grams(summary, n)
    scores = []
    for reference in references:
        theirs = _grams(reference, n)
        shared = (ours & theirs).total()
        recall, precision = shared / max(theirs.total(), 1), shared / max(ours.total(), 1)
        scores.append((recall, precision, 2 * recall * precision / (recall + precision or 1)))
    return Rouge(*np.mean(scores, axis=0).tolist())


def key_sentence_ratios(chosen: Sequence[str], keys: Sequence[str]) -> tuple[float, float]:
    """R_cov, the share of key sentences chosen, and R_dif, the share of the chosen that are not."""
    if not chosen:
        return 0.0, 0.0
    ours, theirs = ([_grams(s, 2) or _grams(s, 1) for s in side] for side in (chosen, keys))
    same = np.array([[_same(one, key) for key in theirs] for one in ours])
    return float(same.any(axis=0).mean()), float(1 - same.any(axis=1).mean())


def _same(one: Counter[Any], other: Counter[Any]) -> bool:
    shorter, longer = sorted((one.total(), other.total()))
    shared = (one & other).total()
    return shared >= max(SAME_SENTENCE * shorter, longer / 3, 1)


def _grams(text: str, n: int) -> Counter[tuple[str, ...]]:
    words = _tokens(text)
    return Counter(zip(*(words[i:] for i in range(n)), strict=False))


@lru_cache(maxsize=1024)
def _tokens(text: str) -> list[str]:
    words = re.findall("[a-z0-9]+", text.lower())
    if 2 * sum(map(len, words)) < sum(map(str.isalnum, text)):
        other = language_named("other")
        return [term.stem for token in text.split() for term in read_token(token, other).terms]
    return [_stem(word) if len(word) > 3 else word for word in words]


@lru_cache(maxsize=1 << 16)
def _stem(word: str) -> str:
    return str(_porter().stem(word))


@cache
def _porter() -> Any:
    return nltk_module("stem.porter").PorterStemmer()
