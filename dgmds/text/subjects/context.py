"""What the sentences around say about a sentence of a long document, and about its words."""

import numpy as np
from scipy import sparse

from dgmds.support.arrays import Floats, Ints
from dgmds.text.likeness import holders

REACH = 8  # sentences on each side
DECAY = 4.0  # sentences, over which a neighbour's weight falls by e
CONTEXT_WEIGHT = 0.35  # of the next sentence, where the sentence itself has 1
PRIOR_HOLDERS = 5  # a word that was seen twice has not shown that it comes in bursts
MOST_LIKELIER = 30  # or a name in one anecdote would outweigh every subject


def context_of(document: Ints) -> sparse.csr_array:
    """Times this, a sentence's row gains a part of those around it in its document."""
    around = _around(document)
    around.data = CONTEXT_WEIGHT * np.exp((1 - around.data) / DECAY)
    return (around + sparse.eye_array(len(document))).tocsr().astype(np.float32)


def burstiness(rows: sparse.csr_array, document: Ints) -> Floats:
    """For each word, the logarithm of how much likelier it is near itself than anywhere.

    Subjects come in bursts. Rhetoric, such as "must" and "year", is spread evenly.
    """
    has, around = (rows != 0).astype(np.float32), (_around(document) != 0).astype(np.float32)
    held = holders(rows)
    found = (around @ has).multiply(has).sum(axis=0)
    looked = around.sum(axis=1) @ has + 2 * REACH * PRIOR_HOLDERS
    likelier = found / looked * len(document) / np.maximum(held, 1)
    return np.log1p(np.minimum(likelier, MOST_LIKELIER))


def spread(rows: sparse.csr_array, document: Ints, count: int) -> Floats:
    """For each word, up to 1: whether as many documents use it as each of `count` subjects has.

    With far more documents than subjects, the jargon of one document makes no subject.
    """
    number = np.unique(document, return_inverse=True)[1]
    members = sparse.csr_array((np.ones(len(number)), (number, np.arange(len(number)))))
    uses = members @ (rows != 0).astype(np.float64)
    documents = uses.sum(axis=0) ** 2 / np.maximum(uses.power(2).sum(axis=0), 1)  # in effect
    return np.sqrt(np.minimum(documents * count / members.shape[0], 1))


def _around(document: Ints) -> sparse.csr_array:
    """The distance between any two sentences of one document that are within reach."""
    n, steps = len(document), np.r_[-REACH:0, 1 : REACH + 1].astype(np.int32)
    other = np.arange(n, dtype=np.int32)[:, None] + steps
    near = (other >= 0) & (other < n) & (document[other.clip(0, n - 1)] == document[:, None])
    distances = np.broadcast_to(np.abs(steps).astype(np.float32), near.shape)[near]
    return sparse.csr_array((distances, other[near], np.r_[0, np.cumsum(near.sum(axis=1))]), (n, n))
