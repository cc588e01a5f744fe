"""Where the time and the memory of a run on Ray went."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass
class Work:
    """Where one actor's time went, in seconds, and what it sent."""

    kernel: float = 0.0
    exchange: float = 0.0  # this includes waiting for slower actors
    packing: float = 0.0  # the part of the exchange that gathers and scatters messages
    calls: float = 0.0  # all else on its blocks: choosing, shrinking, searching, checkpoints
    sweeps: int = 0
    bytes_sent: int = 0
    most_bytes_a_sweep: int = 0
    peak_memory: int = 0


@dataclass(frozen=True)
class Costs:
    """Times are means over the actors, and add up to `seconds`. Bytes are sums."""

    seconds: float  # since the actors were ready
    coordinator: float  # the processor time of the thread that gives the orders
    actors: Sequence[Work]

    def mean(self, kind: str) -> float:
        return sum(getattr(actor, kind) for actor in self.actors) / len(self.actors)

    def total(self, kind: str) -> int:
        return sum(getattr(actor, kind) for actor in self.actors)

    @property
    def waiting(self) -> float:
        """For Ray's calls, for the slowest actor's answer, and for a shared CPU."""
        working = sum(map(self.mean, ("kernel", "exchange", "calls"))) + self.coordinator
        return max(self.seconds - working, 0.0)

    @property
    def bytes_a_sweep(self) -> float:
        return self.total("bytes_sent") / max(self.mean("sweeps"), 1)

    def __str__(self) -> str:
        return (
            f"Ray: {self.mean('sweeps'):,.0f} sweeps; seconds in kernel {self.mean('kernel'):.1f},"
            f" exchange {self.mean('exchange'):.1f}, other work on blocks {self.mean('calls'):.1f},"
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
