"""From the numbers of the chosen sentences to a `Summary`: their text, and what they stand for."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from dgmds.support.arrays import Floats, Ints
from dgmds.text.analysis import Analysis
from dgmds.text.attribution import Attribution, attribute
from dgmds.text.documents import Batch, Document
from dgmds.text.report.groups import Example
from dgmds.text.report.sentence import Sentence
from dgmds.text.report.summary import Summary
from dgmds.text.request import Request

COLLECTION = 1000  # sentences, from which even one document counts as a collection


def summary_of(
    batches: Sequence[Batch], analysis: Analysis, chosen: Ints, scores: Floats, request: Request
) -> Summary:
    shelf = _Shelf(batches, analysis)
    sizes, total = [1] * len(chosen), len(chosen)
    examples: list[list[Example]] = []
    if not request.lists_all:
        request.progress("attributing", 0.0)
        groups = attribute(analysis, chosen)
        sizes, total = groups.sizes().tolist(), len(analysis)
        if len(shelf) > 1 or total >= COLLECTION:
            closest = groups.examples(chosen, analysis.digest)
            examples = [_examples(shelf, groups, members) for members in closest]
    rows = zip(chosen.tolist(), scores.tolist(), sizes, strict=True)
    sentences = [Sentence(*shelf.cut_out(at), score, size) for at, score, size in rows]
    sources = [shelf[index] for index in np.unique(analysis.document[chosen]).tolist()]
    over = bool(analysis.words[chosen].sum() > (request.budget.words or np.inf))
    return Summary(sentences, request.method, len(shelf), total, over, sources, examples)


def _examples(shelf: _Shelf, groups: Attribution, members: Ints) -> list[Example]:
    found = zip(map(shelf.cut_out, members), groups.similarity[members], strict=True)
    return [Example(text, name, f"similarity {cosine:.2f}") for (name, *_, text), cosine in found]


class _Shelf:
    """The documents of some batches, by their number. Each is decoded once, if at all."""

    def __init__(self, batches: Sequence[Batch], analysis: Analysis) -> None:
        self._analysis = analysis
        self._batches, self._firsts = batches, list(accumulate(map(len, batches), initial=0))
        self._taken: dict[int, Document] = {}

    def __len__(self) -> int:
        return self._firsts[-1]

    def __getitem__(self, index: int) -> Document:
        if index not in self._taken:
            batch = bisect_right(self._firsts, index) - 1
            self._taken[index] = self._batches[batch][index - self._firsts[batch]]
        return self._taken[index]

    def cut_out(self, sentence: int) -> tuple[str, int, int, str]:
        """Its document's name, its start and end there, and its text."""
        analysis = self._analysis
        name, text, *_ = self[int(analysis.document[sentence])]
        start, end = int(analysis.start[sentence]), int(analysis.end[sentence])
        return name, start, end, text[start:end]
