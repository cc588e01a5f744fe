"""What the stages of a run hand to each other."""

from collections.abc import Callable
from typing import NamedTuple

from dgmds.support.arrays import Mask


class Answer(NamedTuple):
    chosen: Mask  # a valid set, as far as the solver knows
    bound: float | None = None  # proved: no valid set costs less


Offer = Callable[[Answer], None]
"""Hears of better answers along the way."""
