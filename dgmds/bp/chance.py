"""Random numbers that depend on the seed and the vertex alone, so that all blocks agree on them."""

import numpy as np

from dgmds.support.arrays import Floats, Ints


def lots(ids: Ints, seed: int) -> Floats:
    """A number in [0, 1) for each vertex, by the mixing steps of SplitMix64."""
    bits = ids.astype(np.uint64) + np.uint64((seed + 1) * 0x9E3779B97F4A7C15 % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return (bits >> np.uint64(11)) / 2.0**53
