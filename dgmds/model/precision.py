"""Numbers of single or half precision, as the decimals that they stand for."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgmds.support.arrays import Floats


def widened(values: NDArray[Any]) -> Floats:
    """As float64. A float32 of 0.7 becomes 0.7, and not 0.699999988, which misses a threshold."""
    wide = np.asarray(values, np.float64)
    if values.dtype not in (np.float16, np.float32):
        return wide
    sure = np.finfo(values.dtype).precision  # every decimal of so many digits survives the type
    with np.errstate(all="ignore"):
        leading = np.floor(np.log10(np.abs(wide)))
        best = wide
        for digits in sure + 1, sure:
            shift = digits - 1 - leading
            up, down = 10 ** np.maximum(shift, 0), 10 ** np.maximum(-shift, 0)
            decimal = np.rint(wide * up / down) * down / up
            best = np.where(decimal.astype(values.dtype) == values, decimal, best)
    return best
