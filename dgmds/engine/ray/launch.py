"""Reserves CPUs, starts an actor on each reservation, and ends them again."""

import logging
import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import ray
from ray import exceptions
from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

from dgmds.engine.ray.allocation import Allocation
from dgmds.engine.ray.failures import LostError, results_of
from dgmds.engine.ray.links import Address, allowed_ports
from dgmds.engine.ray.nodes import cluster_resources
from dgmds.engine.ray.worker import Actor

logger = logging.getLogger(__name__)

START_SECONDS = 660
"""A node may first have to install the runtime environment, for which Ray allows ten minutes."""

GRANT_SECONDS = 30
"""CPUs that were free a moment ago come at once, unless other work has taken them."""


class ActorGroup:
    """Actors are never restarted, since Ray would bring them back empty."""

    def __init__(self) -> None:
        self.actors: list[Any] = []  # by rank
        self._reserved: Any = None
        self._addresses: list[Any] = []
        self._compiling: list[Any] = []

    def launch(
        self, allocations: Sequence[Allocation], threads: int, n_vertices: int, decimates: bool
    ) -> None:
        """Does not wait for the actors, so their blocks can be sent while they start."""
        self._reserve(allocations)
        secret = secrets.token_bytes(32)
        options: dict[str, Any] = {"max_restarts": 0, "enable_task_events": False}
        remote: Any = ray.remote(**options)(Actor)
        for rank, allocation in enumerate(allocations):
            bundle = PlacementGroupSchedulingStrategy(self._reserved, rank)
            placed = remote.options(num_cpus=allocation.cpus, scheduling_strategy=bundle)
            self.actors.append(placed.remote(rank, secret, allowed_ports(), threads, n_vertices))
        self._addresses = [actor.address.remote() for actor in self.actors]
        self._compiling = [actor.warm_up.remote() for actor in self.actors if decimates]

    def addresses(self) -> list[Address]:
        """Where each actor listens, once all are up."""
        addresses = results_of(self._addresses, timeout=START_SECONDS)
        if any(results_of(self._compiling, [host for host, _ in addresses])):
            logger.info("compiling, once on each node (`dgmds warmup` does it in advance)")
        return addresses

    def close(self) -> None:
        # If the cluster itself is gone, the error that says so must not be hidden.
        with suppress(exceptions.RayError, OSError):
            for actor in self.actors:
                ray.kill(actor)
            if self._reserved is not None:
                ray.util.remove_placement_group(self._reserved)

    def _reserve(self, allocations: Sequence[Allocation]) -> None:
        self._reserved = ray.util.placement_group(
            [{"CPU": each.cpus} for each in allocations],
            bundle_label_selector=[{"ray.io/node-id": each.node} for each in allocations],
        )
        deadline = time.monotonic() + GRANT_SECONDS
        while not self._reserved.wait(1):
            # Ray takes some 20 s to give a node up, and until then it offers its CPUs.
            if {each.node for each in allocations} - cluster_resources().cpus.keys():
                raise LostError("a node has left the cluster")
            if time.monotonic() > deadline:
                cpus = sum(each.cpus for each in allocations)
                raise LostError(f"Ray did not grant {cpus:.3g} CPUs in {GRANT_SECONDS} s")
