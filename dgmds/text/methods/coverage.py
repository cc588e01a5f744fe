"""Budgeted coverage, the problem that `cover` solves."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats, Ints
from dgmds.text.methods.bipartite import bipartite_problem

SPARE, MOST_BLANKS = 0.1, 20  # of a budget in words, as a share and at most


def membership(group: Ints, count: int) -> sparse.csr_array:
    """A row for each sentence, with a one in its group's column. A negative group is none."""
    members = np.flatnonzero(group >= 0)
    cells = np.ones(len(members), np.float32), (members, group[members])
    return sparse.csr_array(cells, (len(group), count))


class Coverage(NamedTuple):
    """Maximise the `penalty` of the concepts covered plus the `reward` of the sentences chosen."""

    places: Ints  # of these sentences in the pool
    holds: sparse.csr_array  # (sentences, concepts) of ones
    penalty: Floats  # for leaving a concept out
    reward: Floats  # may be negative
    lengths: Ints
    limit: float
    spare: float = SPARE

    def worth_alone(self) -> Floats:
        return self.holds @ self.penalty + self.reward

    def worth(self, chosen: Ints) -> float:
        covered = np.unique(self.holds[chosen].indices)
        return float(self.penalty[covered].sum() + self.reward[chosen].sum())

    def gains(self, chosen: Ints) -> Floats:
        """What each other sentence would add to these."""
        uncovered = self.penalty.copy()
        uncovered[self.holds[chosen].indices] = 0
        return self.holds @ uncovered + self.reward

    def shares(self, chosen: Ints) -> Floats:
        """Of the weight that they cover. Those that hold a concept divide it equally."""
        holds = self.holds[chosen]
        own = holds @ (self.penalty / np.maximum(holds.sum(axis=0), 1))
        return own / own.sum() if own.any() else np.full(len(chosen), 1 / len(chosen))

    def with_concepts(self, concept: Ints, penalty: Floats) -> Coverage:
        """With more of them, of which each sentence holds one, or none if that is negative."""
        holds = sparse.hstack([self.holds, membership(concept, len(penalty))], format="csr")
        return self._replace(holds=holds, penalty=np.append(self.penalty, penalty))

    def among(self, sentences: Ints) -> Coverage:
        """With only these sentences. A concept that only one of them has joins its reward."""
        holds = self.holds[sentences]
        holders = np.bincount(holds.indices, minlength=holds.shape[1])
        reward = self.reward[sentences] + holds @ (self.penalty * (holders == 1))
        shared = np.flatnonzero(holders > 1)
        return Coverage(
            self.places[sentences], holds[:, shared].astype(np.float64), self.penalty[shared],
            reward, self.lengths[sentences], self.limit, self.spare,
        )  # fmt: skip

    def as_problem(self) -> Problem:
        """For a budget of `limit`. A sentence's reward is its own worth: only choosing covers it.

        A worth cannot be negative, so all sentences gain alike for their length. A few blanks, the
        last vertices, gain as much: leaving a little of the budget unused then costs nothing, but
        beyond that even a poor sentence is better than none.
        """
        rate = self.reward / self.lengths
        lift = max(-rate.min(), 0) + 1e-6 * (np.abs(rate).max() or 1)
        blanks = min(int(self.spare * self.limit), MOST_BLANKS) if self.lengths.max() > 1 else 0
        holds = self.holds.copy()
        holds.resize(len(rate), len(self.penalty) + blanks)
        cost = self.lengths, np.full(len(self.penalty), np.inf), np.ones(blanks)
        worth = (rate + lift) * self.lengths, self.penalty, np.full(blanks, lift)
        return replace(
            bipartite_problem(holds),
            threshold=np.asarray(1.0),
            cost=np.concatenate(cost),
            penalty=np.concatenate(worth),
        )
