"""Which node each actor goes to, and how many threads it gets.

Actors are spread in proportion to the nodes' CPUs. If there are more actors than CPUs they share
them.
"""

import heapq
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple


class Allocation(NamedTuple):
    node: str
    cpus: float  # to reserve


def spread(cpus: Mapping[str, float], actors: int) -> list[str]:
    """A node for each actor, with equal nodes side by side. Each goes where it gets most CPU."""
    queue = [(-count, 0, node) for node, count in cpus.items()]
    heapq.heapify(queue)
    nodes = []
    for _ in range(actors):
        _, placed, node = heapq.heappop(queue)
        nodes.append(node)
        heapq.heappush(queue, (-cpus[node] / (placed + 2), placed + 1, node))
    return sorted(nodes)


def matching_threads(cpus: Mapping[str, float], actors: int) -> int:
    """The threads that every actor can have. Blocks are equal, so more for some would not help."""
    placed = Counter(spread(cpus, actors))
    return max(1, min(int(cpus[node] / count) for node, count in placed.items()))


def allocate(cpus: Mapping[str, float], actors: int, threads: int) -> list[Allocation]:
    nodes = spread(cpus, actors)
    placed = Counter(nodes)

    def share(node: str) -> float:
        # Ray takes whole CPUs, or a fraction of one to four decimals.
        fair = cpus[node] / placed[node]
        return min(threads, int(fair)) if fair >= 1 else max(int(fair * 10_000), 1) / 10_000

    return [Allocation(node, share(node)) for node in nodes]
