"""A query as demand: how much each text has to do with it, on one scale for all workers."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from dgmds.support.arrays import Floats, Floats32
from dgmds.text.meaning import Meaning
from dgmds.text.relevance import Query, Statistics, graded
from dgmds.text.subjects.model import Units

logger = logging.getLogger(__name__)

ON_TOPIC = 0.12  # the relevance from which a text is given a theme


@dataclass(frozen=True)
class Topic:
    query: Query
    statistics: Statistics  # of the whole collection
    best: Floats | None  # the sample's best matches; None if the words do not touch the texts
    question: Floats32 | None  # its embedding; None if its meaning does not, or without a model
    cosines: tuple[float, float]  # to that: an ordinary text's, and the best

    @classmethod
    def fit(
        cls, query: Query, statistics: Statistics, sample: Units, meaning: Meaning | None
    ) -> Topic:
        best, question, cosines = None, None, (0.0, 1.0)
        if query.is_touched(statistics):
            best = query.match(sample.analysis, statistics).max(axis=1, initial=0)
        if meaning is not None and sample.embeddings is not None:
            found = sample.embeddings @ meaning.question
            if meaning.is_touched(found):
                ordinary = (meaning.floor + float(np.quantile(found, 0.25))) / 2
                question, cosines = meaning.question, (ordinary, float(found.max()))
        if question is None and (missing := query.missing(statistics)):
            logger.warning("no text has %s", ", ".join(f'"{word}"' for word in missing))
        return cls(query, statistics, best, question, cosines)

    def relevance(self, units: Units) -> Floats:
        """Of each unit, up to 1; 0 if it is off the topic. A document has its best sentence's."""
        relevance = np.zeros(len(units))
        if self.best is not None:
            by_words = graded(self.query.match(units.analysis, self.statistics), self.best)
            np.maximum.at(relevance, units.of_sentence, by_words)
        if self.question is not None and units.embeddings is not None:
            ordinary, best = self.cosines
            by_meaning = (units.embeddings @ self.question - ordinary) / (best - ordinary)
            relevance = np.maximum(relevance, by_meaning.clip(0, 1) ** 3)
        return relevance * (relevance >= ON_TOPIC)
