"""Blocks in Ray actors, behind the interface that the coordinator knows.

A round of Ray calls costs milliseconds, so rounds are few. The actors exchange among themselves,
an order that has no result travels with the next that has one, and a routine runs a whole loop in
one round. The loss of an actor is raised as `LostError`, and the caller starts new ones.
"""

from __future__ import annotations

import copy
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import ray

from dgmds.bp.blocks import Merge
from dgmds.engine.ray.allocation import Allocation
from dgmds.engine.ray.costs import Costs
from dgmds.engine.ray.failures import results_of
from dgmds.engine.ray.host import Order
from dgmds.engine.ray.launch import ActorGroup
from dgmds.model.subgraph import Subgraph
from dgmds.store.shard_file import ShardFile
from dgmds.support.arrays import Ints

SHARED_BYTES = 100_000
"""Larger arguments go to the object store once, and not to each actor in turn."""


class RayBlocks:
    """A team of actors. As a context manager it ends them and frees their CPUs."""

    is_remote = True

    def __init__(self, n_vertices: int, decimates: bool = False) -> None:
        self.n_vertices, self._decimates = n_vertices, decimates
        self.hosts: list[str] = []  # the address of each actor's node
        self.processors: set[str] = set()  # their kinds
        self._group = ActorGroup()
        self._actors = self._group.actors
        self._orders: list[Order] = []
        self._started = time.perf_counter(), time.thread_time()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._group.close()

    def start(
        self,
        allocations: Sequence[Allocation],
        threads: int,
        parts: Iterable[Subgraph | ShardFile],
        n_blocks: int,
    ) -> None:
        """Start an actor for each allocation, and give each a run of consecutive blocks."""
        self._group.launch(allocations, threads, self.n_vertices, self._decimates)
        rank_of = [block * len(allocations) // n_blocks for block in range(n_blocks)]
        loads = [
            self._actors[rank].load.remote(part) for rank, part in zip(rank_of, parts, strict=True)
        ]
        addresses = self._group.addresses()
        self.hosts = [host for host, _ in addresses]
        results_of(loads, hosts=[self.hosts[rank] for rank in rank_of])
        self.processors = set(self._send(("connect", (rank_of, addresses)), ("processor", ())))
        self._started = time.perf_counter(), time.thread_time()

    def call(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> list[Any]:
        return self._gathered(
            ("call", (partial(function, **kwargs) if kwargs else function, *args))
        )

    def combine(self, merge: Merge, function: Callable[..., Ints], *args: Any) -> Ints:
        return merge(self.call(function, *args))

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
        work = self._send(("costs", ()))
        return Costs(
            time.perf_counter() - self._started[0], time.thread_time() - self._started[1], work
        )

    def _defer(self, method: str, *arguments: Any) -> None:
        # Copied, because the caller may change an array before it is sent.
        self._orders.append((method, copy.deepcopy(arguments)))

    def _gathered(self, order: Order) -> list[Any]:
        return [result for of_actor in self._send(order) for result in of_actor]

    def _send(self, *last: Order) -> list[Any]:
        """Have every actor carry out the waiting orders. Returns each one's last result."""
        orders, self._orders = [*self._orders, *last], []
        request = ray.put(orders) if _array_bytes(orders) > SHARED_BYTES else orders
        return results_of([actor.run.remote(request) for actor in self._actors], hosts=self.hosts)


def _array_bytes(value: Any) -> int:
    if isinstance(value, list | tuple):
        return sum(map(_array_bytes, value))
    return value.nbytes if isinstance(value, np.ndarray) else 0
