"""The concept model: what a set of sentences is worth as a summary.

Concepts are stemmed words and pairs of neighbouring words. A concept weighs more the more often,
the earlier and the more widely it is used. Most of its weight is won once, by covering it, and the
rest by every use. A sentence also gains by its place or by announcing what the text does, and loses
by whatever makes it hard to read alone: dialogue, a dangling pronoun, formulae. `docs/summaries.md`
says how the constants were set.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dgmds.support.arrays import Floats, Ints, Mask
from dgmds.text.analysis import Analysis, Grade, numbered
from dgmds.text.budget import Pool, first_of_each
from dgmds.text.methods.coverage import Coverage

# What a sentence's use of a concept counts as evidence: (1 + position)^-DECAY + FLOOR.
DECAY = 0.7  # news puts what matters first
FLOOR = 0.11  # but the middle of a long text is not silent
SPEECH_EVIDENCE = 0.8  # what people say in a text is less often what the text is about
SATURATION = 0.82  # the power of the evidence from one document: many documents outvote one

# Factors of a concept's weight.
ONCE = 0.05  # if only one sentence has it; plus the share of the text that the summary can keep
PAIR = 0.6  # for two content words
HALF_PAIR = 1.0  # for a content word beside a stop word
STOP_WORD = 0.17  # function words mark running prose
REUSE = 0.33  # the share that every use earns

# What a sentence gains or loses for each of its words, in units of a good sentence's word.
CONTENDERS = 4  # the good sentences are the best that would fill this many summaries
LEAD = 0.5  # if it opens its document; then falling by DECAY
ARTICLE = 40  # sentences: longer documents open with an introduction, not with the news
ANNOUNCES = 0.15  # if its authors say in it what their text does: "we propose", "this paper"
QUOTED = 0.15
PERSONAL = 0.25
DANGLING = 0.07
EXCLAIMS = 0.1
ODD = 0.8
OVERHEAD = 1.6  # words, for each sentence: a few whole thoughts read better than many scraps
WORDINESS = 0.7  # a word beyond the usual length, if sentences count: or the longest would win

# Reports are full of these and summaries are not. They count as stop words here.
LIGHT_WORDS = "be say monday tuesday wednesday thursday friday saturday sunday yesterday"
PERSONAL_WORDS = "i me my you your"
DANGLING_WORDS = """he she they his her their it its this that these those but and so then also
however thus yet therefore instead"""
ANNOUNCEMENTS = {
    "we": "present propose describe introduce show demonstrate report conclude",
    "this": "paper article study report",
}
SIGNS_OF_A_PAPER = {"this": "paper article study", "et": "al", "our": "experiment algorithm"}


class Concepts(NamedTuple):
    """The stems of an analysis, and after them the pairs of neighbouring stems."""

    holds: sparse.csr_array  # (sentences, concepts) of ones
    stem: Ints  # of each term of the vocabulary
    is_content: Mask  # of each stem
    pairs: Ints  # (pairs, 2): their stems

    @classmethod
    def of(cls, analysis: Analysis) -> Concepts:
        stem = numbered(term.stem for term in analysis.vocabulary)
        n_stems = int(stem.max(initial=0)) + 1
        is_content = np.zeros(n_stems, bool)
        stop = np.array([term.stop for term in analysis.vocabulary], bool)
        is_content[stem[~(stop | _among(analysis, LIGHT_WORDS))]] = True
        word, sentence = stem[analysis.terms], analysis.sentence_of_terms()
        content = is_content[word]
        left = np.flatnonzero((sentence[:-1] == sentence[1:]) & (content[:-1] | content[1:]))
        keys = word[left].astype(np.int64) * n_stems + word[left + 1]
        keys, pair = np.unique(keys, return_inverse=True)
        rows = np.append(sentence, sentence[left])
        columns = np.append(word, (n_stems + pair).astype(np.int32))
        shape = len(analysis), n_stems + len(keys)
        holds = sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape)
        return cls(holds.astype(np.float32), stem, is_content, np.stack(divmod(keys, n_stems), 1))

    def factors(self, stop_word: float, pair: float, half_pair: float) -> Floats:
        """For each concept by its kind, where a content word has 1."""
        is_full = self.is_content[self.pairs].all(axis=1)
        return np.append(
            np.where(self.is_content, 1, stop_word), np.where(is_full, pair, half_pair)
        )

    def of_stems(self, values: ArrayLike) -> Floats:
        """From a value for each term of the vocabulary, the mean for each stem."""
        size = len(self.is_content)
        sums = np.bincount(self.stem, np.asarray(values, float), size)
        return sums / np.maximum(np.bincount(self.stem, minlength=size), 1)


def concept_model(analysis: Analysis, pool: Pool) -> Coverage:
    """The model over all the sentences of the pool."""
    concepts, position = Concepts.of(analysis), positions(analysis)
    once = min(ONCE + pool.limit / pool.lengths.sum(), 1)
    weight = _evidence(analysis, concepts.holds, position, once)
    weight *= concepts.factors(STOP_WORD, PAIR, HALF_PAIR)
    merit = _lead(analysis, position) - flaws(analysis) + ANNOUNCES * _announces(analysis)
    return rewarded(analysis, pool, concepts.holds, weight, merit, REUSE, OVERHEAD)


def rewarded(
    analysis: Analysis, pool: Pool, holds: sparse.csr_array, weight: Floats, merit: Floats,
    reuse: float, overhead: float, aptness: Floats | None = None,
) -> Coverage:  # fmt: skip
    """Every use of a concept earns `reuse` of its weight, and every word its sentence's `merit`.

    Merit is in units of a good sentence's word, and the good sentences are judged with `aptness`.
    """
    holds, words = holds[pool.sentences], analysis.words[pool.sentences]
    worth = holds @ weight
    density = worth / (words + overhead) * (1 if aptness is None else aptness[pool.sentences])
    best = np.argsort(-density, kind="stable")
    good = best[: 1 + np.searchsorted(np.cumsum(pool.lengths[best]), CONTENDERS * pool.limit)]
    unit = float(worth[good].sum() / words[good].sum()) or 1.0
    if pool.counts_length:
        gain = merit[pool.sentences] * words - overhead
    else:  # a flaw costs the same at any length, or the shortest sentence would lose least
        usual = float(words.mean())
        gain = merit[pool.sentences] * usual - WORDINESS * np.maximum(words - usual, 0)
    places, reward = np.arange(len(words)), reuse * worth + unit * gain
    return Coverage(places, holds, (1 - reuse) * weight, reward, pool.lengths, pool.limit)


def positions(analysis: Analysis) -> Ints:
    """How many real sentences come before each in its document. Titles and dates do not count."""
    real = analysis.grade == Grade.SENTENCE
    before = np.cumsum(real) - real
    return before - before[np.searchsorted(analysis.document, analysis.document)]


def _evidence(analysis: Analysis, holds: sparse.csr_array, position: Ints, once: float) -> Floats:
    # A sentence that a document repeats is a refrain or a page header, and counts once.
    counted = first_of_each(analysis.digest + analysis.document.astype(np.uint64), analysis.grade)
    strength = ((1.0 + position) ** -DECAY + FLOOR) * (1 - (1 - SPEECH_EVIDENCE) * analysis.quoted)
    cells = analysis.document, np.arange(len(analysis), dtype=np.int32)
    by_document = sparse.csr_array((strength * counted, cells)) @ holds
    total: Any = np.bincount(by_document.indices, by_document.data**SATURATION, holds.shape[1])
    return total * np.where(counted @ holds > 1, 1.0, once)


def _lead(analysis: Analysis, position: Ints) -> Floats:
    """It fades in a collection, where what the documents agree on is the better guide."""
    sizes = np.bincount(analysis.document)
    brevity = np.minimum(ARTICLE / sizes[analysis.document], 1)
    return LEAD * (1.0 + position) ** -DECAY * brevity / np.sqrt(len(sizes))


def _announces(analysis: Analysis) -> Mask:
    """Edmundson's cue phrases, in papers only: in a speech, "we propose" is no main point."""
    papers = analysis.document[_has_phrase(analysis, SIGNS_OF_A_PAPER)]
    return _has_phrase(analysis, ANNOUNCEMENTS) & np.isin(analysis.document, papers)


