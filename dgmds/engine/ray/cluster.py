"""Find the Ray to run on: the calling program's, the one at an address, or a private one."""

import os
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from dgmds.engine.placement import Placement
from dgmds.engine.ray.driver import init
from dgmds.engine.ray.internals import ask_cluster_id, auto_address, events_to_the_log
from dgmds.engine.ray.keepalive import keeping_nodes
from dgmds.engine.ray.private import private_ray
from dgmds.errors import ClusterError, InputError

REACH_SECONDS = 10
"""How long an address has to answer. Left alone, Ray would try for many minutes."""

CLIENT_PORT = 10001


@contextmanager
def connect(placement: Placement) -> Iterator[None]:
    """Yield with Ray up. Only a Ray that this call started is shut down afterwards."""
    import ray

    if ray.is_initialized():
        with keeping_nodes():
            yield
        return
    address = _address(placement)
    started = private_ray() if address == "local" else _joined(address)
    with events_to_the_log(), started, keeping_nodes():
        yield


def check_address(placement: Placement) -> None:
    """Raise if `connect` would have to join a cluster that is not there, or not open to us."""
    import ray

    if (address := _address(placement)) != "local" and not ray.is_initialized():
        with _reaching(address):
            _handshake(address, _endpoint(address))


def _address(placement: Placement) -> str:
    inherited = os.environ.get("RAY_ADDRESS")
    if placement.address == "auto":
        return inherited or "auto"
    return placement.address or inherited or "local"


@contextmanager
def _joined(address: str) -> Iterator[None]:
    import ray

    try:
        with _reaching(address):
            _handshake(address, _endpoint(address))
            init(address=address)
        yield
    finally:
        ray.shutdown()  # of a cluster that was joined, this ends only the connection


@contextmanager
def _reaching(address: str) -> Iterator[None]:
    import ray

    shown = _without_secrets(address)
    try:
        yield
    except ray.exceptions.AuthenticationError as error:
        raise ClusterError(
            f"the Ray cluster at {shown} needs its token: set RAY_AUTH_TOKEN, and set"
            " RAY_AUTH_MODE as it is on the cluster"
        ) from error
    except (OSError, RuntimeError, ray.exceptions.RayError) as error:
        if mismatch := _mismatch(str(error)):
            raise ClusterError(f"the cluster at {shown} {mismatch}") from error
        first, *others = str(error).strip().splitlines() or [type(error).__name__]
        if first.endswith(":"):  # a server's traceback follows
            first = " ".join([first, *others[-1:]])
        cause = getattr(error, "strerror", None) or first
        raise ClusterError(f"cannot reach Ray at {shown}: {cause}") from error


def _mismatch(message: str) -> str | None:
    """What to say if Ray's message, which takes seven lines, is that the versions differ."""
    if len(versions := re.findall(r"Ray: (\S+)\s+Python: (\S+)", message)) != 2:
        return None
    (their_ray, their_python), (our_ray, our_python) = versions
    return (
        f"runs Ray {their_ray} on Python {their_python}, and this is Ray {our_ray} on Python"
        f" {our_python}. They must be the same: pip install 'ray[default]=={their_ray}' under"
        f" Python {their_python}, or use `ray job submit`"
    )


def _without_secrets(address: str) -> str:
    return re.sub(r"^(\w+://)?.*@", r"\1", address).partition("?")[0]


def _endpoint(address: str) -> str:
    """The host and port that an address stands for, where something must be listening."""
    if address == "auto":
        return auto_address()
    refusal = f"{_without_secrets(address)} is not the address of a Ray cluster"
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        port = parts.port or (CLIENT_PORT if parts.scheme == "ray" else None)
    except ValueError as error:
        raise InputError(f"{refusal}: its port or brackets are wrong") from error
    if parts.scheme not in ("", "ray") or not parts.hostname or not port or "@" in address:
        raise InputError(
            f"{refusal}: give HOST:6379, ray://HOST:10001 or auto. A dashboard's address is for"
            " `ray job submit`"
        )
    socket.create_connection((parts.hostname, port), REACH_SECONDS).close()
    return parts.netloc if parts.port else f"{parts.netloc}:{port}"


def _handshake(address: str, endpoint: str) -> None:
    """Check that what listens is Ray, and that it takes our token."""
    import grpc
    from ray.exceptions import AuthenticationError

    try:
        ask_cluster_id(endpoint, REACH_SECONDS)
    except grpc.RpcError as error:
        if error.code() == grpc.StatusCode.UNAUTHENTICATED:
            raise AuthenticationError(error.details()) from error
        # The server for clients speaks the same protocol, but does not know this question.
        if error.code() != grpc.StatusCode.UNIMPLEMENTED or not address.startswith("ray://"):
            raise ConnectionError("what listens there is not a Ray head") from error
