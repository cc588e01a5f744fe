"""How alike two texts are by their words: the cosine of their TF-IDF vectors.

A word weighs more the more often the text uses it, and the fewer texts do. The cosine is 1 for the
same words in the same proportions, and 0 for no word in common.
"""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import count

import numpy as np
from scipy import sparse

from dgmds.support.arrays import Floats, Ints
from dgmds.text.language.languages import detect_language, language_named
from dgmds.text.language.visible import visible
from dgmds.text.language.words import read_token

CLOSE = 0.15  # the cosine from which texts count as alike: a telling word or two in common
SAMPLE = 200  # texts, from all over the collection, that tell its language
PRODUCTS_AT_ONCE = 1 << 22  # pairs of texts that share a word
MOST_PRODUCTS, MOST_PRODUCTS_EACH = 2e8, 400  # in all, or for each text if that is more


def stem_counts(texts: Sequence[str], language: str | None = None) -> sparse.csr_array:
    """How often each text has each stem, without stop words.

    A text that has nothing else is one word of its own, so it is like its copies only.
    """
    # One language for all: a short text does not tell its own, and stems must agree.
    sample = " ".join(text[:200] for text in texts[:: max(len(texts) // SAMPLE, 1)])
    spoken = language_named(language) if language else detect_language(sample)
    number = defaultdict[str, int](count().__next__).__getitem__

    @cache
    def stems(token: str) -> list[int]:
        return [number(term.stem) for term in read_token(token, spoken).terms if not term.stop]

    columns, ends = array("i"), array("q", [0])
    for text in texts:
        tokens = visible(text).split()
        found = [stem for token in tokens for stem in stems(token)]
        columns.extend(found or [number(" " + " ".join(tokens).casefold())])
        ends.append(len(columns))
    counts = sparse.csr_array((np.ones(len(columns)), np.array(columns), np.array(ends)))
    counts.sum_duplicates()
    return counts


def tf_idf(counts: sparse.csr_array) -> sparse.csr_array:
    """Rows of length 1, whose products are the cosines. An empty row stays empty."""
    rarity = 1 + np.log((1 + counts.shape[0]) / (1 + holders(counts)))
    weights = (1 + np.log(counts.data)) * rarity[counts.indices]
    return unit_rows(sparse.csr_array((weights, counts.indices, counts.indptr), counts.shape))


def unit_rows(matrix: sparse.csr_array) -> sparse.csr_array:
    lengths = np.repeat(np.sqrt(matrix.power(2).sum(axis=1)), np.diff(matrix.indptr))
    return sparse.csr_array((matrix.data / lengths, matrix.indices, matrix.indptr), matrix.shape)


def holders(rows: sparse.csr_array) -> Ints:
    """How many of the texts have each word."""
    return np.bincount(rows.indices, minlength=rows.shape[1])


def in_parts(products: Floats) -> list[Ints]:
    """Runs of places, such that the products of each run fit in memory."""
    part = np.cumsum(products) // PRODUCTS_AT_ONCE
    return np.split(np.arange(len(products)), np.flatnonzero(np.diff(part)) + 1)


def most_alike(rows: sparse.csr_array, chosen: sparse.csr_array) -> tuple[Ints, Floats]:
    """For each row, the closest of `chosen`, and their cosine.

    If both are very many, the commonest words are not used to find it. The cosine is always exact.
    """
    products = holders(rows) * holders(chosen)
    rarest = np.argsort(products, kind="stable")
    affordable = np.cumsum(products[rarest]) <= max(
        MOST_PRODUCTS, MOST_PRODUCTS_EACH * rows.shape[0]
    )
    used = np.zeros(len(products))
    used[rarest[affordable]] = 1
    by_word = sparse.diags_array(used).tocsr() @ chosen.T
    closest, cosine = np.zeros(rows.shape[0], np.int64), np.zeros(rows.shape[0])
    work = sparse.csr_array((used[rows.indices], rows.indices, rows.indptr), rows.shape)
    for part in in_parts(work @ holders(chosen)):
        closest[part] = _first_largest(rows[part] @ by_word)
        cosine[part] = rows[part].multiply(chosen[closest[part]]).sum(axis=1)
    return closest, cosine


def _first_largest(matrix: sparse.csr_array) -> Ints:
    """Of each row, and 0 for an empty one. scipy's `argmax` goes through the rows in Python."""
    sizes = np.diff(matrix.indptr)
    starts, columns = matrix.indptr[:-1][sizes > 0], np.zeros(len(sizes), np.int64)
    largest = np.repeat(np.maximum.reduceat(matrix.data, starts), sizes[sizes > 0])
    winners = np.where(matrix.data == largest, matrix.indices, matrix.shape[1])
    columns[sizes > 0] = np.minimum.reduceat(winners, starts)
    return columns
