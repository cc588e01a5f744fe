"""Map a function over a stream: in this process, or in Ray tasks with only a few in flight."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from dgmds.engine.placement import Placement
from dgmds.errors import ClusterError

Item = TypeVar("Item")
Result = TypeVar("Result")

QUEUED_EACH = 2  # tasks for each worker: one runs while the next one's input travels


def map_in_order(
    function: Callable[[Item], Result], items: Iterable[Item], placement: Placement
) -> Iterator[Result]:
    """Ray runs a task again if its worker is lost, so the function must be free of side effects."""
    if not placement.on_ray:
        yield from map(function, items)
        return
    import ray

    from dgmds.engine.ray.cluster import connect

    with connect(placement):
        cpus = int(ray.cluster_resources().get("CPU", 0))
        width = QUEUED_EACH * (placement.blocks or max(cpus, 1))
        task: Any = ray.remote(_apply).options(num_cpus=1, enable_task_events=False)
        pending: deque[Any] = deque()
        try:
            for item in items:
                pending.append(task.remote(function, item))
                if len(pending) >= width:
                    yield ray.get(pending.popleft())
            while pending:
                yield ray.get(pending.popleft())
        except ray.exceptions.RayError as error:
            cause = str(error).strip().rpartition("\n")[2]
            raise ClusterError(f"a Ray task failed: {cause}") from error
        finally:
            for reference in pending:
                ray.cancel(reference)


def _apply(function: Callable[[Item], Result], item: Item) -> Result:
    return function(item)
