"""From a sample of analysed texts to subjects that any batch of the collection can be given to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from dgmds.support.arrays import Floats, Floats32, Ints, Mask
from dgmds.text.analysis import Analysis
from dgmds.text.subjects.centres import NONE, SubjectAssignment, SubjectCentres, find_centres
from dgmds.text.subjects.context import burstiness, context_of, spread
from dgmds.text.subjects.features import Features
from dgmds.text.subjects.geometry import Vectors, unit_length

RUNNING_TEXT = 12  # sentences in a document, from which their order tells of their subjects
SHORT_SAMPLE = 6000  # texts: all pairs of them are compared
TEXTS_A_SUBJECT = 80  # in the sample, if that is more
RUNNING_SAMPLE = 24_000  # sentences, in stretches
MANY_DOCUMENTS = 5  # from which the way that they all begin is a habit
LARGEST_FRAME = 0.15  # the share of the text that greetings and farewells may take
CENTRING = 0.75  # of the mean embedding is taken off; all of it would leave one subject no centre
STRETCH = 30  # sentences


@dataclass(frozen=True)
class Units:
    """What is given a subject: the sentences of an analysis, or its documents."""

    analysis: Analysis
    of_sentence: Ints  # each sentence's unit, rising from 0; -1 if it is in none
    embeddings: Floats32 | None = None  # an encoder's, for each unit

    @classmethod
    def of(cls, analysis: Analysis, whole_documents: bool = False) -> Units:
        if whole_documents:
            return cls(analysis, np.unique(analysis.document, return_inverse=True)[1])
        return cls(analysis, np.arange(len(analysis)))

    def __len__(self) -> int:
        return int(self.of_sentence.max(initial=-1)) + 1

    def documents(self) -> Ints:
        documents, inside = np.zeros(len(self), np.int32), self.of_sentence >= 0
        documents[self.of_sentence[inside]] = self.analysis.document[inside]
        return documents

    def only(self, kept: Mask) -> Units:
        numbers = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
        embeddings = None if self.embeddings is None else self.embeddings[kept]
        return Units(self.analysis, numbers[self.of_sentence], embeddings)

    def digests(self) -> Ints:
        """Equal for units of the same wording."""
        digests, inside = np.zeros(len(self), np.uint64), self.of_sentence >= 0
        np.add.at(digests, self.of_sentence[inside], self.analysis.digest[inside])
        return digests


@dataclass(frozen=True)
class SubjectModel:
    """Small enough to send to every worker."""

    features: Features
    origin: Floats32 | None  # near the mean of the sample's embeddings, if there is an encoder
    running: bool  # whether a unit is read with those around it
    centres: SubjectCentres

    def assign(self, units: Units) -> SubjectAssignment:
        return self.centres.assign(*self._read(units))

    def tightened(self, sample: Units) -> SubjectModel:
        """For readers of a subject's members, who would rather see none than a stray one."""
        return replace(self, centres=self.centres.tightened(*self._read(sample)))

    def _read(self, units: Units) -> tuple[Vectors, sparse.csr_array | None]:
        context = context_of(units.documents()) if self.running else None
        return _vectors(units, self.features, self.origin), context


