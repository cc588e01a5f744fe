"""The unit that all costs are multiples of. No total lies between two multiples, so a bound may be
rounded up, and an answer is proved once the bound is within a unit of it."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from dgmds.support.arrays import Floats

DECIMALS = 6  # more than people write a price with
EXACT_BELOW = 2.0**46  # multiples; neighbouring ones then differ by far more than a rounding
ROUNDING = 1e-14  # of one division, with room to spare


def unit_of(costs: Floats) -> Fraction | None:
    """None if there is no such unit, and zero if no cost is finite and positive."""
    costs = costs[(costs > 0) & (costs < np.inf)]
    if len(costs) == 0:
        return Fraction(0)
    for scale in (10**decimals for decimals in range(DECIMALS + 1)):
        if costs.max() < EXACT_BELOW / scale:
            multiples = np.rint(costs * scale)
            if np.array_equal(multiples / scale, costs):
                return Fraction(int(np.gcd.reduce(multiples.astype(np.int64))), scale)
    return Fraction(float(costs[0])) if costs.min() == costs.max() else None


def common_unit(units: Iterable[Fraction | None]) -> Fraction | None:
    common = Fraction(0)
    for unit in units:
        if unit is None:
            return None
        numerator = math.gcd(common.numerator, unit.numerator)
        common = Fraction(numerator, math.lcm(common.denominator, unit.denominator))
    return common


def round_up(bound: float, unit: Fraction | None) -> float:
    """The least total from `bound` up that costs of this unit can have."""
    if not unit or not 0 < bound < EXACT_BELOW * float(unit):
        return bound
    return float(unit * math.ceil(bound / float(unit) * (1 - ROUNDING)))
