"""What the cluster has at this moment, and whether more is on its way."""

from typing import NamedTuple

import ray

from dgmds.engine.ray import internals, private


class ClusterResources(NamedTuple):
    """The nodes that have CPUs, by their ids."""

    cpus: dict[str, float]
    free: dict[str, float]  # the CPUs that no other work holds
    memory: float  # bytes, on all of them together


def cluster_resources() -> ClusterResources:
    nodes = {node["NodeID"]: node["Resources"] for node in ray.nodes() if node["Alive"]}
    cpus = {node: has["CPU"] for node, has in nodes.items() if has.get("CPU", 0) > 0}
    kinds = ("memory", "object_store_memory")
    memory = sum(nodes[node].get(kind, 0) for node in cpus for kind in kinds)
    if private.is_running() or _through_client():  # all ours, or not told what is free
        return ClusterResources(cpus, cpus, memory)
    free = internals.free_cpus()
    return ClusterResources(cpus, {node: free.get(node, 0) for node in cpus}, memory)


def is_own() -> bool:
    """Whether this process started the Ray. Then it is this machine, and no node will join it."""
    return not _through_client() and internals.started_the_head()


def nodes_are_starting() -> bool:
    return internals.autoscaler_is_launching(_through_client())


def _through_client() -> bool:
    return bool(ray.util.client.ray.is_connected())
