"""A few threads that share out work which does not hold the GIL: kernels, and most of numpy."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise
from typing import Any

WORK_A_THREAD = 30_000
"""Slots, or steps as cheap: about 100 µs. With less, waking a thread costs more than it saves."""

PIECES_A_THREAD = 4
"""Threads that finish early take over pieces from those that met the hubs."""


class ThreadTeam:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(max(threads - 1, 1), "dgmds-team")

    def threads_for(self, work: int) -> int:
        """How many threads so many slots are worth."""
        return max(1, min(self.threads, work // WORK_A_THREAD))

    def share(
        self, function: Callable[..., Any], count: int, *arguments: Any, work: int | None = None,
        pieces_a_thread: int = PIECES_A_THREAD,
    ) -> None:  # fmt: skip
        """Call `function(first, end, *arguments)` for pieces that make up `range(count)`.

        `work` is their size in slots, if that is not `count`.
        """
        threads = self.threads_for(count if work is None else work)
        if threads == 1:
            function(0, count, *arguments)
            return
        total = threads * pieces_a_thread
        pieces = iter(list(pairwise(count * piece // total for piece in range(total + 1))))

        def take_pieces() -> None:
            for first, end in pieces:
                function(first, end, *arguments)

        self.race([take_pieces] * threads)

    def race(self, tasks: Sequence[Callable[[], Any]]) -> None:
        """Run tasks that draw on one store of work, the first on this thread.

        Once that returns there is nothing left to draw, so tasks that have not begun are dropped.
        """
        helpers = [self._pool.submit(task) for task in tasks[1:]]
        try:
            tasks[0]()
        finally:
            if begun := [helper for helper in helpers if not helper.cancel()]:
                wait(begun)
        for helper in begun:
            helper.result()
