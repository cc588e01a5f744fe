"""Runs the sweep on several threads. The kernel shares out the work itself, without the GIL."""

from functools import partial

import numpy as np

from dgmds.bp.kernel.batch import Batch, new_batch
from dgmds.bp.kernel.sweep import Fields, Wiring, sweep
from dgmds.support.arrays import Floats32
from dgmds.support.thread_team import ThreadTeam


class Sweeper:
    def __init__(self, team: ThreadTeam, largest_degree: int) -> None:
        self._team = team
        self._largest_degree = largest_degree
        self._batches: list[Batch] = []

    def run(
        self, wiring: Wiring, fields: Fields, old: Floats32, new: Floats32, damping: float,
        laps: int = 1,
    ) -> None:  # fmt: skip
        """Several laps make sense only in place. They wake the threads just once."""
        hands = self._team.hands_for(len(fields.levels))
        while len(self._batches) < hands:
            self._batches.append(new_batch(self._largest_degree))
        shared = wiring, fields, old, new, float(damping), laps, np.zeros(16, np.int64)
        self._team.race([partial(sweep, *shared, batch) for batch in self._batches[:hands]])
