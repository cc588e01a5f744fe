"""Ctrl-C and SIGTERM ask for the best answer so far. A second signal gives up on it."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from dgmds.files.interruption import SIGNALS, Patience, handlers
from dgmds.support.control import Clock

READING_GRACE = 2.0
"""Seconds that a graph may take to arrive after SIGTERM. Before that there is no answer to give."""

TIDYING_GRACE = 10.0
"""Seconds more for reading to break off, and remove its scratch files and its private Ray."""

TERMINATED = 128 + signal.SIGTERM


def process_age() -> float:
    """Seconds since this process started, which is when a time limit begins."""
    import psutil

    if sys.platform == "linux":  # psutil adds a boot time that is only right to a second
        born = psutil.Process().create_time() - psutil.boot_time()
        age = time.clock_gettime(time.CLOCK_BOOTTIME) - born
    else:
        age = time.time() - psutil.Process().create_time()
    # ./run installs dgmds and then becomes it, so it says when that was.
    process, _, started = os.environ.get("DGMDS_STARTED", "").partition(":")
    if process == str(os.getpid()):
        with suppress(ValueError):
            age = min(age, time.time() - float(started))
    return max(0.0, age)


@contextmanager
def while_reading(clock: Clock) -> Iterator[None]:
    overdue = threading.Event()

    def break_off() -> None:
        overdue.set()
        _interrupt_main_thread()
        time.sleep(TIDYING_GRACE)
        os._exit(TERMINATED)

    deadline = threading.Timer(READING_GRACE, break_off)
    deadline.daemon = True

    def terminate(*_: object) -> None:
        if not clock.stopped:
            clock.stop()
            deadline.start()

    try:
        with handlers({signal.SIGINT: signal.default_int_handler, signal.SIGTERM: terminate}):
            yield
    except KeyboardInterrupt:
        if overdue.is_set():
            raise SystemExit(TERMINATED) from None
        raise
    finally:
        deadline.cancel()


@contextmanager
def while_solving(clock: Clock) -> Iterator[None]:
    """A first signal stops the clock. After the block, the command is `finishing`."""
    _handle(Patience(clock.stop))
    yield
    finishing()


def finishing() -> None:
    """The result is there, and only has to be written: from now on a first signal is let pass."""
    _handle(Patience())


def _interrupt_main_thread() -> None:
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:  # this also ends a wait for a pipe
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def _handle(handler: Patience) -> None:
    """For the rest of the command. `main` puts back the handlers that it found."""
    for number in SIGNALS if threading.current_thread() is threading.main_thread() else ():
        signal.signal(number, handler)
