"""A function over many items as Ray tasks, each with one CPU."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import ray

from dgmds.engine.placement import Placement
from dgmds.engine.ray.failures import explained
from dgmds.engine.ray.waiting import ResourceDemand, await_cpus
from dgmds.support.control import Clock

RETRIES = 3
"""A task whose worker or node is lost is run again this often. One that raises is not."""

ENDING_SECONDS = 10
"""How long cancelled tasks have to stop, lest they write into a folder that is being removed."""


class RayPool:
    """Uses all of the cluster's CPUs or, if `--threads` is given, that many for each block."""

    def __init__(self, placement: Placement, ahead: int) -> None:
        free = await_cpus(ResourceDemand.of(placement, placement.blocks or 1), Clock())
        self.nodes, cpus = len(free), max(int(sum(free.values())), 1)
        self.workers = min(cpus, (placement.blocks or self.nodes) * (placement.threads or cpus))
        # Where the CPUs are the limit anyway, Ray may queue a next task for each.
        self._most_running = 2 * cpus if self.workers == cpus else self.workers
        self._most_pending = ahead * self.workers
        self._last: tuple[object, Any] | None = None  # a function, and its copy in Ray's store
        self._task: Any = ray.remote(_apply).options(max_retries=RETRIES, enable_task_events=False)

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        if self._last is None or self._last[0] is not function:
            self._last = function, ray.put(function)  # with its arrays: once for each node
        shared = self._last[1]
        pending: deque[Any] = deque()
        running: list[Any] = []
        try:
            for item in items:
                pending.append(self._task.remote(shared, item))
                running.append(pending[-1])
                if len(running) >= self._most_running:
                    _, running = ray.wait(running, fetch_local=False)
                while pending and (pending[0] not in running or len(pending) >= self._most_pending):
                    if (first := pending.popleft()) in running:
                        running.remove(first)
                    yield ray.get(first)
            while pending:
                yield ray.get(pending.popleft())
        except ray.exceptions.RayError as error:
            raise explained(error, who="a task") from error
        finally:
            _cancel(list(pending))


def _apply(function: Callable[[Any], Any], item: Any) -> Any:
    return function(item)


def _cancel(tasks: list[Any]) -> None:
    # If the cluster itself is gone, the error that says so must not be hidden.
    with suppress(ray.exceptions.RayError, OSError):
        if tasks and ray.is_initialized():
            for task in tasks:
                ray.cancel(task)
            ray.wait(tasks, num_returns=len(tasks), timeout=ENDING_SECONDS, fetch_local=False)
