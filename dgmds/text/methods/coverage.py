"""Budgeted coverage, the problem that `cover` solves."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats, Ints
from dgmds.text.methods.bipartite import bipartite_problem

HOPELESS = 0.1  # this share of the sentences have the worst rewards, which need not be told apart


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

    def contributions(self, chosen: Ints) -> Floats:
        """What the summary would lose without each of its sentences."""
        holds = self.holds[chosen]
        return holds @ (self.penalty * (holds.sum(axis=0) == 1)) + self.reward[chosen]

    def among(self, sentences: Ints) -> Coverage:
        """With only these sentences. A concept that only one of them has joins its reward."""
        holds = self.holds[sentences]
        holders = np.bincount(holds.indices, minlength=holds.shape[1])
        reward = self.reward[sentences] + holds @ (self.penalty * (holders == 1))
        shared = np.flatnonzero(holders > 1)
        return Coverage(
            self.places[sentences], holds[:, shared].astype(np.float64), self.penalty[shared],
            reward, self.lengths[sentences], self.limit,
        )  # fmt: skip

    def as_problem(self) -> Problem:
        """For a budget of `limit`. A sentence's reward is its own worth: only choosing covers it.

        A worth cannot be negative, so all sentences gain alike for their length. That changes no
        order among full summaries, and makes a poor sentence better than a budget left unused.
        """
        rate = self.reward / self.lengths
        lift = max(-np.quantile(rate, HOPELESS if np.ptp(self.lengths) else 0), 0)
        worth = ((rate + lift).clip(min=0) + 1e-6 * (np.abs(rate).max() or 1)) * self.lengths
        barred = np.full(len(self.penalty), np.inf)
        return replace(
            bipartite_problem(self.holds),
            threshold=np.asarray(1.0),
            cost=np.append(self.lengths, barred),
            penalty=np.append(worth, self.penalty),
        )
