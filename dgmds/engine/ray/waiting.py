"""Asks the cluster for what a run needs, waits for it, and says what is awaited.

A job often starts before the workers are up, and an autoscaler adds nodes only on demand. The
demand here is a pending placement group for each worker: an autoscaler launches nodes for a group
whole or not at all, so one large group past its limit would get none. `ray status` shows them, and
unlike `request_resources` they end with the driver and leave other jobs' requests alone.

If less comes than was asked for, the actors share what there is. A cluster is too small only if it
has no CPU free, no node that has the threads asked for, or less memory than the messages take.
"""

from __future__ import annotations

import logging
import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import ray
from ray.util.placement_group import PlacementGroup

from dgmds.engine.placement import Placement
from dgmds.engine.ray import keepalive
from dgmds.engine.ray.allocation import spread
from dgmds.engine.ray.nodes import ClusterResources, cluster_resources, is_own, nodes_are_starting
from dgmds.errors import ClusterError, InputError
from dgmds.support.control import Clock

logger = logging.getLogger(__name__)

WAIT = "DGMDS_WAIT"
"""The environment variable that gives the seconds to wait, in place of the next three."""

NODE_SECONDS = 60
"""How long the next node has to join. It begins anew while an autoscaler is starting nodes."""

SPARE_NODE_SECONDS = 15
"""The same for nodes that `--blocks` did not ask for: just enough for an autoscaler to notice."""

FIRST_NODE_SECONDS = 600
"""The same while no node has a CPU. The first worker may have to pull its image."""

LONGEST_START_SECONDS = 1200
"""Nodes that are said to be starting for longer than this are stuck, for want of quota perhaps."""

SETTLE_SECONDS = 3
"""Nodes that start together join over a few seconds, and freed CPUs are reported a little late."""

SHARE_OF_TIME_LIMIT = 0.25
"""The most that waiting may take, if the run could start."""

POLL_SECONDS, GROUP_POLL_SECONDS = 0.05, 0.5
SECONDS_A_NOTE = 30

LEAST_BYTES_A_MESSAGE = 20
"""Well below what a run takes, so that only a hopeless one is refused."""

_waited_in_vain: dict[str, int] = {}
"""How many workers each Ray job waited for in vain, so that its later stages do not wait again."""


