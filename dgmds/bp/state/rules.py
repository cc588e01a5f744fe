"""What all blocks of a run must agree on, to update and exchange their messages."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dgmds.support.arrays import Floats

PHASES_A_WAIT = 3
"""Waiting for an exchange after so many phases keeps messages as fresh as overlapping each one."""


class UpdateRules(NamedTuple):
    beta: float
    damping: float
    in_place: bool  # else a sweep reads only the messages of the sweep before
    fineness: float  # see `levels.py`
    jitter: float
    seed: int
    phases: int = 1  # of a sweep
    overlaps: bool = False  # whether the exchange runs beside the sweep: see `bp/group.py`
    tolerance: float = 0.0  # see `kernel/deltas.py`. At 0, messages cross exactly

    @classmethod
    def from_numbers(cls, numbers: Floats) -> UpdateRules:
        """Checkpoints before version 3 end with the seed."""
        kinds = float, float, bool, float, float, int, int, bool, float
        return cls(*(kind(number) for kind, number in zip(kinds, numbers, strict=False)))

    @property
    def is_exact(self) -> bool:
        """Whether messages cross between blocks with all their bits."""
        return self.tolerance == 0

    @property
    def stages(self) -> list[range]:
        """The phases from each exchange in a sweep to the next."""
        count = self.phases if self.overlaps else -(-self.phases // PHASES_A_WAIT)
        bounds = np.arange(count + 1) * self.phases // count
        return [range(first, end) for first, end in pairwise(bounds.tolist())]
