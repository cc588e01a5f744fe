"""Relevance by meaning: a sentence encoder finds what answers a question in other words."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dgmds.support.arrays import Floats, Floats32, Ints
from dgmds.text.analysis import Analysis, Grade
from dgmds.text.encoder import embed
from dgmds.text.relevance import Relevance, graded, with_surroundings
from dgmds.text.request import Request

logger = logging.getLogger(__name__)

MOST_SENTENCES = 20_000  # to embed: a minute or so for a small model
MEANING = 0.5  # its share of the relevance, beside that by words
ORDINARY = 0.7  # the quantile of the cosines up to which a sentence is no closer than any other
TOUCHED = 0.3  # how far the best cosine must lie from that of unrelated texts towards 1

# Each model has its own scale of cosines. These tell where "nothing in common" lies on it.
_UNRELATED = (
    "The kettle was left on the top shelf.",
    "Seven is the fourth prime number.",
    "She painted the fence on a cloudy afternoon.",
    "The violin has four strings.",
    "Turn left after the second bridge.",
)
# The next question is often put to the same texts. The vectors of the above tell the model.
_last_embedded: dict[tuple[bytes, tuple[str, ...]], Floats32] = {}


@dataclass(frozen=True)
class Meaning:
    """A question as a model reads it."""

    question: Floats32
    unrelated: Floats32  # the vectors of texts that have nothing to do with it

    @classmethod
    def of(cls, query: str, model: str | os.PathLike[str]) -> Meaning:
        (question,) = embed([query], model, role="query")
        return cls(question, embed(_UNRELATED, model, role="document"))

    @property
    def floor(self) -> float:
        """The cosine of a text that has nothing in common with it."""
        return float(np.median(self.unrelated @ self.question))

    def is_touched(self, cosines: Floats32) -> bool:
        return bool(cosines.max() >= self.floor + TOUCHED * (1 - self.floor))


def with_meaning(
    by_words: Relevance, analysis: Analysis, texts: Callable[[Ints], list[str]], request: Request
) -> Relevance:
    """`texts` gives those of some sentences."""
    assert request.query and request.model
    sentences = _worth_embedding(analysis, by_words.score, request.settings.seed)
    meaning = Meaning.of(request.query, request.model)
    key = meaning.unrelated.tobytes(), tuple(passages := texts(sentences))
    if (vectors := _last_embedded.get(key)) is None:
        vectors = embed(
            passages, request.model, request.placement, request.progress, role="document"
        )
        _last_embedded.clear()
        _last_embedded[key] = vectors
    cosines = vectors @ meaning.question
    if not (by_words.score.any() or meaning.is_touched(cosines)):
        return Relevance(by_words.score, f"{by_words.note}, or anything close in meaning")
    ordinary = (meaning.floor + np.quantile(cosines, ORDINARY)) / 2
    own = np.zeros(len(analysis))
    own[sentences] = np.maximum(cosines - ordinary, 0) ** 2
    match = np.array([own, with_surroundings(own, analysis.document)])
    score = MEANING * graded(match, match.max(axis=1)) + (1 - MEANING) * by_words.score
    return Relevance(score / (score.max() or 1), None)


def _worth_embedding(analysis: Analysis, by_words: Floats, seed: int) -> Ints:
    """Of too many, the most relevant by words, and a sample of the others."""
    sentences = np.flatnonzero(analysis.grade <= max(analysis.grade.min(), Grade.SLIGHT))
    if len(sentences) <= MOST_SENTENCES:
        return sentences
    counts = f"{MOST_SENTENCES:,} of the {len(sentences):,}"
    logger.info("the model reads %s sentences: the best by words, and a sample", counts)
    shuffled = np.random.default_rng(seed).permutation(sentences)
    rank = np.argsort(np.argsort(-by_words[shuffled], kind="stable"))
    return np.sort(
        shuffled[np.argsort(rank >= MOST_SENTENCES // 2, kind="stable")][:MOST_SENTENCES]
    )
