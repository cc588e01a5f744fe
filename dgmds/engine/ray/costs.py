"""Where the time and the memory of a run on Ray went."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass
class ActorCosts:
    """Where one actor's time went, in seconds, and what it sent."""

    kernel: float = 0.0
    coding: float = 0.0  # of the messages on cut edges, and their decoding
    exchange: float = 0.0  # sending, receiving, and waiting for the wire and for slower actors
    calls: float = 0.0  # all else on its blocks: choosing, shrinking, searching, checkpoints
    sweeps: int = 0
    bytes_sent: int = 0
    exchanges: int = 0
    requests: int = 0  # of the coordinator
    peak_memory: int = 0


@dataclass(frozen=True)
class Costs:
    """Times are means over the actors, and add up to `seconds`. Bytes are sums."""

    seconds: float  # since the actors were ready
    coordinator: float  # the processor time of the thread that gives the orders
    actors: Sequence[ActorCosts]

    def mean(self, kind: str) -> float:
        return sum(getattr(actor, kind) for actor in self.actors) / len(self.actors)

    def total(self, kind: str) -> int:
        return sum(getattr(actor, kind) for actor in self.actors)

    @property
    def waiting(self) -> float:
        """For Ray's calls, for the slowest actor's answer, and for a shared CPU."""
        working = sum(map(self.mean, ("kernel", "coding", "exchange", "calls")))
        working += self.coordinator
        return max(self.seconds - working, 0.0)

    @property
    def bytes_a_sweep(self) -> float:
        return self.total("bytes_sent") / max(self.mean("sweeps"), 1)

    def __str__(self) -> str:
        return (
            f"Ray: {self.mean('sweeps'):,.0f} sweeps; seconds in kernel {self.mean('kernel'):.1f},"
            f" exchange {self.mean('coding') + self.mean('exchange'):.1f},"
            f" other work on blocks {self.mean('calls'):.1f},"
            f" coordinator {self.coordinator:.1f}, waiting {self.waiting:.1f};"
            f" {self.bytes_a_sweep:,.0f} bytes sent a sweep;"
            f" actors' memory {self.total('peak_memory') / 1e6:,.0f} MB"
        )


def peak_memory() -> int:
    """The most bytes that this process has had resident, mapped shards included."""
    if sys.platform == "win32":
        return 0
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