def fit_subjects(
    units: Units, count: int, *, demand: Floats | None = None, merge: bool = False, seed: int = 0
) -> SubjectModel:
    """At most `count` subjects, which serve best the units of most `demand`."""
    random = np.random.default_rng(seed)
    demand = np.ones(len(units)) if demand is None else demand
    origin = None if units.embeddings is None else CENTRING * units.embeddings.mean(axis=0)
    documents = units.documents()
    running = 2 * int(np.sum(np.bincount(documents)[documents] >= RUNNING_TEXT)) > len(units)
    if running:
        kept = _stretches(demand, max(RUNNING_SAMPLE, TEXTS_A_SUBJECT * count), random)
    else:
        kept, demand = _distinct(units, demand, max(SHORT_SAMPLE, TEXTS_A_SUBJECT * count), random)
    # A stretch that is left out is a gap, over which no context reaches.
    passages = (documents + np.cumsum(~kept))[kept]
    units, demand = units.only(kept), demand[kept]
    features, context = Features.fit(units.analysis, units.of_sentence), None
    if running:
        rows = features.weighted(units.analysis, units.of_sentence)
        bursts = (
            burstiness(rows, passages) * spread(rows, documents[kept], count) * features.telling
        )
        features, context = features.reweighted(bursts), context_of(passages)
        demand = demand * _topicality(rows, bursts)
    vectors = _vectors(units, features, origin)
    find = partial(find_centres, vectors, context=context, count=count, merge=merge, seed=seed)
    centres = find(demand)
    if running:
        subject = centres.assign(vectors, context).subject
        if frames := _frames(subject, documents[kept]):
            decoys = centres.columns[:, frames]
            centres = find(demand * ~np.isin(subject, frames)).with_decoys(decoys)
    return SubjectModel(features, origin, running, centres)


def _vectors(units: Units, features: Features, origin: Floats32 | None) -> Vectors:
    if units.embeddings is None or origin is None:
        return features.vectors(units.analysis, units.of_sentence)
    return unit_length(units.embeddings - origin)


def _topicality(rows: sparse.csr_array, bursts: Floats) -> Floats:
    """How much a sentence matters: little if it is all rhetoric, which so gets no subject."""
    has = (rows != 0).astype(np.float32)
    return (has @ bursts**2 / (has @ (bursts > 0) + 3)) ** 2


def _frames(subject: Ints, document: Ints) -> list[int]:
    """Small subjects that most documents open or close with: a ceremony, or a disclaimer."""
    firsts, frames = np.flatnonzero(np.diff(document, prepend=-1)), set()
    for ends in (firsts, firsts - 1) if len(firsts) >= MANY_DOCUMENTS else ():
        times = np.bincount(subject[ends] + 1, minlength=2)[1:]
        if 2 * times.max() > len(ends) and np.mean(subject == times.argmax()) < LARGEST_FRAME:
            frames.add(int(times.argmax()))
    return sorted(frames)


def _stretches(demand: Floats, most: int, random: np.random.Generator) -> Mask:
    stretch = np.arange(len(demand)) // STRETCH
    wanted = np.flatnonzero(np.bincount(stretch, demand))
    return np.isin(stretch, random.permutation(wanted)[: most // STRETCH])


def _distinct(
    units: Units, demand: Floats, most: int, random: np.random.Generator
) -> tuple[Mask, Floats]:
    """Copies would be each other's only neighbours. One stands for all, with all their demand."""
    order = random.permutation(np.flatnonzero(demand))
    digests = units.digests()[order]
    firsts = np.sort(np.unique(digests, return_index=True)[1])
    drawn = digests[: firsts[most]] if len(firsts) > most else digests
    _, first, wording = np.unique(drawn, return_index=True, return_inverse=True)
    summed = np.zeros(len(units))
    summed[order[first]] = np.bincount(wording, demand[order[: len(drawn)]])
    return summed > 0, summed


@dataclass(frozen=True)
class Subjects:
    subject: Ints  # of each sentence, from 0 for the largest; or NONE
    closeness: Floats32  # of its own words to its subject's centre, from 0 to 1
    sizes: Ints  # in sentences


def find_subjects(
    analysis: Analysis, count: int, *, demand: Floats | None = None, seed: int = 0
) -> Subjects:
    """At most `count` subjects of the sentences. Those of no `demand` have no say in them."""
    units = Units.of(analysis)
    subject, closeness = fit_subjects(units, count, demand=demand, seed=seed).assign(units)
    sizes = np.bincount(subject[subject != NONE])
    order = np.argsort(-sizes, kind="stable")
    place = np.append(np.argsort(order), NONE)
    return Subjects(place[subject], closeness, sizes[order][: np.count_nonzero(sizes)])
