"""What the steps of a run hand to each other."""

from collections.abc import Callable
from typing import NamedTuple

from dgmds.support.arrays import Mask


class Answer(NamedTuple):
    chosen: Mask  # a valid set, as far as the solver knows
    bound: float | None = None  # proved, on the objective: the loss under a budget, else the cost


Offer = Callable[[Answer], None]
"""Hears of better answers along the way."""
