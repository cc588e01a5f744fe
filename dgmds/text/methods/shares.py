"""Gives each subject of a collection its share of the summary.

Over a whole collection the commonest words win, and they are the same everywhere. So the subjects
are found first, as many as the summary will have sentences; a large one makes several. Each is one
more concept, which its better members hold, and a member is rewarded for saying well what it is.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from dgmds.text.analysis import BOOK, Analysis, Grade
from dgmds.text.budget import Pool
from dgmds.text.language.standalone import STANDS_ALONE
from dgmds.text.likeness import unit_rows
from dgmds.text.methods.coverage import Coverage, membership
from dgmds.text.methods.opening import introductions
from dgmds.text.methods.typicality import telling_words, typicality
from dgmds.text.request import Request
from dgmds.text.subjects.centres import NONE
from dgmds.text.subjects.model import RUNNING_TEXT

FEWEST_SENTENCES = 30  # of a source in which subjects can be told apart
FEWEST_SUBJECTS, MOST_SUBJECTS = 3, 100
FEW_DOCUMENTS, SAME_STORY = 30, 0.25  # so few tell one story if each has this cosine with the rest
LIST, SHORTEST_LIST = 0.7, 100  # in a list of texts, this share of the sentences open a paragraph
USUAL_WORDS = 8, 22  # the least and the most that a summary's mean sentence is expected to have
MEMBER = 0.5  # of the best one's quality: with less, a sentence does not cover its subject

# Worths, where covering a subject of the mean size has 1.
SIZE_POWER = 0.5  # of a subject's size
TYPICAL = 1.2  # the reward of the sentence that speaks best for its subject
WORDS = 0.2  # the words and pairs of a good sentence
DOCUMENT = 0.3  # a long document that is not yet drawn on
DEPENDENT = 0.4  # is lost by a sentence that cannot be understood alone
INTRODUCTION = 5.0  # the reward of the sentence that says what the whole is


def with_shares(model: Coverage, analysis: Analysis, pool: Pool, request: Request) -> Coverage:
    """The model as it is, if the source is one story or the summary too short to be shared out."""
    if (texts := _as_collection(analysis, are_retrieved=bool(request.budget.tokens))) is None:
        return model
    words, standalone = analysis.words[pool.sentences], analysis.standalone[pool.sentences]
    clear = words[standalone >= STANDS_ALONE]
    usual = float(np.clip((clear if len(clear) else words).mean(), *USUAL_WORDS))
    length = usual * pool.lengths.sum() / words.sum() if pool.counts_length else 1
    count, span = min(round(pool.limit / length), MOST_SUBJECTS), pool.lengths / length
    introduction = introductions(texts)[pool.sentences]
    if count < FEWEST_SUBJECTS and not introduction.any():
        return model
    scale = WORDS / (max(np.quantile(model.worth_alone() / span, 0.99), model.penalty.max()) or 1)
    model = model._replace(penalty=scale * model.penalty, reward=scale * model.reward)
    reward, covers = -DEPENDENT * span * (1 - standalone), np.zeros(len(span))
    # A short sentence wins only its part of what it covers, or the summary would be of scraps.
    part = np.minimum(span, 1)
    seed = request.settings.seed
    if count >= FEWEST_SUBJECTS and (found := typicality(texts, count, usual, seed)):
        quality = found.quality[pool.sentences]
        worth = (found.sizes / found.sizes.mean()) ** SIZE_POWER
        subject = np.where(quality >= MEMBER, found.subject[pool.sentences], NONE)
        model = model.with_concepts(subject, worth)
        reward += TYPICAL * quality * part
        covers += np.append(worth, 0)[subject]
    sizes = np.bincount(texts.document)
    if len(sizes) > 1 and np.median(sizes[texts.document]) >= RUNNING_TEXT:
        model = model.with_concepts(texts.document[pool.sentences], np.full(len(sizes), DOCUMENT))
        covers += DOCUMENT
    reward -= (1 - part) * covers
    if introduction.any():
        best = introduction.argmax()
        model = model.with_concepts(np.where(np.arange(len(span)) == best, 0, NONE), np.ones(1))
        reward[best] = INTRODUCTION * max(span[best], 1)
    return model._replace(reward=model.reward + reward)


def _as_collection(analysis: Analysis, are_retrieved: bool) -> Analysis | None:
    """With a document for each text that stands apart; or None, for one story of modest length."""
    if len(analysis) < FEWEST_SENTENCES:
        return None
    _, document = np.unique(analysis.document, return_inverse=True)
    opens = analysis.opens_paragraph[analysis.grade == Grade.SENTENCE]
    if len(opens) >= SHORTEST_LIST and opens.mean() >= LIST:
        return replace(analysis, document=np.cumsum(analysis.opens_paragraph, dtype=np.int32))
    if len(analysis) >= BOOK or document[-1] >= FEW_DOCUMENTS:
        return analysis
    if document[-1] == 0 or are_retrieved:  # a few passages for a model were found by one search
        return None
    uses = membership(document, document[-1] + 1).T @ telling_words(analysis)
    rows = unit_rows(sparse.csr_array(uses).sqrt()).toarray()
    others = rows.sum(axis=0) - rows
    cosines = (rows * others).sum(axis=1) / np.maximum(np.linalg.norm(others, axis=1), 1e-9)
    return None if np.quantile(cosines, 0.1) >= SAME_STORY else analysis
