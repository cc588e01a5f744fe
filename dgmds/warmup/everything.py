"""Fills the cache with every kernel."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryFile

from dgmds.errors import DgmdsError, OutputError
from dgmds.support.control import Progress, silent
from dgmds.support.kernel_cache import folders
from dgmds.support.precompile import start_workload, wait_for
from dgmds.warmup.workloads import WORKLOADS


def warm_up(processes: int, progress: Progress = silent) -> Path:
    """Returns the folder that holds the kernels."""
    *refused, folder = folders()
    # An image must not be built with its kernels anywhere but where its runs will look.
    if (refused and os.environ.get("DGMDS_CACHE_DIR")) or not os.access(folder, os.W_OK):
        raise OutputError(
            f"compiled kernels cannot be kept in {folders()[0]}: set DGMDS_CACHE_DIR to a folder"
            " that can be written"
        )
    pool = ThreadPoolExecutor(processes)
    try:
        for done, _ in enumerate(pool.map(_run_workload, WORKLOADS), 1):
            progress("compiling", done / len(WORKLOADS))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return folder


def _run_workload(name: str) -> None:
    with TemporaryFile() as errors:
        if code := wait_for(start_workload(name, errors.fileno())):
            errors.seek(0)
            *_, cause = [f"exit code {code}", *errors.read().decode(errors="replace").splitlines()]
            raise DgmdsError(f"the kernels for {name} could not be compiled: {cause}")
