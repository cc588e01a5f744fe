"""A job on Ray from start to end: connect, place the actors, and start over when one is lost."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

from dgmds.bp.blocks import Blocks
from dgmds.engine.placement import Placement
from dgmds.engine.ray import allocation, keepalive
from dgmds.engine.ray.actors import RayBlocks
from dgmds.engine.ray.cluster import connect
from dgmds.engine.ray.failures import LostError
from dgmds.engine.ray.nodes import is_own
from dgmds.engine.ray.split import Split
from dgmds.engine.ray.waiting import ResourceDemand, await_cpus
from dgmds.errors import ClusterError
from dgmds.model.problem import Problem
from dgmds.store.checkpoints import Checkpoints, open_checkpoints
from dgmds.store.shards import Shards
from dgmds.support import fallbacks
from dgmds.support.control import Clock

logger = logging.getLogger(__name__)

Result = TypeVar("Result")

MOST_RECOVERIES = 3
"""Losses in a row, with no new checkpoint between them, before the cause counts as lasting."""

MOST_RECOVERIES_IN_ALL = 20

MESSAGES_A_WORKER = 200_000_000
"""Without `--blocks`, memory is asked for in shares of this size, which any node has room for."""


def run_on_ray(
    source: Problem | Shards,
    placement: Placement,
    job: Callable[[Blocks, Checkpoints | None], Result],
    identity: dict[str, Any],
    clock: Clock,
    decimates: bool,
) -> Result:
    split = Split(source, placement.blocks) if placement.blocks else None
    with connect(placement):
        demand = _demand_of(source, placement)
        cpus = await_cpus(demand, clock)
        split = split or Split(source, len(cpus))
        actors = min(placement.blocks or int(sum(cpus.values())) or 1, split.n_blocks)
        if placement.blocks and actors < placement.blocks:
            logger.warning("there are only %d shards, so as many actors run", actors)
        checkpoints = None
        if placement.checkpoint is not None:
            checkpoints = open_checkpoints(placement.checkpoint, source, split.owner(), identity)
        losses = _Losses(checkpoints)
        while True:
            threads = placement.threads or allocation.matching_threads(cpus, actors)
            allocations = allocation.allocate(cpus, actors, threads)
            if not is_own():
                keepalive.keep({each.node for each in allocations})
            try:
                with RayBlocks(source.n_vertices, decimates) as blocks:
                    blocks.start(allocations, threads, split.parts(), split.n_blocks)
                    _describe_actors(allocations, threads, blocks.processors)
                    result = job(blocks, checkpoints)
                    logger.info("%s", blocks.costs())
                    for note in sorted(set().union(*blocks.call(_fallbacks_taken))):
                        logger.warning("in an actor, %s", note)
                    return result
            except LostError as error:
                losses.count(error)
            cpus = await_cpus(demand._replace(best_effort=True), clock)  # what is left will do


def _demand_of(source: Problem | Shards, placement: Placement) -> ResourceDemand:
    if isinstance(source, Shards):
        actors = min(placement.blocks or source.n_blocks, source.n_blocks)
        return ResourceDemand.of(placement, actors, source.n_messages)
    messages = len(source.neighbours)
    return ResourceDemand.of(
        placement, placement.blocks or 1 + messages // MESSAGES_A_WORKER, messages
    )


def _fallbacks_taken(block: object) -> list[str]:
    return fallbacks.reported()


class _Losses:
    def __init__(self, checkpoints: Checkpoints | None) -> None:
        self._checkpoints = checkpoints
        self._saves: list[int] = []  # at each loss, how many checkpoints had been written

    def count(self, error: LostError) -> None:
        """Note a loss, and raise if there have been too many."""
        self._saves.append(self._checkpoints.saves if self._checkpoints else 0)
        in_a_row = self._saves.count(self._saves[-1])
        if in_a_row > MOST_RECOVERIES or len(self._saves) > MOST_RECOVERIES_IN_ALL:
            raise ClusterError(f"gave up after {len(self._saves)} attempts: {error}") from error
        origin = "the last checkpoint" if self._checkpoints else "the start"
        logger.warning("%s; going on from %s", error, origin)


def _describe_actors(
    allocations: list[allocation.Allocation], threads: int, processors: set[str]
) -> None:
    nodes, cpus = len({each.node for each in allocations}), sum(each.cpus for each in allocations)
    line = "Ray: actors %d, threads each %d, nodes %d, CPUs %.3g"
    logger.info(line, len(allocations), threads, nodes, cpus)
    if len(processors) > 1:
        logger.warning(
            "the nodes' processors differ (%s) and may round differently: the same command may"
            " give another set, as valid as this one", ", ".join(sorted(processors)),
        )  # fmt: skip
