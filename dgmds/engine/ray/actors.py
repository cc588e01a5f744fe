"""Blocks in Ray actors, behind the interface that the coordinator knows.

A round of Ray calls costs milliseconds, so rounds are few. The actors exchange among themselves,
and an order that has no result travels with the next that has one: a step of decimation (occupy,
sweep, offer candidates) is one round. Actors are never restarted, since Ray would bring them back
empty: the loss of one is raised as `LostError`, and the caller starts a new team.
"""

from __future__ import annotations

import copy
import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, Self

import numpy as np
import ray
from ray import exceptions
from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

from dgmds.bp.rehearsal import rehearse_decimation, rehearse_exchange
from dgmds.engine.ray.costs import Costs
from dgmds.engine.ray.failures import LostError, explained, root_cause
from dgmds.engine.ray.host import Host, Order
from dgmds.engine.ray.links import Listener, allowed_ports
from dgmds.engine.ray.nodes import census
from dgmds.engine.ray.seating import Seat
from dgmds.errors import ClusterError
from dgmds.model.subgraph import Subgraph
from dgmds.store.shard_file import ShardFile
from dgmds.support.jit import watching_compiler

logger = logging.getLogger(__name__)

START_SECONDS = 660
"""A node may first have to install the runtime environment, for which Ray allows ten minutes."""

GRANT_SECONDS = 30
"""CPUs that were free a moment ago come at once, unless other work has taken them."""

SHARED_BYTES = 100_000
"""Larger arguments go to the object store once, and not to each actor in turn."""


class Actor(Host):
    def __init__(
        self, rank: int, secret: bytes, ports: range | None, threads: int, n_vertices: int
    ) -> None:
        listener = Listener(rank, ray.util.get_node_ip_address(), secret, ports)
        super().__init__(listener, rank, threads, n_vertices)

    def rehearse(self) -> bool:
        """Load a decimation's kernels. If one must be compiled, go on in a thread, and say so."""
        outcome: SimpleQueue[bool] = SimpleQueue()

        def in_background() -> None:
            try:
                with watching_compiler(outcome.put):
                    rehearse_decimation(turn=self._rank)
                    rehearse_exchange()
            finally:
                outcome.put(False)

        threading.Thread(target=in_background, daemon=True).start()
        return outcome.get()


class RayBlocks:
    """A team of actors. As a context manager it ends them and frees their CPUs."""

    def __init__(self, n_vertices: int, decimates: bool = False) -> None:
        self.n_vertices, self._decimates = n_vertices, decimates
        self.hosts: list[str] = []  # the address of each actor's node
        self.processors: set[str] = set()  # their kinds
        self._actors: list[Any] = []
        self._group: Any = None
        self._orders: list[Order] = []
        self._started = time.perf_counter(), time.thread_time()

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
        self._hire(seats, threads)
        greetings = [actor.address.remote() for actor in self._actors]
        rehearsals = [actor.rehearse.remote() for actor in self._actors if self._decimates]
        rank_of = [block * len(seats) // n_blocks for block in range(n_blocks)]
        loads = [
            self._actors[rank].load.remote(part) for rank, part in zip(rank_of, parts, strict=True)
        ]
        addresses = self._wait(greetings, START_SECONDS)
        self.hosts = [host for host, _ in addresses]
        if any(self._wait(rehearsals, hosts=self.hosts)):
            logger.info("compiling, once on each node (`dgmds warmup` does it in advance)")
        self._wait(loads, hosts=[self.hosts[rank] for rank in rank_of])
        self.processors = set(self._send(("connect", (rank_of, addresses)), ("processor", ())))
        self._started = time.perf_counter(), time.thread_time()

    def call(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> list[Any]:
        return self._gathered(
            ("call", (partial(function, **kwargs) if kwargs else function, *args))
        )

    def repeat(self, routine: Callable[..., Any], *args: Any) -> list[Any]:
        return self._gathered(("repeat", (routine, *args)))

    def order(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
        self._defer("order", partial(function, **kwargs) if kwargs else function, *args)

    def swap(self, send: Callable[..., Any], receive: Callable[..., None], *args: Any) -> None:
        self._defer("swap", send, receive, *args)

    def exchange(self) -> None:
        self._defer("exchange")

    def sweep(self, count: int, stride: int = 1) -> None:
        # A loop of sweeps that watches the clock must not get far ahead of the actors.
        if any(method == "sweep" for method, _ in self._orders):
            self._send()
        self._defer("sweep", count, stride)

    def costs(self) -> Costs:
        work = self._send(("work", ()))
        return Costs(
            time.perf_counter() - self._started[0], time.thread_time() - self._started[1], work
        )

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
            self._actors.append(
                placed.remote(rank, secret, allowed_ports(), threads, self.n_vertices)
            )

    def _await_seats(self, seats: Sequence[Seat]) -> None:
        deadline = time.monotonic() + GRANT_SECONDS
        while not self._group.wait(1):
            # Ray takes some 20 s to give a node up, and until then it offers its CPUs.
            if {seat.node for seat in seats} - census().cpus.keys():
                raise LostError("a node has left the cluster")
            if time.monotonic() > deadline:
                cpus = sum(seat.cpus for seat in seats)
                raise LostError(f"Ray did not grant {cpus:.3g} CPUs in {GRANT_SECONDS} s")

    def _defer(self, method: str, *arguments: Any) -> None:
        # Copied, because the caller may change an array before it is sent.
        self._orders.append((method, copy.deepcopy(arguments)))

    def _gathered(self, order: Order) -> list[Any]:
        return [result for of_actor in self._send(order) for result in of_actor]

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
            raise explained(*root_cause(calls, hosts, error)) from error


def _array_bytes(value: Any) -> int:
    if isinstance(value, list | tuple):
        return sum(map(_array_bytes, value))
    return value.nbytes if isinstance(value, np.ndarray) else 0
