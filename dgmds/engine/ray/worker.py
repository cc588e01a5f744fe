"""The class that runs in an actor's process. Every actor pays for what this file imports."""

import threading
from queue import SimpleQueue

import ray

from dgmds.bp.warmup import warm_decimation, warm_exchange
from dgmds.engine.ray.host import Host
from dgmds.engine.ray.links import Listener
from dgmds.support.jit import watching_compiler


class Actor(Host):
    def __init__(
        self, rank: int, secret: bytes, ports: range | None, threads: int, n_vertices: int
    ) -> None:
        listener = Listener(rank, ray.util.get_node_ip_address(), secret, ports)
        super().__init__(listener, rank, threads, n_vertices)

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
