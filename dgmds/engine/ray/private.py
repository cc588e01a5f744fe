"""A Ray of our own, which opens no connection that leaves the machine.

Left to its defaults, Ray asks metadata addresses which cloud it is on, finds its own address by
way of a public DNS server, and reports on its use. The settings here stop all that. Some rest on
Ray's internals, so Ray's version is bounded and a test watches every connection of a run.
"""

import os
import secrets
import shlex
import site
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from dgmds.engine.ray.manners import environment, init, replaced
from dgmds.errors import ClusterError
from dgmds.support.control import thread_count

BOOTSTRAP_CONFIG = "ray_bootstrap_config.yaml"
"""Ray looks for a cloud only if the home folder lacks this file."""

LONGEST_TEMP_PATH = 22
"""Ray adds some 80 characters to make the path of a socket, which may have 103 in all."""

ENDING_SECONDS = 5.0

IDLE_AGENT_SERIES = "2.61."
"""Where a raylet is known to do without its dashboard agent, which takes over a second to start."""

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
            _start(folder)
        _running.set()
        stack.callback(_running.clear)
        yield


def _start(folder: Path) -> None:
    from ray._private import ray_constants

    # Ray read these from the environment on import, which the caller may have done long ago.
    ray_constants.ENABLE_RAY_CLUSTER = ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = False
    _read_token_again()
    try:
        with _bare():
            init(
                address="local",
                num_cpus=thread_count(None),
                num_gpus=0,
                include_dashboard=False,
                _temp_dir=str(folder),
            )
    except Exception as error:  # Ray raises the bare class too
        raise ClusterError(f"a private Ray could not start: {error}") from error


@contextmanager
def _bare() -> Iterator[None]:
    """Leave out the processes that serve only a lasting cluster. They double the time to start."""
    import ray
    from ray._private import node, services, utils

    with ExitStack() as stack:
        for service in ("start_monitor", "start_api_server", "start_log_monitor"):
            stack.enter_context(replaced(node.Node, service, lambda *_, **__: None))
        # Its agent then starts as in Ray's minimal install, without metrics.
        stack.enter_context(replaced(utils, "get_dashboard_dependency_error", ImportError))
        if ray.__version__.startswith(IDLE_AGENT_SERIES) and os.name == "posix":
            start = partial(_with_idle_agent, services.start_ray_process)
            stack.enter_context(replaced(services, "start_ray_process", start))
        yield


def _with_idle_agent(
    start: Callable[..., Any], command: list[str], kind: str, **options: Any
) -> Any:
    """A raylet insists on a dashboard agent, and waits for its ports."""
    if kind == "raylet":
        idle = shlex.join([sys.executable, "-S", "-c", "import sys; sys.stdin.read()"])
        ports = ("metrics-agent-port", "metrics_export_port", "dashboard_agent_listen_port")
        command = [*command, f"--dashboard_agent_command={idle}", *(f"--{x}=-1" for x in ports)]
    return start(command, kind, **options)


def _shut_down(folder: Path) -> None:
    """End Ray, and leave its module as the caller's own environment would have it."""
    if "ray" not in sys.modules:
        return
    import ray
    from ray._private import ray_constants

    ours = _processes_in(folder)
    ray.shutdown()
    # Ray does not wait for its workers, and knows of no process if its start was interrupted.
    while ours := ours | _processes_in(folder):  # one may start another while it is being ended
        if not _end(ours):
            break
        ours = set()
    _read_token_again()
    ray_constants.ENABLE_RAY_CLUSTER = ray_constants.env_bool(
        ray_constants.ENABLE_RAY_CLUSTERS_ENV_VAR, sys.platform == "linux"
    )
    ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = ray_constants.env_bool(
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV", True
    )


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


def _read_token_again() -> None:
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()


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
