"""The concept model, reweighted by a focus: a question, or what is particular to a group.

A concept weighs as much as the sentences that use it are relevant, and more if it is rare. So the
summary covers what is said about the question, and says each thing once.
"""

import numpy as np

from dgmds.text.analysis import Analysis
from dgmds.text.budget import Pool
from dgmds.text.focus import Focus
from dgmds.text.methods.concepts import Concepts, flaws, rewarded
from dgmds.text.methods.coverage import Coverage

BACKGROUND = 1.0  # the evidence of all sentences together, beside 1 for the relevant ones
SATURATION = 0.8  # the power of a concept's evidence
RARITY = 0.5  # the power of its inverse document frequency
ONCE, STOP_WORD, VAGUE_WORD, PAIR, HALF_PAIR = 0.15, 0.7, 0.1, 0.6, 0.85  # factors of its weight
REUSE = 0.25  # the share of a weight that every use earns
BEST_MATCH = 12  # a power of the relevance, which is near 1 only for the very best
FLAWS = 0.7  # of what they cost in a general summary: an answer may be found in speech
OVERHEAD, OVERHEAD_AMONG_MANY = 3.0, 5.5  # words, for each sentence

# A sentence loses 1 - relevance^STRICTNESS a word, and so much for not standing alone. In one
# document the neighbours in the summary supply some of the context; in a collection they do not.
STRICTNESS, STRICTNESS_AMONG_MANY = 0.25, 0.5
DEPENDENT_AMONG_MANY = 0.7


def focused_model(analysis: Analysis, pool: Pool, focus: Focus) -> Coverage:
    concepts, relevance = Concepts.of(analysis), focus.relevance
    holders = np.maximum(concepts.holds.sum(axis=0), 1)
    # What only the best match says may well be the answer.
    once = ONCE + (1 - ONCE) * (relevance**BEST_MATCH @ concepts.holds)
    weight = ((relevance + BACKGROUND * relevance.mean()) @ concepts.holds) ** SATURATION
    weight *= np.log1p(len(analysis) / holders) ** RARITY * np.where(holders > 1, 1, once)
    weight *= concepts.factors(STOP_WORD, PAIR, HALF_PAIR)
    is_vague = concepts.of_stems([term.vague and not term.stop for term in analysis.vocabulary])
    weight[: len(is_vague)] *= np.where(is_vague, VAGUE_WORD, 1)
    if focus.stems:
        own = concepts.of_stems([focus.stems[term.stem] for term in analysis.vocabulary])
        weight *= np.append(own, np.sqrt(own[concepts.pairs].prod(axis=1)))
    among_many = analysis.is_collection or bool(focus.stems)
    aptness = relevance ** (STRICTNESS_AMONG_MANY if among_many else STRICTNESS)
    merit = aptness - 1 - FLAWS * flaws(analysis)
    merit -= among_many * DEPENDENT_AMONG_MANY * (1 - analysis.standalone)
    overhead = OVERHEAD_AMONG_MANY if among_many else OVERHEAD
    model = rewarded(analysis, pool, concepts.holds, weight, merit, REUSE, overhead, aptness)
    # From one document, a last short sentence still adds to the answer. From many, it is a scrap.
    return model if among_many else model._replace(spare=0)
