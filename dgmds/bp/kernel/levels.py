"""Weights as whole levels, for the messages only. Thresholds and validity use the exact weights.

A vertex needs `need` levels, and each neighbour gives some. Where the weights are multiples of one
unit the levels are exact. Elsewhere they are rounded so that a small weight never becomes nothing,
and a weight alone is enough in levels exactly when it is in fact.
"""

import math

from dgmds.bp.kernel.shuffles import LONG_ROW
from dgmds.support.arrays import Floats, Ints
from dgmds.support.jit import borrowing, inlined

FRACTION_BITS = 7
LEVEL = 1 << FRACTION_BITS
"""Levels are stored in 16-bit fixed point. Only needs wider than one row use the fraction."""

MOST_LEVELS = 511
"""What fits in that format. It also keeps a hub's work linear, whatever its threshold."""

COARSE, FINE = 1.5, 64.0
"""Levels that an average weight gets at least: in decimation, and for marginals."""


@borrowing
def quantise(weights: Floats, missing: float, fineness: float, levels: Ints) -> int:
    """Fill `levels` from the `weights` offered to a vertex that lacks `missing`; give its need."""
    partial_sum, partial_count, unit = 0.0, 0, 0.0
    for weight in weights:
        if 0 < weight < missing:
            partial_sum += weight
            partial_count += 1
            if partial_count == 1:
                unit = weight
            elif unit > 0:
                unit = _common_unit(weight, unit, missing)

    if partial_sum < missing:  # only a neighbour that is enough alone can matter
        for k in range(len(weights)):
            levels[k] = LEVEL * (weights[k] >= missing)
        return 1

    affordable = min(max(fineness * missing * partial_count / partial_sum, LONG_ROW), MOST_LEVELS)
    exact = missing <= unit * int(affordable)
    need = math.ceil(missing / unit) if exact else int(affordable)
    if not exact:
        unit = missing / (need - 0.5)  # a rounded sum reaches `need` from half a level below
    grain = LEVEL if exact or need <= LONG_ROW else 1
    carried = 0.0
    for k in range(len(weights)):
        if weights[k] >= missing:
            levels[k] = need * LEVEL
        elif weights[k] > 0:
            wanted = weights[k] / unit * (LEVEL // grain) + carried
            grains = max(1, int(wanted + 0.5))
            if grain == 1:  # thousands of equal weights must not all round the same way
                carried = max(wanted - grains, -1.0)
            levels[k] = min(grains * grain, (need - 1) * LEVEL)
        else:
            levels[k] = 0
    return need


@inlined
def _common_unit(a: float, b: float, missing: float) -> float:
    """Euclid's algorithm on floats; 0 if the unit would be too fine to use."""
    while b * MOST_LEVELS >= missing:
        remainder = abs(a - b * math.floor(a / b + 0.5))
        if remainder <= 1e-12 * missing:
            return b
        a, b = b, remainder
    return 0.0
