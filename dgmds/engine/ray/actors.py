"""Blocks in Ray actors, behind the interface that the coordinator knows.

A round of Ray calls costs milliseconds, so rounds are few. The actors exchange among themselves,
and an order that has no result travels with the next that has one: a step of decimation (occupy,
sweep, offer candidates) is one round. Actors are never restarted, since Ray would bring them back
empty: the loss of one is raised as `ActorLostError`, and the caller starts a new team.
"""

from __future__ import annotations

import copy
import secrets
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, Self

import numpy as np
import ray
from ray import exceptions
from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

from dgmds.bp.state.block import Block
from dgmds.engine.ray.costs import Costs
from dgmds.engine.ray.host import Host
from dgmds.engine.ray.mesh import LinkError
from dgmds.engine.ray.seating import WAIT_SECONDS, Seat, total_cpus
from dgmds.errors import ClusterError, DgmdsError
from dgmds.model.subgraph import Subgraph
from dgmds.store.folder import DamagedError
from dgmds.store.shard_file import ShardFile

START_SECONDS = 660
"""A node may first have to install the runtime environment, for which Ray allows ten minutes."""

SHARED_BYTES = 100_000
"""Larger arguments go to the object store once, and not to each actor in turn."""

Order = tuple[str, tuple[Any, ...]]
"""A method of `Host`, and its arguments."""

_WITHOUT_RESULT = (Block.reset, Block.start, Block.occupy, Block.shrink, Block.set_costs)

_LOSSES = (
    LinkError,
    exceptions.RayActorError,
    exceptions.ObjectLostError,
    exceptions.OutOfMemoryError,
    exceptions.NodeDiedError,
    exceptions.ActorUnschedulableError,
    exceptions.ActorPlacementGroupRemoved,
)


class ActorLostError(ClusterError):
    """An actor or its node is gone. A new team may succeed."""


class Actor(Host):
    def __init__(self, rank: int, secret: bytes, threads: int) -> None:
        super().__init__(rank, ray.util.get_node_ip_address(), secret, threads)

    def run(self, orders: list[Order]) -> Any:
        return [getattr(self, method)(*arguments) for method, arguments in orders][-1]


class RayBlocks:
    """A team of actors. As a context manager it ends them and frees their CPUs."""

    def __init__(self, n_vertices: int) -> None:
        self.n_vertices = n_vertices
        self.hosts: list[str] = []  # the address of each actor's node
        self._actors: list[Any] = []
        self._group: Any = None
        self._n_blocks = 0
        self._orders: list[Order] = []
        self._started = time.perf_counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        # If the cluster itself is gone, the error that says so must not be hidden.
        with suppress(exceptions.RayError, OSError):
            for actor in self._actors:
                ray.kill(actor)
            if self._group is not None:
                ray.util.remove_placement_group(self._group)

    def start(
        self,
        seats: Sequence[Seat],
        threads: int,
        parts: Iterable[Subgraph | ShardFile],
        n_blocks: int,
    ) -> None:
        """Start an actor on each seat, and deal the blocks out in runs of consecutive ones."""
        self._n_blocks = n_blocks
        self._hire(seats, threads)
        rank_of = [block * len(seats) // n_blocks for block in range(n_blocks)]
        loads = [
            self._actors[rank].load.remote(part) for rank, part in zip(rank_of, parts, strict=True)
        ]
        addresses = self._wait([actor.address.remote() for actor in self._actors], START_SECONDS)
        self.hosts = [host for host, _ in addresses]
        self._wait(loads, hosts=[self.hosts[rank] for rank in rank_of])
        self._send(("connect", (rank_of, addresses)))
        self._started = time.perf_counter()

    def call(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> list[Any]:
        if function in _WITHOUT_RESULT:
            # Copied, because the caller may change an array before it is sent.
            self._orders.append(("call", (function, *copy.deepcopy((args, kwargs)))))
            return [None] * self._n_blocks
        results = self._send(("call", (function, args, kwargs)))
        return [result for of_actor in results for result in of_actor]

    def exchange(self) -> None:
        self._orders.append(("exchange", ()))

    def sweep(self, count: int, stride: int = 1) -> None:
        # A loop of sweeps that watches the clock must not get far ahead of the actors.
        if any(method == "sweep" for method, _ in self._orders):
            self._send()
        self._orders.append(("sweep", (count, stride)))

    def costs(self) -> Costs:
        work = self._send(("work", ()))
        return Costs(time.perf_counter() - self._started, work)

    def _hire(self, seats: Sequence[Seat], threads: int) -> None:
        self._group = ray.util.placement_group(
            [{"CPU": seat.cpus} for seat in seats],
            bundle_label_selector=[{"ray.io/node-id": seat.node} for seat in seats],
        )
        self._await_seats(seats)
        secret = secrets.token_bytes(32)
        options: dict[str, Any] = {"max_restarts": 0, "enable_task_events": False}
        remote: Any = ray.remote(**options)(Actor)
        for rank, seat in enumerate(seats):
            bundle = PlacementGroupSchedulingStrategy(self._group, rank)
            placed = remote.options(num_cpus=seat.cpus, scheduling_strategy=bundle)
            self._actors.append(placed.remote(rank, secret, threads))

    def _await_seats(self, seats: Sequence[Seat]) -> None:
        deadline = time.monotonic() + WAIT_SECONDS
        while not self._group.wait(1):
            # Ray takes some 20 s to give a node up, and until then it offers its CPUs.
            if {seat.node for seat in seats} - total_cpus().keys():
                raise ActorLostError("a node has left the cluster")
            if time.monotonic() > deadline:
                cpus = sum(seat.cpus for seat in seats)
                raise ActorLostError(f"Ray did not grant {cpus:.3g} CPUs in {WAIT_SECONDS} s")

    def _send(self, *last: Order) -> list[Any]:
        """Have every actor carry out the waiting orders. Returns each one's last result."""
        orders, self._orders = [*self._orders, *last], []
        request = ray.put(orders) if _array_bytes(orders) > SHARED_BYTES else orders
        return self._wait([actor.run.remote(request) for actor in self._actors], hosts=self.hosts)

    def _wait(
        self, calls: list[Any], timeout: float | None = None, hosts: Sequence[str] = ()
    ) -> list[Any]:
        try:
            return ray.get(calls, timeout=timeout)
        except exceptions.GetTimeoutError as error:
            raise ClusterError(f"the actors did not start within {timeout} s") from error
        except exceptions.RayError as error:
            raise _explained(*_root_cause(calls, hosts, error)) from error


def _array_bytes(value: Any) -> int:
    if isinstance(value, list | tuple):
        return sum(map(_array_bytes, value))
    return value.nbytes if isinstance(value, np.ndarray) else 0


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


def _explained(error: BaseException, where: str) -> BaseException:
    lines = str(error).strip().splitlines() or [type(error).__name__]
    if isinstance(error, DamagedError):
        return DamagedError(f"{error}{where}")
    if isinstance(error, DgmdsError):
        return error
    if isinstance(error, MemoryError):
        return ClusterError(f"the cluster is too small: an actor{where} ran out of memory")
    if isinstance(error, exceptions.RuntimeEnvSetupError):
        return ClusterError(f"a node could not set up the runtime environment: {lines[-1]}")
    if missing := [line for line in lines if "No module named" in line]:
        return ClusterError(
            f"a node lacks a package ({missing[-1].strip()}): install dgmds on every node, or"
            " submit a job with jobs/runtime-env.yaml"
        )
    if isinstance(error, _LOSSES):
        return ActorLostError(f"an actor{where} was lost: {' '.join(lines[:1] + lines[1:][-1:])}")
    return error
