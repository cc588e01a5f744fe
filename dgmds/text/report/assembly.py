"""From the numbers of the chosen sentences to a `Summary`: their text, and what they stand for."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from dgmds.support.arrays import Floats, Ints
from dgmds.text.analysis import Analysis
from dgmds.text.attribution import attribute
from dgmds.text.documents import Batch, Document
from dgmds.text.report.groups import Example
from dgmds.text.report.sentence import Sentence
from dgmds.text.report.summary import Summary
from dgmds.text.request import Request

COLLECTION = 1000  # sentences, from which even one document counts as a collection


def summary_of(
    batches: Sequence[Batch], analysis: Analysis, chosen: Ints, scores: Floats, request: Request
) -> Summary:
    shelf = _Shelf(batches)

    def cut_out(sentence: int) -> tuple[str, int, int, str]:
        name, text, _ = shelf[int(analysis.document[sentence])]
        start, end = int(analysis.start[sentence]), int(analysis.end[sentence])
        return name, start, end, text[start:end]

    def example(sentence: int) -> Example:
        name, _, _, text = cut_out(sentence)
        return Example(text, name, f"similarity {groups.similarity[sentence]:.2f}")

    request.progress("attributing", 0.0)
    groups = attribute(analysis, chosen)
    columns = chosen.tolist(), scores.tolist(), groups.sizes().tolist()
    sentences = [Sentence(*cut_out(at), *rest) for at, *rest in zip(*columns, strict=True)]
    sources = [shelf[index] for index in np.unique(analysis.document[chosen]).tolist()]
    examples = []
    if len(shelf) > 1 or len(analysis) >= COLLECTION:
        examples = [list(map(example, own)) for own in groups.examples(chosen, analysis.digest)]
    over = bool(analysis.words[chosen].sum() > (request.budget.words or np.inf))
    return Summary(sentences, request.method, len(shelf), len(analysis), over, sources, examples)


class _Shelf:
    """The documents of some batches, by their number. Each is decoded once, if at all."""

    def __init__(self, batches: Sequence[Batch]) -> None:
        self._batches, self._firsts = batches, list(accumulate(map(len, batches), initial=0))
        self._taken: dict[int, Document] = {}

    def __len__(self) -> int:
        return self._firsts[-1]

    def __getitem__(self, index: int) -> Document:
        if index not in self._taken:
            batch = bisect_right(self._firsts, index) - 1
            self._taken[index] = self._batches[batch][index - self._firsts[batch]]
        return self._taken[index]
