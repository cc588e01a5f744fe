"""The class that runs in an actor's process. Every actor pays for what this file imports."""

import threading
from collections.abc import Sequence
from queue import SimpleQueue
from typing import Any

import ray

from dgmds.bp.warmup import warm_decimation, warm_exchange
from dgmds.engine.ray.host import Host, Order
from dgmds.engine.ray.links import Address, Listener
from dgmds.support import kernel_cache
from dgmds.support.jit import watching_compiler


class Actor:
    """Not a subclass of `Host`: Ray wraps every method, which slows the calls among them."""

    def __init__(
        self, rank: int, secret: bytes, ports: range | None, threads: int, n_vertices: int
    ) -> None:
        listener = Listener(rank, ray.util.get_node_ip_address(), secret, ports)
        self._rank, self._host = rank, Host(listener, rank, threads, n_vertices)

    def address(self) -> Address:
        return self._host.address()

    def load(self, part: Any) -> None:
        self._host.load(part)

    def run(self, orders: Sequence[Order]) -> Any:
        return self._host.run(orders)

    def warm_up(self) -> bool:
        """Load a decimation's kernels. If one must be compiled, go on in a thread, and say so."""
        outcome: SimpleQueue[bool] = SimpleQueue()

        def in_background() -> None:
            try:
                with watching_compiler(outcome.put):
                    warm_decimation(turn=self._rank)
                    warm_exchange()
            finally:
                outcome.put(False)

        threading.Thread(target=in_background, daemon=True).start()
        return outcome.get()


def load_cached_kernels() -> None:
    """For a process that actors are forked from. They share any compiling among themselves."""
    with kernel_cache.until_first_miss():
        warm_decimation()
        warm_exchange()
