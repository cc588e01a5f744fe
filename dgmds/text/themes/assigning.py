"""The second pass: every text is given its theme, wherever its partition is read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from dgmds.engine.placement import Placement
from dgmds.support.arrays import Floats, Floats32, Ints
from dgmds.support.control import Progress, silent
from dgmds.text.analysis import Analysis, analyse
from dgmds.text.documents import Document, batched, has_words
from dgmds.text.encoder import Role, embed
from dgmds.text.language.visible import visible
from dgmds.text.subjects.centres import NONE, SubjectAssignment
from dgmds.text.subjects.model import SubjectModel, Units
from dgmds.text.themes.partitions import Partition
from dgmds.text.themes.quotes import Candidate, candidates, shortlisted
from dgmds.text.themes.topic import Topic

NO_TEXT = -2  # in place of a theme: the row is listed, and counts for nothing


@dataclass(frozen=True)
class Membership:
    """A row for each document, or for each sentence: some bytes, and no text."""

    theme: NDArray[np.int16]  # or NONE, or NO_TEXT
    closeness: NDArray[np.float16]
    spans: Ints | None  # of sentences: (rows, 3), the document's number, the start and the end

    def __len__(self) -> int:
        return len(self.theme)

    def documents(self) -> Ints:
        return np.arange(len(self)) if self.spans is None else self.spans[:, 0]

    def within(self, first: int, count: int) -> Membership:
        """The rows of `count` documents, which are numbered from 0 again."""
        if self.spans is None:
            return Membership(self.theme[first:][:count], self.closeness[first:][:count], None)
        rows = slice(*np.searchsorted(self.spans[:, 0], [first, first + count]))
        spans = self.spans[rows] - np.array([first, 0, 0], np.int32)
        return Membership(self.theme[rows], self.closeness[rows], spans)

    @classmethod
    def joined(cls, runs: Sequence[Membership]) -> Membership:
        if not runs:
            return cls(np.zeros(0, np.int16), np.zeros(0, np.float16), None)
        spans = [run.spans for run in runs if run.spans is not None]
        return cls(
            np.concatenate([run.theme for run in runs]),
            np.concatenate([run.closeness for run in runs]),
            np.concatenate(spans) if spans else None,
        )


@dataclass(frozen=True)
class Vectoriser:
    """How documents become units, with their embeddings if there is a model."""

    per: str
    model: str | None
    placement: Placement
    role: Role | None = None

    def units(
        self, documents: Sequence[Document], analysis: Analysis, progress: Progress = silent
    ) -> Units:
        units = Units.of(analysis, whole_documents=self.per == "document")
        if self.model is None or not len(units):
            return units
        if self.per == "document":
            texts: Iterable[str] = (documents[at].text for at in units.documents())
        else:
            spans = zip(analysis.document, analysis.start, analysis.end, strict=True)
            texts = (documents[at].text[start:end] for at, start, end in spans)
        plain = [" ".join(visible(text).split()) for text in texts]
        embeddings = embed(plain, self.model, self.placement, progress, role=self.role)
        return replace(units, embeddings=embeddings)


@dataclass(frozen=True)
class Assigner:
    """The task of the second pass."""

    vectoriser: Vectoriser
    language: str | None
    subjects: SubjectModel
    profiles: Floats32  # (features, themes): the words of each theme, whatever the vectors are
    topic: Topic | None

    def __call__(self, partition: Partition) -> tuple[Membership, list[Candidate]]:
        runs, found, first = [], list[Candidate](), 0
        for documents in batched(partition.documents()):
            units = self.vectoriser.units(documents, analyse(documents, self.language))
            members, own = self.assign(documents, units, first)
            runs.append(members)
            found, first = shortlisted([*found, *own]), first + len(documents)
        return Membership.joined(runs), found

    def assign(
        self, documents: Sequence[Document], units: Units, first: int = 0
    ) -> tuple[Membership, list[Candidate]]:
        relevance = np.ones(len(units)) if self.topic is None else self.topic.relevance(units)
        subject, closeness = self.subjects.assign(units)
        assignment = SubjectAssignment(
            np.where(relevance > 0, subject, NONE), closeness * (relevance > 0)
        )
        members = self._members(documents, units, assignment, first)
        if not (assignment.subject != NONE).any():
            return members, []
        typicality = closeness.astype(np.float64)
        if units.embeddings is None:
            typicality *= self.subjects.features.known(units.analysis, units.of_sentence)
        if self.subjects.running:
            typicality = np.sqrt(typicality * self._breadth(units, assignment))
        typicality, share = typicality * np.sqrt(relevance), self._share(units, assignment)
        return members, candidates(documents, units, assignment, typicality, share)

    def _members(
        self, documents: Sequence[Document], units: Units, assignment: SubjectAssignment, first: int
    ) -> Membership:
        """A document without a sentence has a row too."""
        analysis, owners = units.analysis, units.documents()
        bare = np.setdiff1d(np.arange(len(documents)), owners)
        whole = self.vectoriser.per == "document"
        marks = [NONE if whole and has_words(documents[at].text) else NO_TEXT for at in bare]
        order = np.argsort(np.r_[owners, bare], kind="stable")
        theme = np.r_[assignment.subject, marks][order].astype(np.int16)
        closeness = np.r_[assignment.closeness, 0 * bare][order].astype(np.float16)
        if whole:
            return Membership(theme, closeness, None)
        spans = np.r_[np.c_[owners, analysis.start, analysis.end], np.outer(bare, [1, 0, 0])]
        return Membership(theme, closeness, (spans[order] + [first, 0, 0]).astype(np.int32))

    def _breadth(self, units: Units, assignment: SubjectAssignment) -> Floats:
        """How many of its theme's words each has. An aside with just one has a high cosine."""
        has = (self.subjects.features.vectors(units.analysis, units.of_sentence) != 0).tocoo()
        words = np.bincount(units.of_sentence, units.analysis.words)
        return self._products(has, assignment.subject) / np.sqrt(words + 10)

    def _products(self, rows: sparse.coo_array, theme: Ints) -> Floats32:
        """Of each row with the words of its theme."""
        products = rows.data * self.profiles[rows.col, theme[rows.row]]
        return np.bincount(rows.row, products, len(theme)).astype(np.float32)

    def _share(self, units: Units, assignment: SubjectAssignment) -> Floats32:
        """How near each sentence is to its theme's words, beside how near all of its unit is."""
        analysis, features = units.analysis, self.subjects.features
        is_part = np.bincount(units.of_sentence)[units.of_sentence] > 1

        def cosines(rows: Ints, theme: Ints) -> Floats32:
            return self._products(
                features.vectors(analysis, np.where(is_part, rows, -1)).tocoo(), theme
            )

        own = cosines(np.arange(len(analysis)), assignment.subject[units.of_sentence])
        whole = cosines(units.of_sentence, assignment.subject)[units.of_sentence]
        return (own + 0.01) / (whole + 0.01)
