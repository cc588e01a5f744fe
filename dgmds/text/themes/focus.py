"""A query as demand: how much each text has to do with it, on one scale for all workers."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from dgmds.support.arrays import Floats, Floats32
from dgmds.text.relevance import Query, Statistics, graded
from dgmds.text.subjects.model import Units

logger = logging.getLogger(__name__)

ON_TOPIC = 0.12  # the relevance from which a text is given a theme
STANDS_OUT = 0.25  # by this much the best cosine must pass the usual, if no word matches


@dataclass(frozen=True)
class Focus:
    query: Query
    statistics: Statistics  # of the whole collection
    best: Floats | None  # the sample's best matches; None if the words do not touch the texts
    meaning: Floats32 | None  # the query's embedding
    cosines: tuple[float, float]  # to that: the sample's lower quartile and best

    @classmethod
    def fit(
        cls, query: Query, statistics: Statistics, sample: Units, meaning: Floats32 | None
    ) -> Focus:
        best, cosines = None, (0.0, 1.0)
        if query.is_touched(statistics):
            best = query.match(sample.analysis, statistics).max(axis=1, initial=0)
        if meaning is not None and sample.embeddings is not None:
            found = sample.embeddings @ meaning
            cosines = float(np.quantile(found, 0.25)), float(found.max())
            if cosines[1] - cosines[0] < (STANDS_OUT if best is None else 1e-6):
                meaning = None
        missing = ", ".join(f'"{word}"' for word in query.missing(statistics))
        if missing and (best is None or meaning is None):
            logger.warning("no text has %s", missing)
        return cls(query, statistics, best, meaning, cosines)

    def relevance(self, units: Units) -> Floats:
        """Of each unit, up to 1; 0 if it is off the topic. A document has its best sentence's."""
        relevance = np.zeros(len(units))
        if self.best is not None:
            by_words = graded(self.query.match(units.analysis, self.statistics), self.best)
            np.maximum.at(relevance, units.of_sentence, by_words)
        if self.meaning is not None and units.embeddings is not None:
            usual, best = self.cosines
            by_meaning = ((units.embeddings @ self.meaning - usual) / (best - usual)).clip(0, 1)
            relevance = np.maximum(relevance, by_meaning**3)
        return relevance * (relevance >= ON_TOPIC)
