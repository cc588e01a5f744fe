"""Documents as arrays: one entry a sentence, and the terms of all sentences end to end.

Batches of documents are analysed apart, anywhere, and merged. No text is kept: a million sentences
take about 130 MB.
"""

from __future__ import annotations

import enum
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from dgmds.support.arrays import Floats, Floats32, Ints, Mask
from dgmds.text.documents import Document
from dgmds.text.language.languages import Language, detect_language, language_among, language_named
from dgmds.text.language.sentences import split_sentences
from dgmds.text.language.standalone import standalone
from dgmds.text.language.visible import Seen
from dgmds.text.language.words import Shape, Term, Token, read_token

FEWEST_WORDS = 4  # "Thank you." and "He nodded." are sentences, but tell a reader nothing
LANGUAGE_SAMPLE = 15  # documents of a batch, whose beginnings tell its usual language
BOOK = 2000  # sentences: about a hundred pages
LONGEST_HEADING = 12  # words: a longer line without a full stop is rather a list item


class Grade(enum.IntEnum):
    """How fit a span is to stand in a summary."""

    SENTENCE = 0
    SLIGHT = 1  # very short, only stop words, a list item, a lead-in
    FRAGMENT = 2  # a heading, a caption, a formula, the tail of a broken sentence


@dataclass(frozen=True)
class Analysis:
    document: Ints
    start: Ints  # characters into the document's text
    end: Ints
    words: Ints  # as budgets count them
    grade: Ints
    digest: NDArray[np.uint64]  # equal where sentences differ only in case and punctuation
    quoted: Floats32  # the share of its words inside quotation marks
    odd: Floats32  # the share of its words that are figures, formulae or code
    exclaims: Mask
    opens_paragraph: Mask
    standalone: Floats32  # from 0 to 1: how well it can be understood alone
    n_terms: Ints
    terms: Ints  # (sum of n_terms,) positions in `vocabulary`
    vocabulary: list[Term]
    languages: list[str]  # of the documents, the main one first

    def __len__(self) -> int:
        return len(self.start)

    @property
    def is_collection(self) -> bool:
        """Several documents, or one so long that its parts are as good as that."""
        return len(self) >= BOOK or bool(self.document[0] != self.document[-1])

    def sentence_of_terms(self) -> Ints:
        return np.repeat(np.arange(len(self), dtype=np.int32), self.n_terms)

    def take(self, sentences: Ints) -> Analysis:
        """Only these sentences, ascending, and only their terms. Documents keep their numbers."""
        first = (np.cumsum(self.n_terms) - self.n_terms)[sentences]
        terms = self.terms[_runs(first, self.n_terms[sentences])]
        used = np.bincount(terms, minlength=len(self.vocabulary)) > 0
        return Analysis(
            **{name: getattr(self, name)[sentences] for name in _BY_SENTENCE},
            terms=(np.cumsum(used, dtype=np.int32) - 1)[terms],
            vocabulary=[self.vocabulary[at] for at in np.flatnonzero(used).tolist()],
            languages=self.languages,
        )

    def word_counts(self) -> sparse.csr_array:
        """The paper's vectors: how often each sentence has each lemma, without stop words."""
        lemmas = numbered(term.lemma for term in self.vocabulary)
        content = ~np.array([term.stop for term in self.vocabulary], bool)[self.terms]
        cells = self.sentence_of_terms()[content], lemmas[self.terms[content]]
        shape = len(self), len(self.vocabulary)
        return sparse.csr_array((np.ones(len(cells[0])), cells), shape=shape)


_BY_SENTENCE = [
    field.name
    for field in fields(Analysis)
    if field.name not in ("terms", "vocabulary", "languages")
]


def numbered(keys: Iterable[Any]) -> Ints:
    """Equal keys get equal numbers, from 0 in the order of first appearance."""
    return np.fromiter(map(defaultdict(count().__next__).__getitem__, keys), np.int32)


