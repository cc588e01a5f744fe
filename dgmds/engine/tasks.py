"""Map a function over a stream of items: on threads, or in Ray tasks, with few in flight."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

from dgmds.engine.connection import connect
from dgmds.engine.placement import Placement
from dgmds.support.control import thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")

AHEAD = 8
"""Items taken for each worker, so that all stay busy while a slow one holds up the results."""


class TaskPool(Protocol):
    workers: int  # how many items are worked on at once
    nodes: int

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """The results, in the order of the items. What the function raises is raised here.

        Ray runs a task again if its worker is lost, so running one twice must do no harm.
        A function that is mapped twice in a row is sent only once, and so must not change.
        """


@contextmanager
def task_pool(placement: Placement) -> Iterator[TaskPool]:
    """The placement's threads, which pay if the functions release the GIL, or its Ray."""
    with connect(placement):
        if placement.on_ray:
            from dgmds.engine.ray.tasks import RayPool

            yield RayPool(placement, AHEAD)
        else:
            yield _Threads(thread_count(placement.threads))


def map_in_order(
    function: Callable[[Item], Result], items: Iterable[Item], placement: Placement
) -> Iterator[Result]:
    """One `TaskPool.map` of a function that holds the GIL, and so gets one thread in process."""
    with task_pool(placement if placement.on_ray else replace(placement, threads=1)) as pool:
        yield from pool.map(function, items)


@dataclass
class _Threads:
    workers: int
    nodes: int = 1

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        if self.workers == 1:
            yield from map(function, items)
            return
        pending: deque[Future[Result]] = deque()
        threads = ThreadPoolExecutor(self.workers)
        try:
            for item in items:
                pending.append(threads.submit(function, item))
                while pending and (pending[0].done() or len(pending) >= AHEAD * self.workers):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            threads.shutdown(cancel_futures=True)
