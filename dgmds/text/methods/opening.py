"""Finds the sentence in which a long text says what it is about.

No count of words finds it: a manual defines its subject once, and then uses it a thousand times.
"""

import numpy as np

from dgmds.support.arrays import Floats, Mask
from dgmds.text.analysis import Analysis, numbered
from dgmds.text.language.cues import cue_words
from dgmds.text.methods.concepts import positions

OPENING = 150  # sentences of a document: the front matter and the introduction
FIRST_LINES = 3  # of each of many documents
SHORTEST = 30  # sentences of a document that introduces its subject
LONGEST_NAME = 3  # terms before the "is"
NAMED = 0.02  # the least share of the sentences that use the name
HALF_AT = 60  # the position at which a definition is worth half
OWN_PURPOSE = 0.5  # the worth of "This manual describes", beside that of the best definition


def introductions(analysis: Analysis) -> Floats:
    """From 0 to 1, for sentences such as "X is a ...", where X is one of the text's main words."""
    position = positions(analysis)
    is_long = np.bincount(analysis.document)[analysis.document] >= SHORTEST
    # Among many documents, more sentences have the form by chance.
    opening = max(OPENING / np.count_nonzero(np.bincount(analysis.document)), FIRST_LINES)
    early = np.flatnonzero(is_long & (position < opening) & (analysis.n_terms > LONGEST_NAME + 4))
    heads = (np.cumsum(analysis.n_terms) - analysis.n_terms)[early]
    terms = analysis.terms[heads[:, None] + np.arange(LONGEST_NAME + 5)]

    def are(kind: str) -> Mask:
        words = frozenset().union(*(cue_words(name, kind) for name in analysis.languages))
        return np.array([term.word in words for term in analysis.vocabulary], bool)[terms]

    stem = numbered(term.stem for term in analysis.vocabulary)
    is_name = ~np.array([term.stop or term.vague for term in analysis.vocabulary], bool)
    share = np.bincount(stem[analysis.terms])[stem] * is_name / len(analysis)
    article = are("article")
    in_name = np.logical_and.accumulate(is_name[terms] | article, axis=1)
    name = np.maximum.accumulate(share[terms], axis=1) * in_name
    is_defined = are("copula")[:, 1 : LONGEST_NAME + 1] & article[:, 2 : LONGEST_NAME + 2]
    defined = (name[:, :LONGEST_NAME] * is_defined).max(axis=1, initial=0)
    definition = np.sqrt(defined / (defined.max(initial=0) or 1)) * (defined >= NAMED)
    purpose = are("pronoun")[:, 0] & are("work")[:, 1:3].any(axis=1) & are("purpose").any(axis=1)
    worth = np.zeros(len(analysis))
    worth[early] = np.maximum(definition * analysis.standalone[early], OWN_PURPOSE * purpose)
    return worth / (1 + position / HALF_AT)
