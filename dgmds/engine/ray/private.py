"""A Ray of our own, which opens no connection that leaves the machine.

Left to its defaults, Ray asks metadata addresses which cloud it is on, finds its own address by
way of a public DNS server, and reports on its use. The settings here stop all that. Some rest on
Ray's internals, so Ray's version is bounded and a test watches every connection of a run.
"""

import os
import secrets
import site
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from dgmds.engine.ray import fork_server, internals
from dgmds.engine.ray.driver import environment, init
from dgmds.errors import ClusterError
from dgmds.support.control import thread_count

BOOTSTRAP_CONFIG = "ray_bootstrap_config.yaml"
"""Ray looks for a cloud only if the home folder lacks this file."""

LONGEST_TEMP_PATH = 22
"""Ray adds some 80 characters to make the path of a socket, which may have 103 in all."""

ENDING_SECONDS = 5.0

_running = threading.Event()


def is_running() -> bool:
    return _running.is_set()


@contextmanager
def private_ray() -> Iterator[None]:
    """Start Ray on this machine, and end all its processes and files afterwards."""
    short = len(tempfile.gettempdir()) <= LONGEST_TEMP_PATH or os.name != "posix"
    scratch = tempfile.TemporaryDirectory(
        prefix="dgmds-", dir=None if short else "/tmp", ignore_cleanup_errors=True
    )
    with ExitStack() as stack:
        folder = Path(stack.enter_context(scratch))
        stack.callback(_shut_down, folder)
        with environment(_settings(folder)):
            _start(folder, stack.enter_context(_forking(folder)))
        _running.set()
        stack.callback(_running.clear)
        yield


def _forking(folder: Path) -> AbstractContextManager[list[str]]:
    """The workers will need much the same parts of dgmds as this process has."""
    if not internals.takes_forked_workers():
        return nullcontext([])
    ours = [name for name in list(sys.modules) if name.startswith("dgmds.")]
    preload = [*internals.WORKER_MODULES, *ours, "dgmds.engine.ray.worker:load_cached_kernels"]
    return fork_server.serving(str(folder / "fork"), preload)


def _start(folder: Path, worker_prefix: list[str]) -> None:
    internals.reload_settings()
    try:
        with internals.lean_start(worker_prefix):
            init(
                address="local",
                num_cpus=thread_count(None),
                num_gpus=0,
                include_dashboard=False,
                _temp_dir=str(folder),
            )
    except Exception as error:  # Ray raises the bare class too
        raise ClusterError(f"a private Ray could not start: {error}") from error


def _shut_down(folder: Path) -> None:
    """End Ray, and leave its module as the caller's own environment would have it."""
    if "ray" not in sys.modules:
        return
    import ray

    ours = _processes_in(folder)
    ray.shutdown()
    # Ray does not wait for its workers, and knows of no process if its start was interrupted.
    while ours := ours | _processes_in(folder):  # one may start another while it is being ended
        if not _end(ours):
            break
        ours = set()
    internals.reload_settings()


def _processes_in(folder: Path) -> set[Any]:
    """Those that inherited this Ray's home, even if their parent is gone, and all they started."""
    import psutil

    found = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.pid != os.getpid() and process.environ().get("HOME") == str(folder / "home"):
                found |= {process, *process.children(recursive=True)}
    return found


def _end(processes: set[Any]) -> bool:
    """Returns whether they all ended in time."""
    import psutil

    deadline = time.monotonic() + ENDING_SECONDS
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    for process in processes:
        with suppress(psutil.Error):  # a zombie is not waited for: its new parent may never reap it
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                if time.monotonic() > deadline:
                    return False
                time.sleep(0.01)
    return True


def _settings(folder: Path) -> dict[str, str]:
    return {
        "HOME": str(_home_with_config(folder / "home")),
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "disabled",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "RAY_worker_niceness": "0",  # or any other program would starve the actors
        "RAY_idle_worker_killing_time_threshold_ms": "30000",  # so its first workers become actors
        # If its first workers miss the default of 60 s, as on a starved machine, Ray never starts.
        "RAY_worker_register_timeout_seconds": "3600",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
    }


def _home_with_config(home: Path) -> Path:
    """A stand-in for the home folder. Its links let actors find what an object store needs."""
    home.mkdir()
    (home / BOOTSTRAP_CONFIG).write_text("{}\n")
    with suppress(OSError):
        for entry in Path.home().iterdir():
            if entry.name not in (BOOTSTRAP_CONFIG, ".ray"):
                (home / entry.name).symlink_to(entry)
    return home
