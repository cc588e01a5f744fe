"""Finds a centre for each subject, and gives any text to the closest.

Facility location picks typical texts, in coordinates that `geometry` gives the sample. Each centre
is then the mean of its group's own vectors, so assigning a text takes one product and no sample.
"""

from __future__ import annotations

from dataclasses import dataclass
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
DAMPING = 0.75  # a power of a centre's weights, lest its one commonest word decide alone
LEAST_FIT = 0.3  # of the median cosine to a centre; a text with less fits no subject
SAME_SUBJECT = 0.6  # the cosine from which two centres are one, if their number is free
SCORES_AT_ONCE = 1 << 22


class Assignment(NamedTuple):
    subject: Ints  # or NONE
    closeness: Floats32  # the cosine to its centre, by the text's own vector; 0 for NONE


@dataclass(frozen=True)
class Centres:
    columns: Floats32  # (dimensions, subjects), each of length 1
    least_fit: float = 0.0

    def __len__(self) -> int:
        return self.columns.shape[1]

    def assign(self, vectors: Vectors, context: sparse.csr_array | None = None) -> Assignment:
        subject, own, fit = self._closest(vectors, context)
        fits = (fit > self.least_fit) & (own > 0)
        return Assignment(np.where(fits, subject, NONE), own * fits)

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
) -> Centres:  # fmt: skip
    """At most `count` centres. `demand` is how much each text matters, and may be 0.

    With `merge`, centres that are much alike become one.
    """
    random = np.random.default_rng(seed)
    active = np.flatnonzero((demand > 0) & (abs(vectors).sum(axis=1) > 0))
    if not len(active):
        return Centres(np.zeros((vectors.shape[1], 0), np.float32))
    own, demand = vectors[active], demand[active]
    if context is None:
        points = by_neighbours(own, count, random)
    else:
        points = by_context(vectors, context, random)[active]
    group = _groups(points, demand, count, random)
    if merge:
        group = _merged(own, demand, group)
    means = _means(own, demand, group)
    if sparse.issparse(vectors):
        means = unit_length(means**DAMPING)
    columns = np.ascontiguousarray(means.T)
    fit = Centres(columns)._closest(vectors, context)[2][active]
    return Centres(columns, LEAST_FIT * float(np.median(fit)))


def _groups(points: Floats32, demand: Floats, count: int, random: np.random.Generator) -> Ints:
    places = random.permutation(len(points))[: max(PLACES, 8 * count)]
    sites = places[: max(SITES, 4 * count)]
    distances = (1 - points[sites] @ points[places].T).clip(0)
    seed = int(random.integers(1 << 31))
    medians = choose_medians(distances, min(count, len(sites)), demand=demand[places], seed=seed)
    means = points[sites[medians.sites]]
    for _ in range(ROUNDS):
        group = _renumbered((points @ means.T).argmax(axis=1))
        means = _means(points, demand, group)
    return group


def _merged(vectors: Vectors, demand: Floats, group: Ints) -> Ints:
    while True:
        means = _means(vectors, demand, group)
        cosines = np.triu(means @ means.T, 1)
        kept, gone = np.unravel_index(cosines.argmax(), cosines.shape)
        if cosines[kept, gone] < SAME_SUBJECT:
            return group
        group = _renumbered(np.where(group == gone, kept, group))


def _means(vectors: Vectors, demand: Floats, group: Ints) -> Floats32:
    members = sparse.csr_array((demand.astype(np.float32), (group, np.arange(len(group)))))
    return unit_length(densified(members @ vectors))


def _renumbered(group: Ints) -> Ints:
    return np.unique(group, return_inverse=True)[1]
