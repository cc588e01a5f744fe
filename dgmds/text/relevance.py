"""How much each sentence has to do with a question.

A sentence counts by its own BM25, and more by that of its surroundings: an answer often follows
the sentence that names the subject. What BM25 needs to know of a collection adds up over batches,
so `Query` can score them apart; `relevance` does it all for one analysis.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dgmds.errors import InputError
from dgmds.support.arrays import Floats, Ints
from dgmds.text.analysis import Analysis
from dgmds.text.documents import has_words
from dgmds.text.language.languages import language_named
from dgmds.text.language.lemmas import familiarity
from dgmds.text.language.words import asking_stems, read_token

K1, B = 1.2, 0.75  # BM25's usual saturation and length normalisation
REACH = 8.0  # sentences, over which a word's influence falls by e
PASSAGE_K1 = 4.0  # saturation of a word in the surroundings, so that several words beat one
OWN = 0.33  # the weight of a sentence's own words, beside 1 for its surroundings
PAIR = 0.5  # of two neighbouring words of the question, found side by side
ASKING = 0.15  # of a word that only frames the question: "describe", "think"
RELEVANT = 0.01  # the least relevance of a sentence that may stand in an answer
# The share of a question's subject that texts of so many words must mention. A short text may
# well say a thing in other words, but what a long one never names, it does not speak of.
TOUCHED_SHARES, TOUCHED_SIZES = (0.15, 0.45), (10_000, 60_000)
MOST_WORDS = 1000  # of a question; each takes a pass over the collection

UNTOUCHED = "the texts do not touch this question"


class Relevance(NamedTuple):
    score: Floats  # for each sentence, from 0 to 1; all 0 if the texts do not touch the question
    note: str | None  # for the user: the words that no text has, or that there is no answer


@dataclass(frozen=True)
class Statistics:
    """Of some sentences. Those of several batches are added with `+`."""

    n_sentences: int
    n_terms: int
    holders: Ints  # for each word of the query and then each pair, the sentences that have it

    def __add__(self, other: Statistics) -> Statistics:
        sizes = self.n_sentences + other.n_sentences, self.n_terms + other.n_terms
        return Statistics(*sizes, self.holders + other.holders)


class _Word(NamedTuple):
    written: str
    stems: frozenset[str]  # one for each language
    asking: bool
    rarity: float  # in the language at large


class Query:
    """A question, read as texts in these `languages` are. The first is the main one."""

    def __init__(self, text: str, languages: Sequence[str]) -> None:
        check_query(text)
        in_order = _words_of(text, languages)
        self.words = list({word.stems: word for word in in_order if word}.values())
        place = {word.stems: at for at, word in enumerate(self.words)}
        self.pairs = sorted(
            {
                (place[first.stems], place[second.stems])
                for first, second in pairwise(in_order)
                if first and second and not (first.asking or second.asking)
            }
        )

    @property
    def has_subject(self) -> bool:
        """Not so "What was discussed?", which asks for a general summary."""
        return not all(word.asking for word in self.words)

    def statistics(self, analysis: Analysis) -> Statistics:
        holders = [len(np.unique(sentences)) for sentences in self._occurrences(analysis)]
        return Statistics(len(analysis), len(analysis.terms), np.array(holders, np.int64))

    def missing(self, statistics: Statistics) -> list[str]:
        """The words of the subject that no sentence has."""
        found = zip(self.words, statistics.holders, strict=False)
        return [word.written for word, holders in found if not (holders or word.asking)]

    def is_touched(self, statistics: Statistics) -> bool:
        """Rare words count for more: "the price of bitcoin" is not about any price."""
        rarity = np.array([word.rarity * (not word.asking) for word in self.words])
        found = rarity @ (statistics.holders[: len(rarity)] > 0) / rarity.sum()
        return bool(found >= np.interp(statistics.n_terms, TOUCHED_SIZES, TOUCHED_SHARES))

    def match(self, analysis: Analysis, statistics: Statistics) -> Floats:
        """Two rows: the BM25 of each sentence, and that of its surroundings."""
        n, holders = statistics.n_sentences, statistics.holders
        weights = [ASKING if word.asking else 1 for word in self.words] + [PAIR] * len(self.pairs)
        idf = np.log1p((n - holders + 0.5) / (holders + 0.5))
        norm = K1 * (1 - B + B * analysis.n_terms * (n / max(statistics.n_terms, 1)))
        match = np.zeros((2, len(analysis)))
        for weight, sentences in zip(weights * idf, self._occurrences(analysis), strict=True):
            if len(sentences):
                counts = np.bincount(sentences, minlength=len(analysis))
                own = counts / (counts + norm)
                near = with_surroundings(own, analysis.document)
                match += weight * np.array([own, near / (near + PASSAGE_K1)])
        return match

    def _occurrences(self, analysis: Analysis) -> list[Ints]:
        """For each word and then each pair, the sentence of its every use."""
        numbers = {stem: at for at, word in enumerate(self.words) for stem in word.stems}
        number = np.array([numbers.get(term.stem, -1) for term in analysis.vocabulary], np.int16)
        places = np.flatnonzero((number >= 0)[analysis.terms])
        word = number[analysis.terms[places]]
        sentence = np.searchsorted(np.cumsum(analysis.n_terms), places, side="right")
        adjacent = (np.diff(places) == 1) & (np.diff(sentence) == 0)
        return [sentence[word == at] for at in range(len(self.words))] + [
            sentence[1:][adjacent & (word[:-1] == first) & (word[1:] == second)]
            for first, second in self.pairs
        ]


def check_query(text: str) -> None:
    if not (isinstance(text, str) and has_words(text)):
        raise InputError(f"the query must be a text with words in it, not {text!r}")
    if len(text.split()) > MOST_WORDS:
        raise InputError(f"the query is longer than the limit of {MOST_WORDS:,} words")


def relevance(analysis: Analysis, query: Query) -> Relevance:
    """By words alone. Every sentence is relevant to a question without a subject."""
    if not query.has_subject:
        return Relevance(np.ones(len(analysis)), "the query names no subject, so all text counts")
    statistics = query.statistics(analysis)
    missing = ", ".join(f'"{word}"' for word in query.missing(statistics))
    if not query.is_touched(statistics):
        note = f"{UNTOUCHED}: none of them has {missing}"
        return Relevance(np.zeros(len(analysis)), note)
    match = query.match(analysis, statistics)
    score = graded(match, match.max(axis=1))
    return Relevance(score, f"no text has {missing}" if missing else None)


def graded(match: Floats, best: Floats) -> Floats:
    """A match as a relevance from 0 to 1, given the `best` of each of its rows."""
    own, near = np.minimum(match / np.maximum(best, 1e-12)[:, None], 1)
    return (near**2 + OWN * own**2) / (1 + OWN)


def with_surroundings(values: Floats, document: Ints) -> Floats:
    """Each value plus the others of its document, each by exp(-distance / REACH)."""
    total = values.astype(np.float32)
    for direction in (1, -1):
        # A scan by doubling: after the step of distance d, each sum reaches 2d - 1 sentences.
        sums, own = values[::direction].astype(np.float32), document[::direction]
        for distance in (1, 2, 4, 8, 16, 32):
            same = own[distance:] == own[:-distance]
            sums[distance:] += math.exp(-distance / REACH) * sums[:-distance] * same
        total += sums[::direction] - values
    return total.astype(np.float64)


def _words_of(text: str, languages: Sequence[str]) -> list[_Word | None]:
    """In order, with None for a stop word."""
    main, *others = map(language_named, languages)
    tokens = text.split()
    stems: defaultdict[str, set[str]] = defaultdict(set)
    for language in (main, *others):
        for term in (term for token in tokens for term in read_token(token, language).terms):
            stems[term.word].add(term.stem)
    terms = [term for token in tokens for term in read_token(token, main).terms]
    framing = asking_stems(main)
    # Bare keywords are all meant, even "meeting", or "IT" if it stands alone.
    are_keywords = len(tokens) == 1 or (len(tokens) == 2 and not any(t.stop for t in terms))
    return [
        None
        if term.stop and len(terms) > 1
        else _Word(
            term.word,
            frozenset(stems[term.word]),
            (term.vague or term.stem in framing) and not are_keywords,
            1 / math.log(3 + (familiarity(term.lemma) if main.name == "english" else 0)),
        )
        for term in terms
    ]
