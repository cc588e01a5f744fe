"""What a caller holds of a running job: its clock, its progress and its threads."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable

from dgmds.errors import InputError
from dgmds.support.cgroups import cpu_quota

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
        self._stopped = False
        self._parent: Clock | None = None
        self._start = time.monotonic() - spent

    def stop(self) -> None:
        """Safe to call from a signal handler or another thread."""
        self._stopped = True

    def part(self, share: float = 1.0, *, less: float = 0.0) -> Clock:
        """A clock for a stage that gets a share of the time left, less some seconds."""
        stage = Clock()
        stage._parent = self
        if self.limit is not None:
            stage.limit = max(share * self.remaining - less, 1e-9)
        return stage

    @property
    def stopped(self) -> bool:
        return self._stopped or (self._parent is not None and self._parent.stopped)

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
        visible = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
        return math.ceil(min(visible, cpu_quota()))
    if requested < 1:
        raise InputError(f"threads must be at least 1, not {requested}")
    return requested
