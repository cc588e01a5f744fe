"""What the cluster has at this moment, and whether more is on its way."""

import json
from typing import NamedTuple

import ray
from ray._private import ray_constants, state, worker
from ray.experimental import internal_kv

from dgmds.engine.ray import private


class Census(NamedTuple):
    """The nodes that have CPUs, by their ids."""

    cpus: dict[str, float]
    free: dict[str, float]  # the CPUs that no other work holds
    memory: float  # bytes, on all of them together


def census() -> Census:
    nodes = {node["NodeID"]: node["Resources"] for node in ray.nodes() if node["Alive"]}
    cpus = {node: has["CPU"] for node, has in nodes.items() if has.get("CPU", 0) > 0}
    kinds = ("memory", "object_store_memory")
    memory = sum(nodes[node].get(kind, 0) for node in cpus for kind in kinds)
    if private.is_running() or _through_client():  # all ours, or not told what is free
        return Census(cpus, cpus, memory)
    available = state.available_resources_per_node()
    return Census(cpus, {node: available.get(node, {}).get("CPU", 0) for node in cpus}, memory)


def is_own() -> bool:
    """Whether this process started the Ray. Then it is this machine, and no node will join it."""
    return not _through_client() and bool(worker._global_node and worker._global_node.is_head())


def nodes_are_starting() -> bool:
    """Whether an autoscaler, of either of Ray's two kinds, is bringing up nodes."""
    from ray.autoscaler.v2.sdk import get_cluster_status

    if status := internal_kv._internal_kv_get(ray_constants.DEBUG_AUTOSCALING_STATUS):
        report = json.loads(status).get("autoscaler_report") or {}
        return bool(report.get("pending_nodes") or report.get("pending_launches"))
    if _through_client():
        return False
    report = get_cluster_status(ray.get_runtime_context().gcs_address)
    return bool(report.pending_nodes or report.pending_launches)


def _through_client() -> bool:
    return bool(ray.util.client.ray.is_connected())
