"""From the `graph` argument to a `Problem` in this process, or to `Shards` for the blocks."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from dgmds.engine.connection import check_address, connect
from dgmds.engine.placement import Placement
from dgmds.errors import TooLargeError
from dgmds.files.locations import Location
from dgmds.files.parts import is_parts
from dgmds.graphs.sources import Source, is_shards, open_source
from dgmds.model.problem import Problem
from dgmds.support.control import Progress, silent


@contextmanager
def opened(
    graph: Any,
    options: dict[str, Any],
    placement: Placement,
    progress: Progress = silent,
    near: Location | None = None,
) -> Iterator[Source]:
    """On Ray, parts and whatever is too large for this process become shards for the while.

    They are kept `near` the answer, if every node can write there.
    """
    check_address(placement)
    progress("reading", 0.0)
    source = _open_without_sharding(graph, options, placement)
    with ExitStack() as stack:
        if source is None:
            from dgmds.sharding.splitting import temporary_shards

            stack.enter_context(connect(placement))
            places = (near, placement.checkpoint)
            shards = temporary_shards(graph, placement, progress, near=places, **options)
            source = stack.enter_context(shards)
        yield source


def is_temporary(source: Source, graph: Any) -> bool:
    """Whether `opened` made this source of `graph`, and will remove it."""
    return not isinstance(source, Problem) and not is_shards(graph)


def _open_without_sharding(
    graph: Any, options: dict[str, Any], placement: Placement
) -> Source | None:
    if not placement.on_ray or is_shards(graph):
        return open_source(graph, options, keep_shards=placement.on_ray)
    if is_parts(graph):
        return None
    try:
        return open_source(graph, options, keep_shards=True)
    except TooLargeError:
        if isinstance(graph, str | os.PathLike) and os.path.isfile(graph):  # noqa: PTH113
            return None
        raise  # a pipe cannot be read again
