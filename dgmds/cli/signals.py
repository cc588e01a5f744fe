"""Ctrl-C and SIGTERM ask for the best answer so far. A second signal gives up on it."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dgmds.support.control import Clock

READING_GRACE = 2.0
"""Seconds that a graph may take to arrive after SIGTERM. Before that there is no answer to give."""

_SAME_PRESS = 0.5  # `timeout` signals its child and then its whole group


def process_age() -> float:
    """Seconds since this process started, which is when a time limit begins."""
    import psutil

    if sys.platform == "linux":  # psutil adds a boot time that is only right to a second
        born = psutil.Process().create_time() - psutil.boot_time()
        return max(0.0, time.clock_gettime(time.CLOCK_BOOTTIME) - born)
    return max(0.0, time.time() - psutil.Process().create_time())


@contextmanager
def while_reading(clock: Clock) -> Iterator[None]:
    deadline = threading.Timer(READING_GRACE, os._exit, [128 + signal.SIGTERM])

    def terminate(*_: object) -> None:
        if not clock.stopped:
            clock.stop()
            deadline.start()

    try:
        with _handlers(on_interrupt=signal.default_int_handler, on_terminate=terminate):
            yield
    finally:
        deadline.cancel()


@contextmanager
def while_solving(clock: Clock) -> Iterator[None]:
    first: list[float] = []

    def stop(*_: object) -> None:
        if first and clock.elapsed - first[0] > _SAME_PRESS:
            raise KeyboardInterrupt
        first.append(clock.elapsed)
        clock.stop()

    with _handlers(on_interrupt=stop, on_terminate=stop):
        yield


@contextmanager
def _handlers(on_interrupt: Any, on_terminate: Any) -> Iterator[None]:
    wanted = {signal.SIGINT: on_interrupt, signal.SIGTERM: on_terminate}
    before = {number: signal.signal(number, handler) for number, handler in wanted.items()}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
