"""Compiles the later stages of a first run in other processes, while this one is at the earlier.

A run says which warm-up workloads (`dgmds/warmup`) it may need. That costs nothing unless a kernel
is missing from the cache. Then each gets a process, which ends with this one at the latest.
"""

import logging
import os
import subprocess
import sys
import threading
from contextlib import suppress

log = logging.getLogger(__name__)

_NICENESS = 3

_expected: set[str] = set()
_started: set[str] = set()
_cold = threading.Event()
_lock = threading.Lock()


def expect(*workloads: str) -> None:
    with _lock:
        _expected.update(workloads)
        if _cold.is_set():
            _start_expected()


def note_compiling() -> None:
    """A kernel is not in the cache, and so the others probably are not."""
    with _lock:
        if not _cold.is_set():
            _cold.set()
            log.info("compiling for this processor, only once (`dgmds warmup` does it in advance)")
        _start_expected()


def start_workload(workload: str, errors: int | None = None) -> subprocess.Popen[bytes]:
    """The process stops when its standard input is closed, which the end of this one does."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "dgmds.warmup", workload],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=errors,
    )  # fmt: skip


def wait_for(process: subprocess.Popen[bytes]) -> int:
    code = process.wait()
    process.communicate()  # closes the pipe
    return code


def _start_expected() -> None:
    for workload in sorted(_expected - _started):
        _started.add(workload)
        with suppress(OSError):  # the run then compiles those kernels itself
            process = start_workload(workload, errors=subprocess.DEVNULL)
            threading.Thread(target=wait_for, args=[process], daemon=True).start()
            if hasattr(os, "setpriority"):  # what the run needs now comes before what it may need
                os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + _NICENESS)
