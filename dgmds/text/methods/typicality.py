"""The distinct subjects of a collection, and how well each sentence speaks for its own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dgmds.support.arrays import Floats, Ints
from dgmds.text.analysis import Analysis, Grade, numbered
from dgmds.text.language.standalone import STANDS_ALONE
from dgmds.text.methods.coverage import membership
from dgmds.text.subjects.centres import NONE
from dgmds.text.subjects.model import find_subjects

SPARE = 1.5  # times as many subjects are found; a large one splits into several that say the same
WARD = 0.4  # the power of their size in the cost of merging two; Ward's rule has 1
WORDS_A_SUBJECT, KEY_WORDS = 40, 4  # that compare it with others, and that mark it in a sentence

BREVITY = 0.3  # the power of a sentence's length, if that is below the usual
PROSE = 3  # the power of its share of plain words
AFTER_HEADING = 1.3  # the factor of a sentence that opens a section


class Typicality(NamedTuple):
    subject: Ints  # of each sentence, or NONE
    quality: Floats  # of each sentence, where the best of its subject has 1 if it stands alone
    sizes: Floats  # of each subject, in sentences


def typicality(analysis: Analysis, count: int, usual_words: float, seed: int) -> Typicality | None:
    """At most `count` subjects; None if there are not even two."""
    # Greetings and form fields are much alike, but they are no subject.
    clarity = np.minimum(analysis.standalone / STANDS_ALONE, 1).astype(float) ** 3
    found = find_subjects(analysis, round(SPARE * count), demand=clarity, seed=seed)
    if len(found.sizes) < 2:
        return None
    has = telling_words(analysis)
    uses = (membership(found.subject, len(found.sizes)).T @ has).toarray()
    overall = np.maximum(has.mean(axis=0), 1e-9)
    telling = _largest(_keyness(uses, found.sizes, overall), WORDS_A_SUBJECT).any(axis=0)
    has, uses, overall = has[:, np.flatnonzero(telling)], uses[:, telling], overall[telling]
    merged = _merged(uses, found.sizes, overall, count)
    parts = membership(merged, merged.max() + 1).T
    subject, sizes = np.append(merged, NONE)[found.subject], parts @ found.sizes
    keys = _largest(_keyness(parts @ uses, sizes, overall), KEY_WORDS)
    # Of subjects that were merged, the larger should speak.
    quality = found.closeness * np.append(found.sizes / sizes[merged], 0)[found.subject] ** 0.5
    quality *= _purity(has, subject, keys) ** 0.5 * _readability(analysis, usual_words)
    best = np.zeros(len(sizes) + 1)
    np.maximum.at(best, subject, quality)
    return Typicality(subject, clarity * quality / np.maximum(best, 1e-9)[subject], sizes)


def telling_words(analysis: Analysis) -> sparse.csr_array:
    """Which sentence has which stem, of those that can name a subject."""
    stem = numbered(term.stem for term in analysis.vocabulary)
    tells = ~np.array([term.stop or term.vague for term in analysis.vocabulary], bool)
    kept = tells[analysis.terms]
    cells = analysis.sentence_of_terms()[kept], stem[analysis.terms[kept]]
    shape = len(analysis), stem.max(initial=0) + 1
    return sparse.csr_array((np.ones(len(cells[0]), bool), cells), shape).astype(np.float32)


def _keyness(uses: Floats, sizes: Floats | Ints, overall: Floats) -> Floats:
    """For each subject and word: how much of the subject has it, and how much more than usual."""
    share = uses / sizes[:, None]
    return share * np.log(np.maximum(share / overall, 1))


def _largest(rows: Floats, count: int) -> Floats:
    """All but so many of each row become 0."""
    return rows * (rows >= np.sort(rows)[:, -count:][:, :1])


def _merged(uses: Floats, sizes: Ints, overall: Floats, count: int) -> Ints:
    """Each subject's number, after the most alike have been merged until `count` are left."""
    uses, size, merged = uses.copy(), sizes.astype(float), np.arange(len(sizes))
    while len(left := np.unique(merged)) > count:
        own = size[left]
        keys = _keyness(uses[left], own, overall)
        keys /= np.maximum(np.linalg.norm(keys, axis=1, keepdims=True), 1e-9)
        cost = (1 - keys @ keys.T) * (np.outer(own, own) / np.add.outer(own, own)) ** WARD
        np.fill_diagonal(cost, np.inf)
        kept, gone = left[list(np.unravel_index(cost.argmin(), cost.shape))]
        uses[kept] += uses[gone]
        size[kept] += size[gone]
        merged[merged == gone] = kept
    return np.searchsorted(left, merged)


def _purity(has: sparse.csr_array, subject: Ints, keys: Floats) -> Floats:
    """Of the key words in each sentence, the share by weight that are its own subject's."""
    weight = (keys / np.maximum(keys.sum(axis=1, keepdims=True), 1e-9)).max(axis=0)
    own = membership(subject, len(keys)) @ sparse.csr_array((keys > 0) * weight)
    return (own.multiply(has).sum(axis=1) + 1 / KEY_WORDS) / (has @ weight + 1 / KEY_WORDS)


def _readability(analysis: Analysis, usual_words: float) -> Floats:
    is_heading = (analysis.grade == Grade.FRAGMENT) & (analysis.odd < 0.5) & (analysis.words < 10)
    opens = np.where(np.append(False, is_heading[:-1]), AFTER_HEADING, 1)
    fullness = np.minimum(analysis.words / usual_words, 1) ** BREVITY
    return analysis.standalone * opens * fullness * (1 - analysis.odd) ** PROSE
