"""Finds a centre for each subject, and gives any text to the closest.

Facility location picks typical texts, in coordinates that `geometry` gives the sample. Each centre
is then the mean of its group's own vectors, so assigning a text takes one product and no sample.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dgmds.medians.quick import choose_medians
from dgmds.support.arrays import Floats, Floats32, Ints
from dgmds.text.subjects.context import REACH
from dgmds.text.subjects.geometry import Vectors, by_context, by_neighbours, densified, unit_length

NONE = -1
PLACES, SITES = 4000, 2000  # of facility location: enough for some hundred subjects
ROUNDS = 6  # of moving each text to the closest mean
CORE = 2  # a power of its cosine to the mean weighs each member, so that the fringe counts little
DAMPING = 0.75  # a power of a centre's weights, lest its one commonest word decide alone
LEAST_FIT = 0.3  # of the median cosine to a centre; a text with less fits no subject
LEAST_RUNNING_FIT = 0.6  # the same in long documents, much of which only leads from one to the next
LOOSE = 0.65  # of the median subject's median cosine: a subject with less is a catch-all
SAME_SUBJECT = 0.6  # the cosine from which two centres are one, if their number is free
SCORES_AT_ONCE = 1 << 22


class SubjectAssignment(NamedTuple):
    subject: Ints  # or NONE
    closeness: Floats32  # the cosine to its centre, by the text's own vector; 0 for NONE


@dataclass(frozen=True)
class SubjectCentres:
    columns: Floats32  # (dimensions, subjects), each of length 1
    least_fit: float = 0.0
    loose: tuple[int, ...] = ()  # subjects that would take in whatever fits nowhere else
    least_loose_fit: float = 0.0
    decoys: int = 0  # so many of the last columns are no subjects: what is closest to one has none

    def __len__(self) -> int:
        return self.columns.shape[1] - self.decoys

    def with_decoys(self, columns: Floats32) -> SubjectCentres:
        return replace(self, columns=np.hstack([self.columns, columns]), decoys=columns.shape[1])

    def assign(
        self, vectors: Vectors, context: sparse.csr_array | None = None
    ) -> SubjectAssignment:
        subject, own, fit = self._closest(vectors, context)
        fits = (fit > self.least_fit) & (own > 0) & (subject < len(self))
        fits &= (fit > self.least_loose_fit) | ~np.isin(subject, self.loose)
        return SubjectAssignment(np.where(fits, subject, NONE), own * fits)

    def tightened(self, vectors: Vectors, context: sparse.csr_array | None) -> SubjectCentres:
        """A subject whose members lie far from it keeps only those that are close."""
        subject, own, fit = self._closest(vectors, context)
        members = {s: fit[(subject == s) & (own > 0)] for s in range(len(self))}
        usual = {s: float(np.median(fits)) for s, fits in members.items() if len(fits)}
        least = LOOSE * float(np.median([*usual.values()] or [0]))
        loose = tuple(s for s in usual if usual[s] < least)
        return replace(self, loose=loose, least_loose_fit=least)

    def _closest(
        self, vectors: Vectors, context: sparse.csr_array | None
    ) -> tuple[Ints, Floats32, Floats32]:
        """Each text's closest centre, and the cosine to it without and with its context."""
        n = vectors.shape[0]
        subject, own, fit = np.zeros(n, np.int16), np.zeros(n, np.float32), np.zeros(n, np.float32)
        step = SCORES_AT_ONCE // max(len(self), 1)
        for first in range(0, n if len(self) else 0, step):
            part = slice(first, min(first + step, n))
            wide = slice(max(first - REACH, 0), first + step + REACH)
            cosines = vectors[wide] @ self.columns
            scores = alone = cosines[first - wide.start :][:step]
            if context is not None:
                mixing = context[part, wide]
                scores = mixing @ cosines / mixing.sum(axis=1)[:, None]
            subject[part], fit[part] = scores.argmax(axis=1), scores.max(axis=1)
            own[part] = alone[np.arange(len(alone)), subject[part]]
        return subject, own, fit


def find_centres(
    vectors: Vectors, demand: Floats, context: sparse.csr_array | None, count: int, *,
    merge: bool = False, seed: int = 0,
) -> SubjectCentres:  # fmt: skip
    """At most `count` centres. `demand` is how much each text matters, and may be 0.

    With `merge`, centres that are much alike become one.
    """
    random = np.random.default_rng(seed)
    active = np.flatnonzero((demand > 0) & (abs(vectors).sum(axis=1) > 0))
    if not len(active):
        return SubjectCentres(np.zeros((vectors.shape[1], 0), np.float32))
    own, demand = vectors[active], demand[active]
    if context is None:
        points = by_neighbours(own, count, random)
    else:
        points = by_context(vectors, context, random)[active]
    group, typicality = _groups(points, demand, count, random)
    demand = demand * typicality
    if merge:
        group = _merged(_centres(own, demand, group), group)
    columns = np.ascontiguousarray(_centres(own, demand, group).T)
    fit = SubjectCentres(columns)._closest(vectors, context)[2][active]
    least = LEAST_FIT if context is None else LEAST_RUNNING_FIT
    return SubjectCentres(columns, least * float(np.median(fit)))


def _groups(
    points: Floats32, demand: Floats, count: int, random: np.random.Generator
) -> tuple[Ints, Floats]:
    """Each point's group, and the weight that it has in the group's mean."""
    places = random.permutation(len(points))[: max(PLACES, 8 * count)]
    sites = places[: max(SITES, 4 * count)]
    distances = (1 - points[sites] @ points[places].T).clip(0)
    seed = int(random.integers(1 << 31))
    medians = choose_medians(distances, min(count, len(sites)), demand=demand[places], seed=seed)
    means, typicality = points[sites[medians.sites]], np.ones(len(points))
    for _ in range(ROUNDS):
        group = _renumbered((points @ means.T).argmax(axis=1))
        means = means_of(points, demand * typicality, group)
        typicality = np.einsum("ij,ij->i", points, means[group]).clip(0.01) ** CORE
    return group, typicality


def _merged(centres: Floats32, group: Ints) -> Ints:
    """Groups become one if every two of their centres are alike: complete linkage."""
    cosines = centres @ centres.T
    np.fill_diagonal(cosines, -1)
    while cosines.max() >= SAME_SUBJECT:
        kept, gone = np.unravel_index(cosines.argmax(), cosines.shape)
        cosines[kept] = cosines[:, kept] = np.minimum(cosines[kept], cosines[gone])
        cosines[gone] = cosines[:, gone] = -1
        group = np.where(group == gone, kept, group)
    return _renumbered(group)


def _centres(vectors: Vectors, demand: Floats, group: Ints) -> Floats32:
    means = means_of(vectors, demand, group)
    return unit_length(means**DAMPING) if sparse.issparse(vectors) else means


def means_of(vectors: Vectors, demand: Floats, group: Ints, count: int | None = None) -> Floats32:
    """A row of length 1 for each group."""
    shape = count or int(group.max()) + 1, len(group)
    members = sparse.csr_array((demand.astype(np.float32), (group, np.arange(len(group)))), shape)
    return unit_length(densified(members @ vectors))


def _renumbered(group: Ints) -> Ints:
    return np.unique(group, return_inverse=True)[1]
