"""From any graph that dgmds reads to shards, which hold the graph that `load` would give."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dgmds.engine.connection import check_address, connect
from dgmds.engine.placement import Placement
from dgmds.engine.tasks import task_pool
from dgmds.errors import OutputError
from dgmds.files.locations import Location, lies_in, public
from dgmds.files.parts import find_parts, is_parts
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.loading import reading
from dgmds.graphs.options import GraphOptions
from dgmds.graphs.sources import is_shards
from dgmds.model.problem import Problem
from dgmds.sharding.from_parts import as_tables, read_tables
from dgmds.sharding.from_shards import read_shards
from dgmds.sharding.from_stream import read_numbered, read_problem, read_stream
from dgmds.sharding.places import shared_folder
from dgmds.sharding.shuffle import ShuffleContext
from dgmds.sharding.writer import PiecewiseGraph, new_generation, write
from dgmds.store.folder import Folder
from dgmds.store.shards import Shards
from dgmds.support.arrays import Floats, Ints
from dgmds.support.control import Progress, silent

IN_PROCESS = Placement()


class EdgeStream(NamedTuple):
    """Edges between vertices that are numbered from 0. They are read once.

    A batch is sources, targets, weights and reverse weights, as `Problem.from_edges` takes them.
    """

    batches: Iterable[tuple[Ints, Ints, Floats | None, Floats | None]]
    n_vertices: int | None = None  # None: up to the highest that has an edge
    directed: bool = False


def split_graph(
    graph: Any,
    location: Location,
    blocks: int,
    progress: Progress = silent,
    *,
    placement: Placement = IN_PROCESS,
    **problem_options: Any,
) -> Shards:
    """Write `blocks` shards of parts, a file, a Python object, an `EdgeStream` or other shards.

    They are the same for any placement, which says only where the tasks run.
    """
    Placement(blocks=blocks)
    check_address(placement)
    folder = Folder(location)
    for source in graph, problem_options.get("vertices", ()):
        if is_parts(source) and lies_in(location, source) and not is_shards(source):
            raise OutputError(f"cannot write {folder}: it would become part of {public(source)}")
    with (
        _opened(graph, problem_options) as read,
        new_generation(folder) as generation,
        task_pool(placement) as pool,
        shared_folder(placement, [location]) as scratch,
    ):
        context = ShuffleContext(pool, scratch, progress)
        return write(context, read(context), blocks, folder, generation)


@contextmanager
def temporary_shards(
    graph: Any,
    placement: Placement,
    progress: Progress = silent,
    *,
    near: Iterable[Location | None] = (),
    **problem_options: Any,
) -> Iterator[Shards]:
    """Shards that last for one run, in a place that all nodes reach.

    That is in or beside one of `near`, such as the output, or else among the parts. Without a
    number of blocks, there is one for each CPU.
    """
    with ExitStack() as stack:
        with _opened(graph, problem_options) as read:
            stack.enter_context(connect(placement))
            among = find_parts(graph)[0].root if is_parts(graph) else None
            scratch = stack.enter_context(shared_folder(placement, near, among=among))
            with task_pool(placement) as pool:
                context, blocks = (
                    ShuffleContext(pool, scratch, progress),
                    placement.blocks or pool.workers,
                )
                shards = write(context, read(context), blocks, scratch, "temporary")
        yield shards


@contextmanager
def _opened(
    graph: Any, given: dict[str, Any]
) -> Iterator[Callable[[ShuffleContext], PiecewiseGraph]]:
    """What is plainly wrong with the input is raised here, before Ray starts."""
    if isinstance(graph, EdgeStream):
        batches = (Edges(np.column_stack(batch[:2]), *batch[2:]) for batch in graph.batches)
        draft = Draft("the edges", GraphOptions(), directed=graph.directed)
        yield partial(read_numbered, batches=batches, n_vertices=graph.n_vertices, draft=draft)
    elif is_shards(graph):
        yield partial(read_shards, shards=Shards.open(graph, **given))
    elif tables := as_tables(graph, options := GraphOptions.of(given)):
        yield partial(read_tables, tables=tables)
    else:
        with reading(graph, options, streamed=True) as (draft, content):
            if isinstance(content, Problem):
                yield partial(read_problem, problem=content, draft=draft)
            else:
                yield partial(read_stream, batches=content, draft=draft)
