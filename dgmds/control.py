"""What a caller holds of a running job: its clock, its progress and its threads."""

import math
import os
import time
from collections.abc import Callable

from dgmds.errors import InputError

Progress = Callable[[str, float], None]
"""Called with the name of a stage and the share of it that is done."""


def silent(stage: str, done: float) -> None:
    """The progress report of a caller who wants none."""


class Clock:
    """Tells a job when to hand in what it has: at a time limit, or once `stop` is called."""

    def __init__(self, limit: float | None = None, *, spent: float = 0.0) -> None:
        if limit is not None and not 0 < limit < math.inf:
            raise InputError(f"the time limit must be a positive number of seconds, not {limit}")
        self.limit = limit
        self.stopped = False
        self._start = time.monotonic() - spent

    def stop(self) -> None:
        """Safe to call from a signal handler or another thread."""
        self.stopped = True

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        if self.stopped:
            return 0.0
        return math.inf if self.limit is None else max(0.0, self.limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining == 0


def thread_count(requested: int | None) -> int:
    """The threads asked for, or one for each processor that this process may use."""
    if requested is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if requested < 1:
        raise InputError(f"threads must be at least 1, not {requested}")
    return requested
