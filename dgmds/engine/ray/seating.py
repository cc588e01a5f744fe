"""Which node each actor goes to, and how many threads it gets.

Actors are spread in proportion to the nodes' CPUs. If there are more actors than CPUs they share
them. A cluster is too small only if it has no CPU free, no node that has the threads asked for,
or less memory than the messages take.
"""

import heapq
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from dgmds.errors import ClusterError
from dgmds.support.control import Clock

WAIT_SECONDS = 30
"""How long a cluster has to free or add the CPUs that are needed."""

SETTLE_SECONDS = 1.5
"""Ray takes a moment to report the CPUs of a finished run as free."""

POLL_SECONDS = 0.05

LEAST_BYTES_A_MESSAGE = 20
"""Well below what a run takes, so that only a hopeless one is refused."""


class Seat(NamedTuple):
    node: str
    cpus: float  # to reserve


def spread(cpus: Mapping[str, float], actors: int) -> list[str]:
    """A node for each actor, with equal nodes side by side. Each goes where it gets most CPU."""
    queue = [(-count, 0, node) for node, count in cpus.items()]
    heapq.heapify(queue)
    nodes = []
    for _ in range(actors):
        _, seated, node = heapq.heappop(queue)
        nodes.append(node)
        heapq.heappush(queue, (-cpus[node] / (seated + 2), seated + 1, node))
    return sorted(nodes)


def matching_threads(cpus: Mapping[str, float], actors: int) -> int:
    """The threads that every actor can have. Blocks are equal, so more for some would not help."""
    seated = Counter(spread(cpus, actors))
    return max(1, min(int(cpus[node] / count) for node, count in seated.items()))


def seats(cpus: Mapping[str, float], actors: int, threads: int) -> list[Seat]:
    nodes = spread(cpus, actors)
    seated = Counter(nodes)

    def share(node: str) -> float:
        # Ray takes whole CPUs, or a fraction of one to four decimals.
        fair = cpus[node] / seated[node]
        return min(threads, int(fair)) if fair >= 1 else max(int(fair * 10_000), 1) / 10_000

    return [Seat(node, share(node)) for node in nodes]


def free_cpus(least: int, clock: Clock) -> dict[str, float]:
    """The free CPUs of every node that has `least` CPUs in all, once there are some."""
    start = time.monotonic()
    while True:
        total = total_cpus()
        large = {node: count for node, count in total.items() if count >= least}
        available = _available_cpus() or total
        free = {node: available[node] for node in large if available.get(node, 0) >= 0.5}
        waited = time.monotonic() - start
        if free and (free == large or waited > SETTLE_SECONDS):
            return free
        if not free and (waited > WAIT_SECONDS or clock.expired):
            raise ClusterError(
                f"the cluster is too small: {_lack(total, least)} (waited {waited:.0f} s)"
            )
        time.sleep(POLL_SECONDS)


def total_cpus() -> dict[str, float]:
    return {node["NodeID"]: node["Resources"]["CPU"] for node in _working_nodes()}


def check_memory(messages: int) -> None:
    kinds = ("memory", "object_store_memory")
    memory = sum(node["Resources"].get(kind, 0) for node in _working_nodes() for kind in kinds)
    if 0 < memory < (needed := LEAST_BYTES_A_MESSAGE * messages):
        raise ClusterError(
            f"the cluster is too small: {messages:,} messages take over {needed / 1e9:.3g} GB,"
            f" and its nodes have {memory / 1e9:.3g} GB"
        )


def _working_nodes() -> list[dict[str, Any]]:
    import ray

    return [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU", 0) > 0]


def _available_cpus() -> dict[str, float]:
    """Empty through a Ray client, which is not told."""
    import ray
    from ray._private.state import available_resources_per_node

    if ray.util.client.ray.is_connected():
        return {}
    return {node: free.get("CPU", 0) for node, free in available_resources_per_node().items()}


def _lack(total: Mapping[str, float], least: int) -> str:
    if not total:
        return "none of its nodes offers a CPU"
    if (largest := max(total.values())) < least:
        return (
            f"{least} threads were asked for each actor, and its largest node has {largest:g} CPUs"
        )
    return f"other work holds all its {sum(total.values()):g} CPUs"
