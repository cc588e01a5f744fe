"""Turns what Ray raises into errors that tell a user what happened, and where."""

from collections.abc import Sequence
from typing import Any

import ray
from ray import exceptions

from dgmds.engine.ray.links import LinkError
from dgmds.errors import ClusterError, DgmdsError
from dgmds.store.folder import DamagedError

_LOSSES = (
    LinkError,
    exceptions.RayActorError,
    exceptions.ObjectLostError,
    exceptions.OutOfMemoryError,
    exceptions.NodeDiedError,
    exceptions.WorkerCrashedError,
    exceptions.ActorUnschedulableError,
    exceptions.ActorPlacementGroupRemoved,
)


class LostError(ClusterError):
    """A worker or its node is gone. New actors may succeed."""


def results_of(
    calls: list[Any], hosts: Sequence[str] = (), timeout: float | None = None
) -> list[Any]:
    """Of calls to actors, each on the node that `hosts` names."""
    try:
        return ray.get(calls, timeout=timeout)
    except exceptions.GetTimeoutError as error:
        raise ClusterError(f"the actors did not start within {timeout} s") from error
    except exceptions.RayError as error:
        raise explained(*_root_cause(calls, hosts, error)) from error


def _root_cause(
    calls: list[Any], hosts: Sequence[str], first: BaseException
) -> tuple[BaseException, str]:
    """One failure breaks the links of other actors. Find the one that came of itself, and where."""
    finished, _ = ray.wait(calls, num_returns=len(calls), timeout=1, fetch_local=False)
    failures = []
    for call in finished:
        try:
            ray.get(call, timeout=1)
        except exceptions.GetTimeoutError:
            continue
        except exceptions.RayError as error:
            where = f" on node {hosts[calls.index(call)]}" if hosts else ""
            failures.append((_unwrapped(error), where))
    fallback = (_unwrapped(first), "")
    return min(failures, key=lambda failure: isinstance(failure[0], LinkError), default=fallback)


def _unwrapped(error: BaseException) -> BaseException:
    return error.cause if isinstance(error, exceptions.RayTaskError) else error


def explained(error: BaseException, where: str = "", who: str = "an actor") -> BaseException:
    """The error to raise in place of this one. A fault in the code stays as it is."""
    error = _unwrapped(error)
    lines = str(error).strip().splitlines() or [type(error).__name__]
    if isinstance(error, DamagedError):
        return DamagedError(f"{error}{where}")
    if isinstance(error, DgmdsError):
        return error
    if isinstance(error, MemoryError):
        return ClusterError(f"the cluster is too small: {who}{where} ran out of memory")
    if isinstance(error, exceptions.RuntimeEnvSetupError):
        return ClusterError(f"a node could not set up the runtime environment: {lines[-1]}")
    if missing := [line for line in lines if "No module named" in line]:
        return ClusterError(
            f"a node lacks a package ({missing[-1].strip()}): install dgmds on every node, or"
            " submit a job with jobs/runtime-env.yaml"
        )
    if isinstance(error, _LOSSES):
        return LostError(f"{who}{where} was lost: {' '.join(lines[:1] + lines[1:][-1:])}")
    return error
