"""Hands a selection's graphs to the pipeline: as a `Problem`, or on Ray as a folder of parts."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.engine.tasks import TaskPool
from dgmds.errors import InputError, InputWarning
from dgmds.files.locations import inside
from dgmds.goals.goal import Goal
from dgmds.graphs.sources import Source
from dgmds.model.names import from_numpy
from dgmds.model.problem import Problem
from dgmds.selection.choice import Bounds
from dgmds.selection.graph import Edges, Sink, Witnesses
from dgmds.selection.neighbours import Neighbours
from dgmds.selection.request import SelectRequest
from dgmds.sharding.places import shared_folder
from dgmds.solver.constraints import Constraints
from dgmds.solver.loop import solve_source
from dgmds.solver.options import SolveOptions
from dgmds.store.folder import Folder
from dgmds.support.arrays import Floats, Ints
from dgmds.support.control import Clock


class Solver:
    def __init__(
        self, demand: Floats, request: SelectRequest, pool: TaskPool, home: str | None
    ) -> None:
        """`home` is the items' folder, which all nodes are likely to reach."""
        self.demand = demand  # of each point: that of all the items that are equal to it
        self._request, self._placement, self._n_runs = request, request.placement, 0
        if request.placement.on_ray:
            self._placement = replace(self._placement, blocks=self._placement.blocks or pool.nodes)
        self._home = home

    def in_process(self) -> Solver:
        """For many small graphs, each of which is solved before actors would have started."""
        other = copy(self)
        other._placement = replace(self._placement, blocks=None, address=None)
        return other

    def dominate(
        self, witnesses: Witnesses, neighbours: Neighbours, needy: Ints, pairs: float = math.inf,
        *, goal: Goal | None = None, proves: bool = False,
    ) -> tuple[Ints, Bounds]:  # fmt: skip
        """A set that covers the witnesses or meets a goal, and a bound if it `proves` one.

        First, new witnesses with about `pairs` are drawn from the needy.
        """
        edges = partial(witnesses.edges, neighbours, needy, pairs)
        return self.solve(edges, witnesses, goal=goal, proves=proves)

    def solve(
        self, edges: Callable[[Sink], list[Edges]], witnesses: Witnesses, *, goal: Goal | None,
        proves: bool,
    ) -> tuple[Ints, Bounds]:  # fmt: skip
        """`edges` finds those of the witnesses, and may draw more witnesses."""
        run = self._next_run(goal, proves)
        if not self._placement.on_ray:
            return _solved(_problem(edges(_in_memory), self._needs(witnesses, goal)), run)
        with shared_folder(self._placement, [self._placement.checkpoint], self._home) as folder:
            folder.create("edges")
            edges(partial(_into_part, folder / "edges"))
            needs = self._needs(witnesses, goal)
            _write(folder, "vertices.parquet", vertex=np.arange(len(self.demand)), **needs)
            options = {"vertices": inside(folder.location, "vertices.parquet")}
            of_isolated_vertices = warnings.catch_warnings(action="ignore", category=InputWarning)
            with of_isolated_vertices, run.read((folder / "edges").location, options) as shards:
                return _solved(shards, run)

    def _needs(self, witnesses: Witnesses, goal: Goal | None) -> dict[str, Floats]:
        worth = {"penalty": witnesses.stands_for * self.demand} if goal else {}
        return {"threshold": np.sign(witnesses.stands_for), **worth}

    def _next_run(self, goal: Goal | None, proves: bool) -> SolveOptions:
        request, placement, self._n_runs = self._request, self._placement, self._n_runs + 1
        if placement.checkpoint:
            folder = inside(placement.checkpoint, f"graph-{self._n_runs}")
            placement = replace(placement, checkpoint=folder)
        how = request.settings, placement, Clock(), request.progress
        return SolveOptions("auto", *how, constraints=Constraints(goal), proves=proves)


def _solved(graph: Source, run: SolveOptions) -> tuple[Ints, Bounds]:
    found = solve_source(graph, run)
    chosen = np.array(found.vertices, np.int64)
    if not run.proves:
        return chosen, Bounds()
    if run.constraints.goal and run.constraints.goal.budget is not None:
        return chosen, Bounds(covered=found.covered_bound)
    return chosen, Bounds(least=found.lower_bound)


def _in_memory(source: Ints, target: Ints) -> Edges:
    return source, target


def _problem(edges: list[Edges], needs: dict[str, Any]) -> Problem:
    source, target = map(np.concatenate, zip(*edges, strict=True))
    edges.clear()
    return Problem.from_edges(len(needs["threshold"]), source, target, **needs)


def check_shared(folder: Folder) -> None:
    if folder.local_path and not folder.local_path.is_dir():
        raise InputError(
            f"a node does not see {folder}: set DGMDS_SCRATCH to a shared folder or URI"
        )


def _into_part(folder: Folder, source: Ints, target: Ints) -> None:
    """The name comes from the content, so a task that Ray runs again writes the same file."""
    check_shared(folder)
    if len(source):
        _write(folder, f"part-{source.min()}.parquet", source=source, target=target)


def _write(folder: Folder, name: str, **columns: Ints | Floats) -> None:
    from pyarrow import parquet

    table = pa.table({name: from_numpy(values) for name, values in columns.items()})
    with folder.stream(name) as stream:
        parquet.write_table(table, stream, use_dictionary=False)
