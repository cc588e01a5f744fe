"""Marginals and thermodynamics of one graph, at one β or along a scan."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.ground_state import ground_state
from dgmds.bp.settings import Settings
from dgmds.bp.thermodynamics import Thermodynamics, measure
from dgmds.engine.placement import Placement
from dgmds.engine.run import run_on_blocks
from dgmds.errors import InputError
from dgmds.files.result_tables import write_table
from dgmds.graphs.sources import Source, vertices_of
from dgmds.model.problem import Problem
from dgmds.solver.reading import opened
from dgmds.solver.sharded import Sharded
from dgmds.support.arrays import Floats32
from dgmds.support.control import Progress, silent
from dgmds.support.keywords import from_keywords


@dataclass(frozen=True, eq=False)
class Marginals(Thermodynamics):
    """`occupation[i]` is q¹, the chance that `vertices[i]` is chosen. The rest is per vertex."""

    occupation: Floats32 = field(repr=False)
    _source: Source = field(repr=False)

    @cached_property
    def vertices(self) -> list[Hashable]:
        return self._source.names_of(np.arange(len(self.occupation)))

    def to_dict(self) -> dict[str, Any]:
        """What `dgmds marginals --json` prints."""
        return {name: getattr(self, name) for name in Thermodynamics.__dataclass_fields__}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a table with the columns `vertex` and `q1`."""
        names: list[Any] = self.vertices
        if not all(type(name) is int for name in names):
            names = list(map(str, names))
        write_table({"vertex": names, "q1": self.occupation}, path)


@dataclass(frozen=True)
class Scan:
    points: list[Thermodynamics]
    rho0: float | None  # None unless BP converged at two values of β
    basis: str | None  # "zero entropy", "large-beta limit" or "extrapolation"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def marginals(
    graph: Any,
    *,
    beta: float,
    sweeps: int | None = None,
    damping: float | None = None,
    threads: int | None = None,
    blocks: int | None = None,
    address: str | None = None,
    schedule: str = "fast",
    progress: Progress = silent,
    **problem_options: Any,
) -> Marginals:
    """Run belief propagation until it converges, or for exactly `sweeps` sweeps."""
    settings, placement = from_keywords(Settings, locals()), from_keywords(Placement, locals())

    def job(parts: Blocks, _: object) -> Marginals:
        _check_feasible(source, parts)
        result = _measure(source, parts, settings, progress)
        occupation = coordinator.occupation(parts)[: source.n_vertices - source.n_sets]
        return Marginals(**asdict(result), occupation=occupation, _source=vertices_of(source))

    with opened(graph, problem_options, placement, progress) as source:
        return run_on_blocks(source, placement, job, identity={})


def scan(
    graph: Any,
    *,
    beta: Sequence[float],
    sweeps: int | None = None,
    damping: float | None = None,
    threads: int | None = None,
    blocks: int | None = None,
    address: str | None = None,
    schedule: str = "fast",
    progress: Progress = silent,
    **problem_options: Any,
) -> Scan:
    """The thermodynamics at each `beta`, and ρ0 as estimated from those that converged."""
    keywords, placement = locals(), from_keywords(Placement, locals())
    settings = [from_keywords(Settings, keywords, beta=float(b)) for b in sorted(set(beta))]
    with opened(graph, problem_options, placement, progress) as source:
        points = measure_each(source, settings, placement, progress)
    estimate = ground_state([point for point in points if point.converged])
    return Scan(points, estimate.rho0, estimate.basis) if estimate else Scan(points, None, None)


def measure_each(
    source: Source, settings: Sequence[Settings], placement: Placement, progress: Progress = silent
) -> list[Thermodynamics]:
    """The thermodynamics under each of several settings, with the blocks loaded once."""

    def job(parts: Blocks, _: object) -> list[Thermodynamics]:
        _check_feasible(source, parts)
        results: list[Thermodynamics] = []
        for setting in settings:
            progress(f"β = {setting.beta:g}", len(results) / len(settings))
            results.append(_measure(source, parts, setting, silent))
        return results

    return run_on_blocks(source, placement, job, identity={})


def _check_feasible(source: Source, blocks: Blocks) -> None:
    (source if isinstance(source, Problem) else Sharded(source, blocks)).check_feasible()


def _measure(
    source: Source, blocks: Blocks, settings: Settings, progress: Progress
) -> Thermodynamics:
    if settings.beta is None:
        raise InputError("marginals need a beta")
    n_vertices = source.n_vertices - source.n_sets
    return measure(blocks, settings, settings.sweeps, progress, n_vertices=n_vertices)
