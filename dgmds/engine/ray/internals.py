"""All that dgmds takes from Ray beyond its public interface, and so what a new Ray may break.

No other file names a private part of Ray, and a test holds that. Ray is imported where it is used,
because it reads some settings from the environment on import.
"""

import json
import logging
import os
import runpy
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

logger = logging.getLogger(__name__)

TUNED_SERIES = "2.61."
"""Where a raylet is known to do without its dashboard agent, and to take forked workers."""

WORKER_MODULES = ["ray._private.workers.default_worker", "ray._common.pydantic_compat", "ray.dag"]
"""What a worker imports of Ray before it runs a task."""

# dgmds asks for no runtime environment, so a private Ray can get one only from these.
_RUNTIME_ENV_SOURCES = "RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_RUNTIME_ENV_HOOK"


def free_cpus() -> dict[str, float]:
    """By the id of the node. Ray's public call gives only their sum."""
    from ray._private import state

    return {node: has.get("CPU", 0) for node, has in state.available_resources_per_node().items()}


def started_the_head() -> bool:
    from ray._private import worker

    return bool(worker._global_node and worker._global_node.is_head())


def autoscaler_is_launching(through_client: bool) -> bool:
    """Each of the autoscaler's two versions reports in its own place."""
    import ray
    from ray._private import ray_constants
    from ray.autoscaler.v2.sdk import get_cluster_status
    from ray.experimental import internal_kv

    if status := internal_kv._internal_kv_get(ray_constants.DEBUG_AUTOSCALING_STATUS):
        report = json.loads(status).get("autoscaler_report") or {}
        return bool(report.get("pending_nodes") or report.get("pending_launches"))
    if through_client:
        return False
    report = get_cluster_status(ray.get_runtime_context().gcs_address)
    return bool(report.pending_nodes or report.pending_launches)


def auto_address() -> str:
    """The host and port that the address `auto` stands for."""
    from ray._private.services import canonicalize_bootstrap_address

    return str(canonicalize_bootstrap_address("auto"))


def ask_cluster_id(endpoint: str, seconds: float) -> None:
    """The lightest call that a head answers, with our token. A refusal is a `grpc.RpcError`."""
    from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
    from ray._private.grpc_utils import init_grpc_channel
    from ray.core.generated import gcs_service_pb2, gcs_service_pb2_grpc

    ensure_token_if_auth_enabled(create_token_if_missing=False)
    with init_grpc_channel(endpoint, [("grpc.enable_http_proxy", 0)]) as channel:
        request = gcs_service_pb2.GetClusterIdRequest()  # type: ignore[attr-defined]
        gcs_service_pb2_grpc.NodeInfoGcsServiceStub(channel).GetClusterId(request, timeout=seconds)


def reload_settings() -> None:
    """Ray read these from the environment on import, which the caller may have done long ago."""
    from ray._private import ray_constants
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    ray_constants.ENABLE_RAY_CLUSTER = ray_constants.env_bool(
        ray_constants.ENABLE_RAY_CLUSTERS_ENV_VAR, sys.platform == "linux"
    )
    ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = ray_constants.env_bool(
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV", True
    )
    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()


@contextmanager
def events_to_the_log() -> Iterator[None]:
    """Ray prints the cluster's events on standard output, where they would land among results."""
    from ray._private import worker

    def log(data: dict[str, Any], ignore_prefix: bool) -> None:
        logger.debug("Ray: %s", "\n".join(data["lines"]))

    with _patched(worker, "print_to_stdstream", log):
        yield


def takes_forked_workers() -> bool:
    """Only Linux's system libraries are safe to use after a fork."""
    import ray

    return ray.__version__.startswith(TUNED_SERIES) and sys.platform == "linux"


def run_worker(command: list[str]) -> None:
    """In this process. A first script sets up the runtime environment, if there is one."""
    _, *arguments = command
    if not any(each.startswith("--serialized-runtime-env-context") for each in arguments):
        first = next(at for at, each in enumerate(arguments) if each.endswith("default_worker.py"))
        arguments = [each for each in arguments[first:] if not each.startswith("--language=")]
    sys.argv = arguments
    runpy.run_path(arguments[0], run_name="__main__")


@contextmanager
def lean_start(worker_prefix: list[str]) -> Iterator[None]:
    """Leave out the processes that serve only a lasting cluster. They double the time to start.

    `worker_prefix` is put before the command of each worker.
    """
    import ray
    from ray._private import node, services, utils

    with ExitStack() as stack:
        for service in ("start_monitor", "start_api_server", "start_log_monitor"):
            stack.enter_context(_patched(node.Node, service, lambda *_, **__: None))
        # Its agent then starts as in Ray's minimal install, without metrics.
        stack.enter_context(_patched(utils, "get_dashboard_dependency_error", ImportError))
        if ray.__version__.startswith(TUNED_SERIES) and os.name == "posix":
            start = partial(_with_lean_raylet, services.start_ray_process, worker_prefix)
            stack.enter_context(_patched(services, "start_ray_process", start))
        yield


def _with_lean_raylet(
    start: Callable[..., Any], prefix: list[str], command: list[str], kind: str, **options: Any
) -> Any:
    """A raylet insists on its two agents, and waits for their ports. It gets idle ones."""
    if kind == "raylet":
        idle = shlex.join([sys.executable, "-S", "-c", "import sys; sys.stdin.read()"])
        ports = ("metrics-agent-port", "metrics_export_port", "dashboard_agent_listen_port")
        flag = "--python_worker_command="
        command = [each.replace(flag, f"{flag}{shlex.join(prefix)} ", 1) for each in command]
        command += [f"--dashboard_agent_command={idle}", *(f"--{x}=-1" for x in ports)]
        if not any(map(os.environ.get, _RUNTIME_ENV_SOURCES)):
            command += [f"--runtime_env_agent_command={idle}", "--runtime_env_agent_port=-1"]
    return start(command, kind, **options)


@contextmanager
def _patched(owner: object, name: str, value: object) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)
