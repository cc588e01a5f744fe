"""Distributions of an edge's two weights."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from dgmds.errors import InputError
from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats

NAMED = {
    "paper": "0.4:1/12, 0.5:1/6, 0.6:1/6, 0.7:1/6, 0.8:1/6, 0.9:1/6, 1:1/12",
    "unit": "1:1",
    "directed": "1/0:1",
}

ODDS_TOLERANCE = 1e-5
"""How far the odds may sum from one: enough for 0.333333 three times."""

Description = str | Mapping[Any, float]


@dataclass(frozen=True)
class Weights:
    """An edge is `pairs[i]` with chance `odds[i]`, and is as likely to point either way."""

    pairs: Floats  # (kinds, 2)
    odds: Floats

    @classmethod
    def described(cls, description: Description) -> Weights:
        """From a name, text like "0.5:0.25,1:0.75", or a mapping from weight to odds.

        A weight may be a pair, one for each direction: "1/0.2" in text, a tuple in a mapping.
        """
        if isinstance(description, str):
            entries = _parse(NAMED.get(description.strip().lower(), description))
        else:
            entries = list(description.items())
        try:
            pairs = np.array([np.broadcast_to(weight, 2) for weight, _ in entries], np.float64)
            odds = np.array([chance for _, chance in entries], np.float64)
        except (TypeError, ValueError) as error:
            raise InputError("weights must map a number, or a pair, to its odds") from error
        if not (np.isfinite(pairs) & (pairs >= 0)).all():
            raise InputError("a weight is negative, infinite or not a number")
        if not (odds >= 0).all():
            raise InputError("the odds of a weight are negative or not a number")
        if not math.isclose(odds.sum(), 1, abs_tol=ODDS_TOLERANCE):
            raise InputError(f"the odds of the weights must sum to 1, not {odds.sum():.6g}")
        return cls(pairs, odds / odds.sum())

    @classmethod
    def of(cls, problem: Problem) -> Weights:
        """The weights of a graph's edges, each as often as it occurs there."""
        if len(problem.neighbours) == 0:
            return cls.described("unit")
        low = np.minimum(problem.weight_in, problem.weight_out)
        high = np.maximum(problem.weight_in, problem.weight_out)
        kinds, counts = np.unique(high + 1j * low, return_counts=True)
        return cls(np.column_stack([kinds.real, kinds.imag]), counts / counts.sum())

    @property
    def symmetric(self) -> bool:
        return bool((self.pairs[:, 0] == self.pairs[:, 1]).all())

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self.pairs[rng.choice(len(self.odds), count, p=self.odds)]


def _parse(text: str) -> list[tuple[Any, float]]:
    entries: list[tuple[Any, float]] = []
    for entry in text.split(","):
        try:
            weight, odds = entry.split(":")
            entries.append(([float(part) for part in weight.split("/")], float(Fraction(odds))))
        except (ValueError, ZeroDivisionError, OverflowError):
            raise InputError(
                f"cannot read the weights {entry.strip()!r}: give {', '.join(NAMED)}, or"
                " WEIGHT:ODDS pairs like 0.5:0.25,1:0.75"
            ) from None
    return entries
