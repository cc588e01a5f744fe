"""Runs the sweep on several threads. The kernel shares out the work itself, without the GIL."""

import os
from functools import cache, partial

import numpy as np

from dgmds.bp.kernel.batch import Batch, new_batch
from dgmds.bp.kernel.scalar import scalar_sweep
from dgmds.bp.kernel.sweep import LOOKAHEAD, Fields, Wiring, new_fields, sweep
from dgmds.support import fallbacks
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
        threads = self._team.threads_for(len(fields.levels))
        while len(self._batches) < threads:
            self._batches.append(new_batch(self._largest_degree))
        shared = wiring, fields, old, new, float(damping), laps
        if uses_simd():
            task = partial(sweep, *shared, np.zeros(16, np.int64))
            self._team.race([partial(task, batch) for batch in self._batches[:threads]])
        else:
            scalar_sweep(*shared, self._batches[0])


@cache
def uses_simd() -> bool:
    """Loads or compiles the vector kernel. If that fails, the scalar one takes its place."""
    if os.environ.get("DGMDS_KERNEL") == "scalar":
        return False
    start, source = np.zeros(1, np.uint32), np.zeros(LOOKAHEAD, np.uint32)
    no_chunks, messages = np.zeros(0, np.int64), np.zeros(0, np.float32)
    no_graph = Wiring(start, source, no_chunks, no_chunks), new_fields(0, 0), messages, messages
    try:
        sweep(*no_graph, 0.0, 1, np.zeros(16, np.int64), new_batch(0))
    except Exception as fault:  # numba and llvmlite raise many kinds
        fallbacks.report(
            f"the SIMD kernel cannot be built here ({fallbacks.cause(fault)}), so a much slower"
            " scalar one runs. DGMDS_KERNEL=scalar skips the attempt"
        )
        return False
    return True
