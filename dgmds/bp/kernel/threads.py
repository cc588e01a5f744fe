"""Runs the sweep on several threads. The kernel shares out the work itself, without the GIL."""

from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from dgmds.bp.kernel.sweep import Fields, Scratch, Wiring, new_scratch, sweep
from dgmds.support.arrays import Floats32

SLOTS_A_THREAD = 20_000
"""About 100 µs of work. With less, waking a thread costs more than it saves."""


class Sweeper:
    def __init__(self, threads: int, largest_degree: int) -> None:
        self._threads = threads
        self._largest_degree = largest_degree
        self._scratch: list[Scratch] = []
        self._pool = ThreadPoolExecutor(max(threads - 1, 1), "dgmds-sweep")

    def run(
        self, wiring: Wiring, fields: Fields, old: Floats32, new: Floats32, damping: float,
        laps: int = 1,
    ) -> None:  # fmt: skip
        """Several laps make sense only in place. They wake the threads just once."""
        threads = max(1, min(self._threads, len(fields.levels) // SLOTS_A_THREAD))
        while len(self._scratch) < threads:
            self._scratch.append(new_scratch(self._largest_degree))
        counters = np.zeros(16, np.int64)
        shared = wiring, fields, old, new, float(damping), laps
        helpers = [
            self._pool.submit(sweep, *shared, scratch, counters)
            for scratch in self._scratch[1:threads]
        ]
        sweep(*shared, self._scratch[0], counters)
        if helpers:
            for helper in wait([helper for helper in helpers if not helper.cancel()]).done:
                helper.result()
