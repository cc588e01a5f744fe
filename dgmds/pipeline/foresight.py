"""Which kernels a run will need, so that a first run can compile them side by side."""

import os
from contextlib import suppress
from typing import Any

from dgmds.engine.placement import Placement
from dgmds.support import ahead
from dgmds.support.control import thread_count

SLOW_TO_READ = 1 << 20
"""Bytes. A smaller file is read at once, and may be so easy that it needs no kernel."""


def before_reading(graph: Any, method: str, placement: Placement) -> None:
    if method == "greedy" or placement.on_ray or thread_count(placement.threads) == 1:
        return
    with suppress(OSError, ValueError):
        if isinstance(graph, str | os.PathLike) and os.stat(graph).st_size > SLOW_TO_READ:  # noqa: PTH116
            from dgmds.support import kernel_cache

            ahead.expect("decimation")
            if kernel_cache.is_empty():
                ahead.note_compiling()