class ResourceDemand(NamedTuple):
    workers: int
    threads: int  # for each
    memory: int  # bytes, in all
    explicit: bool  # whether the user gave the number of workers
    best_effort: bool = False  # wait only while the run cannot start at all

    @classmethod
    def of(cls, placement: Placement, workers: int, messages: int = 0) -> ResourceDemand:
        # On our own machine, threads may be asked for as freely as without Ray.
        threads = 1 if is_own() else placement.threads or 1
        return cls(workers, threads, LEAST_BYTES_A_MESSAGE * messages, bool(placement.blocks))

    def bundle(self, cluster: ClusterResources) -> dict[str, float]:
        """What to ask for each worker."""
        lacks_memory = cluster.memory < self.memory
        share = {"memory": math.ceil(self.memory / self.workers)} if lacks_memory else {}
        return {"CPU": self.threads, **share}

    def usable(self, cluster: ClusterResources) -> dict[str, float]:
        """The free CPUs of the nodes that are large enough."""
        large = (node for node, count in cluster.cpus.items() if count >= self.threads)
        return {node: cluster.free[node] for node in large if cluster.free[node] >= 0.5}

    def room(self, cluster: ClusterResources) -> int:
        """How many workers could have CPUs of their own."""
        return sum(int(count // self.threads) for count in self.usable(cluster).values())

    def obstacle(self, cluster: ClusterResources, granted: int = 0) -> str | None:
        """Why the run cannot start at all. The CPUs of `granted` workers are busy, but ours."""
        if not cluster.cpus:
            return "none of its nodes offers a CPU"
        if (largest := max(cluster.cpus.values())) < self.threads:
            return (
                f"{self.threads} threads were asked for each actor, and its largest node has"
                f" {largest:g} CPUs"
            )
        if 0 < cluster.memory < self.memory:
            return (
                f"the messages take over {self.memory / 1e9:,.1f} GB, and its nodes have"
                f" {cluster.memory / 1e9:,.1f} GB"
            )
        if not granted and not self.usable(cluster):
            return f"other work holds all its {sum(cluster.cpus.values()):g} CPUs"
        return None


def await_cpus(demand: ResourceDemand, clock: Clock) -> dict[str, float]:
    """The free CPUs of each node that the run can use, once it has its demand or waited enough."""
    cluster, job = _settled(), ray.get_runtime_context().get_job_id()
    if is_own() or demand.workers <= _waited_in_vain.get(job, 0):
        demand = demand._replace(best_effort=True)
    if _must_wait(demand, cluster):
        started, bundle = time.monotonic(), demand.bundle(cluster)
        with _pending_groups(bundle, demand.workers) as groups:
            _wait(demand, groups, clock)
            granted = demand.workers - len(_still_pending(groups))
        cluster = _once_freed(demand, granted)
        if obstacle := demand.obstacle(cluster):
            raise ClusterError(
                f"the cluster is too small: {obstacle} (waited {time.monotonic() - started:.0f} s"
                f" for {demand.workers} × {_described(bundle)})"
            )
        if (room := demand.room(cluster)) < demand.workers:
            _waited_in_vain[job] = demand.workers
            logger.warning("going on with less: %s", _shortfall(demand, room))
    cpus = demand.usable(cluster)
    if not is_own():
        keepalive.keep(set(spread(cpus, demand.workers) if demand.explicit else cpus))
    return cpus


def _must_wait(demand: ResourceDemand, cluster: ClusterResources, granted: int = 0) -> bool:
    enough = demand.best_effort or max(granted, demand.room(cluster)) >= demand.workers
    return bool(demand.obstacle(cluster, granted)) or not enough


def _settled() -> ClusterResources:
    """A reading in which the CPUs of a run that has just ended count as free."""
    deadline = time.monotonic() + SETTLE_SECONDS / 2
    while (cluster := cluster_resources()).free != cluster.cpus and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
    return cluster


def _once_freed(demand: ResourceDemand, granted: int) -> ClusterResources:
    """A reading in which the CPUs that our own groups have held are free again."""
    deadline = time.monotonic() + NODE_SECONDS
    while demand.room(cluster_resources()) < granted and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
    return _settled()


def _wait(demand: ResourceDemand, pending: list[PlacementGroup], clock: Clock) -> None:
    start = last_join = time.monotonic()
    next_note, allowance = start + SETTLE_SECONDS / 2, clock.part(SHARE_OF_TIME_LIMIT)
    known = set(cluster_resources().cpus)
    while not clock.expired:
        pending = _still_pending(pending)
        granted, cluster, now = demand.workers - len(pending), cluster_resources(), time.monotonic()
        if cluster.cpus.keys() - known:
            known, last_join = known | cluster.cpus.keys(), now
        obstacle = demand.obstacle(cluster, granted)
        if not _must_wait(demand, cluster, granted):
            if now > last_join + SETTLE_SECONDS:
                return
        elif now >= last_join + _timeout(demand, cluster, obstacle):
            overdue = os.environ.get(WAIT) or now > start + LONGEST_START_SECONDS
            if overdue or not nodes_are_starting():
                return
            last_join = now
        elif allowance.expired and not obstacle:
            return
        elif now >= next_note:
            logger.warning("waiting for the cluster: %s", obstacle or _shortfall(demand, granted))
            next_note = now + SECONDS_A_NOTE
        time.sleep(GROUP_POLL_SECONDS)


@contextmanager
def _pending_groups(bundle: dict[str, float], count: int) -> Iterator[list[PlacementGroup]]:
    """Those that are granted hold their nodes while the others are awaited."""
    groups: list[PlacementGroup] = []
    try:
        groups.extend(ray.util.placement_group([bundle]) for _ in range(count))
        yield groups
    finally:
        for group in reversed(groups):  # or a pending one would take the place of a granted one
            ray.util.remove_placement_group(group)


def _still_pending(groups: list[PlacementGroup]) -> list[PlacementGroup]:
    return [each for each in groups if ray.util.placement_group_table(each)["state"] != "CREATED"]


def _timeout(demand: ResourceDemand, cluster: ClusterResources, obstacle: str | None) -> float:
    if text := os.environ.get(WAIT):
        if not text.strip().isdecimal():
            raise InputError(f"{WAIT} must be a whole number of seconds, not {text!r}")
        return int(text)
    if is_own():
        return 0
    if not cluster.cpus:
        return FIRST_NODE_SECONDS
    return NODE_SECONDS if demand.explicit or obstacle else SPARE_NODE_SECONDS


def _shortfall(demand: ResourceDemand, room: int) -> str:
    each = _described({"CPU": demand.threads})
    return f"{demand.workers} blocks want {each} each, and there is room for {room}"


def _described(bundle: dict[str, float]) -> str:
    cpus = "a CPU" if bundle["CPU"] == 1 else f"{bundle['CPU']} CPUs"
    return f"{cpus} with {bundle['memory'] / 1e9:,.1f} GB" if "memory" in bundle else cpus