def analyse(documents: Iterable[Document], language: str | None = None) -> Analysis:
    """Split, tokenise and grade. Without `language`, each document's own is detected."""
    spans, token_ids, tokens, languages = _tokenise(list(documents), language)
    document, start, end, heading, opens_passage, presplit, n_tokens = spans.T
    first = np.cumsum(n_tokens) - n_tokens

    def of_tokens(values: Iterable[int], dtype: type[np.generic]) -> NDArray[Any]:
        return np.fromiter(values, dtype, len(tokens))[token_ids]

    def summed(values: NDArray[Any], dtype: type[np.generic] = np.int32) -> NDArray[Any]:
        return np.add.reduceat(values, first, dtype=dtype)

    shape = of_tokens((token.shape for token in tokens), np.uint32)
    words = summed(of_tokens((token.words for token in tokens), np.int32))
    sizes = of_tokens((len(token.terms) for token in tokens), np.int32)
    terms, vocabulary = _terms(tokens, token_ids, sizes)
    is_content = of_tokens((any(not t.stop for t in token.terms) for token in tokens), np.bool_)
    content = summed(is_content)
    digests = of_tokens((token.digest for token in tokens), np.uint64)
    plain = summed(_has(shape, Shape.PLAIN)) / np.maximum(summed(digests > 0), 1)
    capitals = summed(_has(shape, Shape.CAPITAL)) / n_tokens
    last = shape[first + n_tokens - 1]
    grade = _grades(document, words, content, plain, capitals, shape[first], last)
    grade[(summed(_has(shape, Shape.ILLEGIBLE)) > 0) & (grade == Grade.SENTENCE)] = Grade.SLIGHT
    grade[heading > 0] = Grade.FRAGMENT
    grade[(presplit > 0) & (content > 0) & (words >= FEWEST_WORDS)] = Grade.SENTENCE
    exclaims = _has(last, Shape.EXCLAIMS)
    aside = exclaims & (_usual(exclaims, document, words) < 0.25)
    return Analysis(
        document=document.astype(np.int32),
        start=start.copy(),
        end=end.copy(),
        words=words,
        grade=grade,
        digest=summed(_placed(digests, first, n_tokens), np.uint64),
        quoted=(summed(_in_quotes(shape, first[opens_passage > 0])) / n_tokens).astype(np.float32),
        odd=(1 - plain).astype(np.float32),
        exclaims=exclaims,
        opens_paragraph=opens_passage > 0,
        standalone=standalone(shape, is_content, n_tokens, grade, 1 - plain, aside),
        n_terms=summed(sizes),
        terms=terms,
        vocabulary=vocabulary,
        languages=languages,
    )


def merge(parts: Sequence[Analysis], n_documents: Sequence[int]) -> Analysis:
    """One analysis of consecutive batches, which hold `n_documents` each."""
    if len(parts) == 1:
        return parts[0]
    numbers: defaultdict[Term, int] = defaultdict(count().__next__)
    before = np.cumsum([0, *n_documents], dtype=np.int32)
    columns = {name: [getattr(part, name) for part in parts] for name in _BY_SENTENCE}
    columns["document"] = [part.document + before[i] for i, part in enumerate(parts)]
    columns["terms"] = [
        np.fromiter(map(numbers.__getitem__, part.vocabulary), np.int32)[part.terms]
        for part in parts
    ]
    arrays = {name: np.concatenate(pieces) for name, pieces in columns.items()}
    largest_first = sorted(parts, key=len, reverse=True)
    languages = dict.fromkeys(name for part in largest_first for name in part.languages)
    return Analysis(**arrays, vocabulary=list(numbers), languages=list(languages))


