"""Asks the cluster for what a run needs, waits for it, and says what is awaited.

A job often starts before the workers are up, and an autoscaler adds nodes only on demand. The
demand here is a pending placement group: `ray status` shows it, and unlike `request_resources` it
ends with the driver and leaves other jobs' requests alone. If less comes than was asked for, the
actors share what there is. A cluster is too small only if it has no CPU free, no node that has the
threads asked for, or less memory than the messages take.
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

POLL_SECONDS = 0.05
SECONDS_A_NOTE = 30

LEAST_BYTES_A_MESSAGE = 20
"""Well below what a run takes, so that only a hopeless one is refused."""

_made_do: dict[str, int] = {}
"""How many workers each Ray job waited for in vain, so that its later stages do not wait again."""


class Need(NamedTuple):
    workers: int
    threads: int  # for each
    memory: int  # bytes, in all
    insisted: bool  # whether the user gave the number of workers

    @classmethod
    def of(cls, placement: Placement, workers: int, messages: int = 0) -> Need:
        # On our own machine, threads may be asked for as freely as without Ray.
        threads = 1 if is_own() else placement.threads or 1
        return cls(workers, threads, LEAST_BYTES_A_MESSAGE * messages, bool(placement.blocks))

    def usable(self, cluster: ClusterResources) -> dict[str, float]:
        """The free CPUs of the nodes that are large enough."""
        large = (node for node, count in cluster.cpus.items() if count >= self.threads)
        return {node: cluster.free[node] for node in large if cluster.free[node] >= 0.5}

    def missing(self, cluster: ClusterResources) -> int:
        """How many workers would have no CPUs of their own."""
        room = sum(int(count // self.threads) for count in self.usable(cluster).values())
        return max(self.workers - room, 0)

    def obstacle(self, cluster: ClusterResources) -> str | None:
        """Why the run cannot start at all."""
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
        if not self.usable(cluster):
            return f"other work holds all its {sum(cluster.cpus.values()):g} CPUs"
        return None


def await_cpus(need: Need, clock: Clock) -> dict[str, float]:
    """The free CPUs of each node that the run can use, once it has its need or waited enough."""
    cluster, job = _settled(), ray.get_runtime_context().get_job_id()
    hopeless = is_own() or need.workers <= _made_do.get(job, 0)
    if need.obstacle(cluster) or (need.missing(cluster) and not hopeless):
        started = time.monotonic()
        was_granted = _wait(need, clock)
        cluster = _once_freed(need) if was_granted else _settled()
        if obstacle := need.obstacle(cluster):
            waited = time.monotonic() - started
            raise ClusterError(f"the cluster is too small: {obstacle} (waited {waited:.0f} s)")
        if need.missing(cluster):
            _made_do[job] = need.workers
            logger.warning("going on with less: %s", _shortfall(need, cluster))
    return need.usable(cluster)


def _settled() -> ClusterResources:
    """A reading in which the CPUs of a run that has just ended count as free."""
    deadline = time.monotonic() + SETTLE_SECONDS / 2
    while (cluster := cluster_resources()).free != cluster.cpus and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
    return cluster


def _once_freed(need: Need) -> ClusterResources:
    """A reading in which the CPUs that our own demand has held are free again."""
    deadline = time.monotonic() + NODE_SECONDS
    while need.missing(cluster_resources()) and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
    return _settled()


def _wait(need: Need, clock: Clock) -> bool:
    """Returns whether the demand was granted."""
    start = last_news = next_note = time.monotonic()
    allowance = clock.part(SHARE_OF_TIME_LIMIT)
    known = set((cluster := cluster_resources()).cpus)
    with _demand(need, cluster) as demand:
        while not clock.expired:
            cluster, now = cluster_resources(), time.monotonic()
            if cluster.cpus.keys() - known:
                known, last_news = known | cluster.cpus.keys(), now
            obstacle = need.obstacle(cluster)
            if not (obstacle or need.missing(cluster)) or demand.wait(1):
                if now > last_news + SETTLE_SECONDS:
                    break
                time.sleep(POLL_SECONDS)
            elif now >= last_news + _patience(need, cluster):
                overdue = os.environ.get(WAIT) or now > start + LONGEST_START_SECONDS
                if overdue or not nodes_are_starting():
                    break
                last_news = now
            elif allowance.expired and not obstacle:
                break
            elif now >= next_note:
                logger.warning("waiting for the cluster: %s", obstacle or _shortfall(need, cluster))
                next_note = now + SECONDS_A_NOTE
        return bool(demand.wait(1))


@contextmanager
def _demand(need: Need, cluster: ClusterResources) -> Iterator[PlacementGroup]:
    bundle: dict[str, float] = {"CPU": need.threads}
    if cluster.memory < need.memory:
        bundle["memory"] = math.ceil(need.memory / need.workers)
    group = ray.util.placement_group([bundle] * need.workers, strategy="SPREAD")
    try:
        yield group
    finally:
        ray.util.remove_placement_group(group)


def _patience(need: Need, cluster: ClusterResources) -> float:
    if text := os.environ.get(WAIT):
        if not text.strip().isdecimal():
            raise InputError(f"{WAIT} must be a whole number of seconds, not {text!r}")
        return int(text)
    if is_own():
        return 0
    if not cluster.cpus:
        return FIRST_NODE_SECONDS
    return NODE_SECONDS if need.insisted or need.obstacle(cluster) else SPARE_NODE_SECONDS


def _shortfall(need: Need, cluster: ClusterResources) -> str:
    each = "a CPU" if need.threads == 1 else f"{need.threads} CPUs"
    return (
        f"{need.workers} blocks want {each} each, and there is room for"
        f" {need.workers - need.missing(cluster)}"
    )
