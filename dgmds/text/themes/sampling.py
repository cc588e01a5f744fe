"""The first pass: a sample of the collection's passages, and what is counted on the way.

Each passage has a key, which is a hash of it, and the sample has those of the lowest keys. So it is
uniform, samples merge in any order, and it is the same however the collection is split.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from dgmds.text.analysis import analyse
from dgmds.text.documents import Document, batched
from dgmds.text.grouping import Grouping, group_names
from dgmds.text.relevance import Query, Statistics
from dgmds.text.themes.partitions import Partition

SAMPLE_CHARACTERS = 3_000_000  # 12,000 short texts, or 25,000 sentences
CHARACTERS_A_THEME = 20_000  # if that is more
LEAST_COST = 250  # characters, as which even a short text counts
MATCH_ODDS = 256  # with a model, a passage with a word of the query is so much likelier drawn
PASSAGE = 6000  # characters: a longer document is drawn in passages


class Excerpt(NamedTuple):
    key: int
    partition: int
    document: int  # within its partition
    start: int
    text: str
    presplit: bool


@dataclass
class FirstPass:
    """Of some partitions, in their order."""

    budget: int
    passages: list[Excerpt] = field(default_factory=list)
    whole: bool = True  # no passage has been left out
    sizes: list[int] = field(default_factory=list)  # the documents of each partition
    groups: Grouping = field(default_factory=Grouping)
    statistics: Statistics | None = None  # of the query's words
    _highest: int = 1 << 64  # no passage of a key from here up can still be drawn

    def draw(self, passages: Iterable[Excerpt]) -> None:
        self.passages += (passage for passage in passages if passage.key < self._highest)
        self.passages.sort(key=attrgetter("key"))
        costs = [max(len(passage.text), LEAST_COST) for passage in self.passages]
        room = int(np.searchsorted(np.cumsum(costs), self.budget, side="right"))
        if room < len(self.passages):
            self._highest, self.whole = self.passages[room].key, False
            del self.passages[room:]

    def count(self, statistics: Statistics | None) -> None:
        if statistics is not None:
            known = self.statistics
            self.statistics = statistics if known is None else known + statistics

    def add(self, other: FirstPass) -> None:
        self.draw(other.passages)
        self.whole &= other.whole
        self.sizes += other.sizes
        self.groups.add(other.groups)
        self.count(other.statistics)

    def documents(self) -> list[Document]:
        """In the collection's order. Passages that follow each other are one document again."""
        runs: list[list[Excerpt]] = []
        follows = None
        for passage in sorted(self.passages, key=attrgetter("partition", "document", "start")):
            if (passage.partition, passage.document, passage.start) != follows:
                runs.append([])
            runs[-1].append(passage)
            follows = passage.partition, passage.document, passage.start + len(passage.text)
        return [Document("", "".join(p.text for p in run), run[0].presplit) for run in runs]


def budget_for(count: int | None) -> int:
    return max(SAMPLE_CHARACTERS, CHARACTERS_A_THEME * (count or 0))


@dataclass(frozen=True)
class Surveyor:
    """The task of the first pass."""

    budget: int
    seed: int
    by: str | None
    language: str | None
    query: Query | None
    only_matches: bool  # draw only passages that have a word of the query

    def __call__(self, numbered: tuple[int, Partition]) -> FirstPass:
        number, partition = numbered
        survey, first = FirstPass(self.budget), 0
        for batch in batched(self._documents(partition, survey.groups)):
            passages = list(self._passages(batch, number, first))
            if self.query is not None:
                passages = self._matching(passages, self.query, survey)
            survey.draw(passages)
            first += len(batch)
        survey.sizes.append(first)
        return survey

    def _documents(self, partition: Partition, groups: Grouping) -> Iterator[Document]:
        for batch in partition.batches(columns=self.by is not None):
            if self.by is not None:
                groups.extend(*group_names(batch, self.by))
            yield from batch

    def _passages(self, batch: Sequence[Document], partition: int, first: int) -> Iterator[Excerpt]:
        for number, document in enumerate(batch, first):
            for start, text in _cut(document.text) if document.text else ():
                mark = f"{self.seed} {document.name} {start} {text[:40]}"
                key = zlib.crc32(mark.encode(errors="replace")) * 0x9E3779B97F4A7C15 % (1 << 64)
                yield Excerpt(key, partition, number, start, text, document.presplit)

    def _matching(self, passages: list[Excerpt], query: Query, survey: FirstPass) -> list[Excerpt]:
        analysis = analyse([Document("", p.text, p.presplit) for p in passages], self.language)
        survey.count(statistics := query.statistics(analysis))
        hits = np.bincount(analysis.document, query.match(analysis, statistics)[0], len(passages))
        if not self.only_matches:
            marked = zip(passages, hits, strict=True)
            return [p._replace(key=p.key // MATCH_ODDS) if hit else p for p, hit in marked]
        survey.whole &= bool(hits.all())
        return list(compress(passages, hits))


def _cut(text: str) -> Iterator[tuple[int, str]]:
    """At the end of a paragraph where there is one, else of a sentence, a line or a word."""
    start = 0
    while len(text) - start > PASSAGE:
        window = start + PASSAGE // 2, start + PASSAGE
        ends = ((text.rfind(gap, *window), gap) for gap in ("\n\n", ".\n", ". ", "。", "\n", " "))
        end = next((at + len(gap) for at, gap in ends if at >= 0), window[1])
        yield start, text[start:end]
        start = end
    yield start, text[start:]
