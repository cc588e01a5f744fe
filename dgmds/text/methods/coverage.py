"""Budgeted coverage, the problem that `cover` solves, and how it is cut down before solving."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dgmds.support.arrays import Floats, Ints

SHORTLIST = 2000  # sentences: those beyond this many, and 20 for each to be chosen, have no chance
ECHO = 0.7  # a sentence that shares this much of its concepts with a better one only rewords it


class Coverage(NamedTuple):
    """Maximise the `penalty` of the concepts covered plus the `reward` of the sentences chosen."""

    places: Ints  # of these sentences in the pool
    holds: sparse.csr_array  # (sentences, concepts) of ones
    penalty: Floats  # for leaving a concept out
    reward: Floats  # may be negative
    lengths: Ints
    limit: float

    def worth_alone(self) -> Floats:
        return self.holds @ self.penalty + self.reward

    def worth(self, chosen: Ints) -> float:
        covered = np.unique(self.holds[chosen].indices)
        return float(self.penalty[covered].sum() + self.reward[chosen].sum())


def shortlisted(model: Coverage) -> Coverage:
    """Keep the likeliest sentences that fit. A concept that only one has joins its reward."""
    places = np.flatnonzero(model.lengths <= model.limit)
    size = int(SHORTLIST + 20 * model.limit / model.lengths[places].mean())
    density = (model.worth_alone() / model.lengths)[places]
    places = np.sort(_without_echoes(model, places[np.argsort(-density, kind="stable")[:size]]))
    holds, lengths = model.holds[places], model.lengths[places]
    holders = np.bincount(holds.indices, minlength=holds.shape[1])
    reward = model.reward[places] + holds @ (model.penalty * (holders == 1))
    shared = np.flatnonzero(holders > 1)
    holds = holds[:, shared].astype(np.float64)
    return Coverage(places, holds, model.penalty[shared], reward, lengths, model.limit)


def _without_echoes(model: Coverage, ranked: Ints) -> Ints:
    """Rewards are won again by every use, so a much repeated sentence would be chosen twice.

    Echoes stay only as far as the budget could not be filled without them.
    """
    holds = model.holds[ranked[:SHORTLIST]]
    sizes = np.diff(holds.indptr)
    shared = (holds @ holds.T).toarray()
    echoes = np.triu(shared > ECHO * np.maximum.outer(sizes, sizes).astype(np.float32), 1)
    dropped = np.zeros(len(ranked), bool)
    for better in np.flatnonzero(echoes.any(axis=1)):
        if not dropped[better]:
            dropped[: len(sizes)] |= echoes[better]
    kept, spare = ranked[~dropped], ranked[dropped]
    missing = model.limit - model.lengths[kept].sum()
    lengths = model.lengths[spare]
    return np.append(kept, spare[np.cumsum(lengths) - lengths < missing])
