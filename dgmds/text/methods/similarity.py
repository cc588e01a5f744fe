"""The paper's sentence graph: the cosine of word counts.

Since "be" counts as a word, the graph is nearly complete. Past `EXACT_UP_TO` sentences it keeps an
edge only if that is among the strongest of one of its ends. Every weight is still the exact cosine.
"""

import logging

import numpy as np
from scipy import sparse

from dgmds.support.arrays import Floats, Ints
from dgmds.support.jit import kernel

logger = logging.getLogger(__name__)

EXACT_UP_TO = 2000  # sentences, or at most four million weights
NEIGHBOURS = 40  # their similarities add up to several times any sensible threshold
SEARCH_WORK = 4e8  # pairs of sentences that share a word: a few seconds
SEARCH_WORK_EACH = 2000  # and at least this many for each sentence


def cosine_graph(counts: sparse.csr_array) -> sparse.csr_array:
    """Symmetric, with sorted rows and no diagonal."""
    norms = np.sqrt(counts.multiply(counts).sum(axis=1))
    unit = sparse.csr_array(sparse.diags_array(1 / np.maximum(norms, 1)) @ counts)
    if unit.shape[0] <= EXACT_UP_TO:
        upper = sparse.triu(unit @ unit.T, 1)
        return sparse.csr_array(upper + upper.T).sorted_indices()
    logger.info("keeping the %d strongest neighbours of each sentence", NEIGHBOURS)
    return strongest_neighbours(unit, NEIGHBOURS)


def strongest_neighbours(unit: sparse.csr_array, count: int) -> sparse.csr_array:
    """In a collection too long to compare in full, neighbours are found by their rarer words."""
    n = unit.shape[0]
    by_word = unit.T.tocsr()
    holders = np.sort(np.diff(by_word.indptr)).astype(np.float64)
    affordable = np.cumsum(holders**2) <= max(SEARCH_WORK, SEARCH_WORK_EACH * n)
    commonest = int(holders[affordable].max(initial=0))
    target, weight = np.zeros((n, count), np.int32), np.zeros((n, count))
    _search(_rows(unit), _rows(by_word), commonest, target, weight)
    graph = sparse.csr_array((weight.ravel(), target.ravel(), np.arange(n + 1) * count), (n, n))
    graph.eliminate_zeros()
    return sparse.csr_array(graph.maximum(graph.T)).sorted_indices()


Rows = tuple[Ints, Ints, Floats]


def _rows(matrix: sparse.csr_array) -> Rows:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data


@kernel
def _search(sentences: Rows, words: Rows, commonest: int, target: Ints, weight: Floats) -> None:
    starts, word_of, value = sentences
    word_starts, holder, held_value = words
    shared, met = np.zeros(len(target)), np.empty(len(target), np.int32)
    vector = np.zeros(len(word_starts))
    for sentence in range(len(target)):
        n_met = 0
        for slot in range(starts[sentence], starts[sentence + 1]):
            word = word_of[slot]
            vector[word] = value[slot]
            if word_starts[word + 1] - word_starts[word] <= commonest:
                for entry in range(word_starts[word], word_starts[word + 1]):
                    other = holder[entry]
                    if other != sentence:
                        met[n_met] = other
                        n_met += shared[other] == 0
                        shared[other] += value[slot] * held_value[entry]
        for other in met[:n_met]:
            _rank(other, shared[other], target[sentence], weight[sentence])
            shared[other] = 0
        for place in range(min(n_met, target.shape[1])):
            other, cosine = target[sentence, place], 0.0
            for slot in range(starts[other], starts[other + 1]):
                cosine += value[slot] * vector[word_of[slot]]
            weight[sentence, place] = cosine
        for slot in range(starts[sentence], starts[sentence + 1]):
            vector[word_of[slot]] = 0


@kernel
def _rank(item: int, strength: float, items: Ints, strengths: Floats) -> None:
    """Insert into a list of fixed length, strongest first."""
    place = len(items)
    while place > 0 and strengths[place - 1] < strength:
        place -= 1
        if place + 1 < len(items):
            items[place + 1], strengths[place + 1] = items[place], strengths[place]
    if place < len(items):
        items[place], strengths[place] = item, strength