def _has_phrase(analysis: Analysis, phrases: dict[str, str]) -> Mask:
    """For each sentence: a first word, and then one of its seconds with at most a word between."""
    sentence, has = analysis.sentence_of_terms(), np.zeros(len(analysis), bool)
    for first, seconds in phrases.items():
        places = np.flatnonzero(_among(analysis, first)[analysis.terms])
        follows = _among(analysis, seconds)
        for later in (places + 1, places + 2):
            later = later.clip(max=len(sentence) - 1)
            found = follows[analysis.terms[later]] & (sentence[later] == sentence[places])
            has[sentence[places[found]]] = True
    return has


def flaws(analysis: Analysis) -> Floats:
    sentence, first = analysis.sentence_of_terms(), np.cumsum(analysis.n_terms) - analysis.n_terms
    personal = np.zeros(len(analysis), bool)
    personal[sentence[_among(analysis, PERSONAL_WORDS)[analysis.terms]]] = True
    dangling = np.append(_among(analysis, DANGLING_WORDS)[analysis.terms], False)[first]
    return (
        QUOTED * analysis.quoted
        + PERSONAL * personal
        + DANGLING * dangling
        + EXCLAIMS * analysis.exclaims
        + ODD * analysis.odd
    )


def _among(analysis: Analysis, words: str) -> Mask:
    """For each term of the vocabulary."""
    wanted = set(words.split())
    return np.array([term.lemma in wanted for term in analysis.vocabulary], bool)
