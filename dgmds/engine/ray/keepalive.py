"""Keeps a run's nodes from being scaled down between its stages.

An autoscaler removes a node on which no resource is in use: KubeRay's after 60 s. While the driver
reads a long stream, or one task partitions, most nodes are like that. So the run holds a thousandth
of the resource that names each of its nodes. That takes no CPU from its own tasks and actors, and
ends with the driver.
"""

import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_held: dict[str, Any] = {}  # a placement group, by the id of its node
_depth = 0
_lock = threading.Lock()


@contextmanager
def keeping_nodes() -> Iterator[None]:
    """What `keep` holds is let go at the end of the outermost of these."""
    global _depth
    with _lock:
        _depth += 1
    try:
        yield
    finally:
        with _lock:
            _depth -= 1
            if not _depth:
                _release(list(_held))


def keep(nodes: Collection[str]) -> None:
    """Hold these nodes, in place of those that were held before."""
    import ray

    with _lock:
        _release([node for node in _held if node not in nodes])
        for node in ray.nodes() if _depth else []:
            if (name := node["NodeID"]) in nodes and name not in _held:
                _held[name] = ray.util.placement_group(
                    [{f"node:{node['NodeManagerAddress']}": 0.001}],
                    bundle_label_selector=[{"ray.io/node-id": name}],
                )


def _release(nodes: list[str]) -> None:
    import ray

    for group in [_held.pop(node) for node in nodes]:
        # If the cluster itself is gone, the error that says so must not be hidden.
        with suppress(ray.exceptions.RayError, OSError):
            if ray.is_initialized():
                ray.util.remove_placement_group(group)
