"""The usual ways to answer a question with sentences, as baselines for `cover`."""

import numpy as np

from dgmds.support.arrays import Floats
from dgmds.text.analysis import Analysis
from dgmds.text.budget import Pool
from dgmds.text.likeness import tf_idf
from dgmds.text.relevance import Query
from dgmds.text.request import Choice, Request

RELEVANCE = 0.7  # λ of maximal marginal relevance; the rest is for novelty


def bm25(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    """The best sentences by their own words."""
    score = _bm25(analysis, pool, request)
    places = pool.fill(np.argsort(-score, kind="stable"))
    return Choice(places, score[places])


def mmr(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    """Maximal marginal relevance: BM25, less the cosine with the closest sentence chosen so far."""
    score = _bm25(analysis, pool, request)
    score, rows = score / (score.max() or 1), tf_idf(analysis.word_counts())[pool.sentences]
    redundancy, is_open = np.zeros(len(score)), pool.lengths <= pool.limit
    places, margins, left = [], [], pool.limit
    while is_open.any():
        margin = np.where(is_open, RELEVANCE * score - (1 - RELEVANCE) * redundancy, -np.inf)
        places.append(best := int(margin.argmax()))
        margins.append(margin[best])
        redundancy = np.maximum(redundancy, rows @ rows[[best]].toarray()[0])
        left -= pool.lengths[best]
        is_open &= pool.lengths <= left
        is_open[best] = False
    return Choice(np.array(places, np.int64), np.array(margins))


def _bm25(analysis: Analysis, pool: Pool, request: Request) -> Floats:
    assert request.query
    query = Query(request.query, analysis.languages)
    return query.match(analysis, query.statistics(analysis))[0][pool.sentences]
