"""The documents of some batches by their number, and the sentences that are cut out of them."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from dgmds.support.arrays import Ints
from dgmds.text.analysis import Analysis
from dgmds.text.documents import Batch, Document
from dgmds.text.report.sentence import Sentence, sentence_at


class Shelf:
    """Each document is decoded once, if at all."""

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

    def cut_out(self, analysis: Analysis, sentences: Ints) -> list[Sentence]:
        """With their sources, and as yet without scores."""
        columns = analysis.document, analysis.start, analysis.end
        spans = zip(*(column[sentences].tolist() for column in columns), strict=True)
        return [sentence_at(self[document], start, end) for document, start, end in spans]