def _tokenise(
    documents: Sequence[Document], named: str | None
) -> tuple[Ints, Ints, list[Token], list[str]]:
    """A row of facts for each span, all tokens by number, the distinct tokens, the languages."""
    spread = documents[:: max(len(documents) // LANGUAGE_SAMPLE, 1)]
    sample = " ".join(document.text[:200] for document in spread if len(spread) > 1)
    usual = language_named(named) if named else detect_language(sample)
    spans, token_ids, counter = array("q"), array("i"), count()
    numbers = defaultdict[Language, dict[str, int]](lambda: defaultdict(counter.__next__))
    for index, (_, whole, presplit, *_) in enumerate(documents):
        seen = Seen(whole)
        text = seen.text
        language = usual if named else language_among(text, usual)
        number = numbers[language].__getitem__
        for start, end, *facts in split_sentences(text, language, presplit):
            pieces = text[start:end].split()
            token_ids.extend(map(number, pieces))
            spans.extend((index, *seen.in_whole(start, end), *facts, presplit, len(pieces)))
    tokens = {
        token_id: read_token(token, language)
        for language, known in numbers.items()
        for token, token_id in known.items()
    }
    languages = [each.name for each in sorted(numbers, key=lambda each: -len(numbers[each]))]
    distinct = [tokens[token_id] for token_id in sorted(tokens)]
    return np.array(spans).reshape(-1, 7), np.array(token_ids), distinct, languages


def _terms(tokens: list[Token], token_ids: Ints, sizes: Ints) -> tuple[Ints, list[Term]]:
    listed = [term for token in tokens for term in token.terms]
    offsets = np.cumsum([0, *(len(token.terms) for token in tokens)])
    return numbered(listed)[_runs(offsets[token_ids], sizes)], list(dict.fromkeys(listed))


def _runs(starts: Ints, sizes: Ints) -> Ints:
    """The ranges that have these starts and sizes, end to end."""
    return np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


def _has(shapes: Ints, shape: Shape) -> Mask:
    return (shapes & shape.value) > 0


def _usual(holds: Mask, document: Ints, words: Ints) -> Floats:
    """For each sentence, the share of its document's words in sentences of which this holds."""
    return np.bincount(document, holds * words)[document] / np.bincount(document, words)[document]


def _grades(
    document: Ints, words: Ints, content: Ints, plain: Floats, capitals: Floats,
    first: Ints, last: Ints,
) -> Ints:  # fmt: skip
    """A missing stop or capital counts only in a document that mostly has them."""
    usual = partial(_usual, document=document, words=words)
    stopped, small = _has(last, Shape.FULL_STOP), _has(first, Shape.SMALL)
    title_case = (capitals > 0.6) & (usual(capitals > 0.6) < 0.5)
    unfinished = ~stopped & ((usual(stopped) > 0.5) | title_case | _has(last, Shape.COLON))
    fragment = (unfinished & (title_case | (words <= LONGEST_HEADING))) | (plain < 0.4)
    broken = small & (usual(small) < 0.1)
    slight = unfinished | broken | (words < FEWEST_WORDS) | (content == 0)
    return np.select([fragment, slight], [Grade.FRAGMENT, Grade.SLIGHT]).astype(np.int8)


def _in_quotes(shape: Ints, passage_starts: Ints) -> Mask:
    """For each token. A quotation ends with its passage, closed or not."""
    places = np.arange(1, len(shape) + 1)
    opened = np.where(_has(shape, Shape.OPENS_QUOTE), places, 0)
    closed = np.zeros_like(opened)
    closed[1:] = np.where(_has(shape, Shape.CLOSES_QUOTE), places, 0)[:-1]
    closed[passage_starts] = passage_starts
    return np.maximum.accumulate(opened) > np.maximum.accumulate(closed)


def _placed(digests: NDArray[np.uint64], first: Ints, n_tokens: Ints) -> NDArray[np.uint64]:
    """Each token's digest scrambled with its place, so that a sentence's sum depends on order."""
    counted = digests > 0
    before: Ints = np.cumsum(counted) - counted
    place = (before - np.repeat(before[first], n_tokens)).astype(np.uint64)
    mixed = digests * (2 * place + 1)
    return (mixed ^ (mixed >> 31)) * np.uint64(0x9E3779B97F4A7C15)
