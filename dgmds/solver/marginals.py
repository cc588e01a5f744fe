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
    """What belief propagation says of a graph at one temperature.

    Attributes
    ----------
    occupation : numpy.ndarray
        `occupation[i]` is q¹, the chance that `vertices[i]` is chosen.
    beta : float
        The inverse temperature.
    rho : float
        The share of the vertices that is chosen.
    energy : float
        The mean cost, per vertex.
    free_energy : float
        The Bethe free energy, per vertex.
    entropy : float
        The logarithm of the number of such sets, per vertex.
    converged : bool
        Whether the messages reached a fixed point. If not, the figures are only rough.
    sweeps : int
        How often every message was updated.
    """

    occupation: Floats32 = field(repr=False)
    _source: Source = field(repr=False)

    @cached_property
    def vertices(self) -> list[Hashable]:
        """All vertices, under their own names."""
        return self._source.names_of(np.arange(len(self.occupation)))

    def to_dict(self) -> dict[str, Any]:
        """What `dgmds marginals --json` prints."""
        return {name: getattr(self, name) for name in Thermodynamics.__dataclass_fields__}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a table with the columns `vertex` and `q1`.

        Parameters
        ----------
        path : str or path
            A .csv, .tsv, .parquet or .arrow.
        """
        names: list[Any] = self.vertices
        if not all(type(name) is int for name in names):
            names = list(map(str, names))
        write_table({"vertex": names, "q1": self.occupation}, path)


@dataclass(frozen=True)
class Scan:
    """The thermodynamics of a graph along a range of temperatures.

    Attributes
    ----------
    points : list
        One for each beta, ascending, with the figures of `Marginals` but no `occupation`.
    rho0 : float or None
        The estimated share of the vertices in a smallest set. None unless two points converged.
    basis : str or None
        How it was found: "zero entropy", "large-beta limit" or "extrapolation".
    """

    points: list[Thermodynamics]
    rho0: float | None
    basis: str | None

    def to_dict(self) -> dict[str, Any]:
        """What `dgmds marginals --json` prints for a range."""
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
    """Estimate each vertex's chance of being chosen, by belief propagation.

    Parameters
    ----------
    graph : path, Problem, or another object
        As for `solve`.
    beta : float
        The inverse temperature: each valid set is weighted by exp(-beta * cost).
    sweeps : int, optional
        Run exactly so many sweeps. By default, the messages are updated until they converge.
    damping : float, optional
        The share of a message that an update keeps, from 0 to below 1.
    threads : int, optional
        As for `solve`.
    blocks : int, optional
        Run on so many Ray actors.
    address : str, optional
        Of a Ray cluster, as for `solve`.
    schedule : {"fast", "synchronous"}, default "fast"
        As for `solve`.
    progress : callable, optional
        Called with the name of a step and the share of it that is done.
    **problem_options
        Those of `load`.

    Returns
    -------
    Marginals
    """
    settings, placement = from_keywords(Settings, locals()), from_keywords(Placement, locals())

    def job(in_blocks: Blocks, _: object) -> Marginals:
        _check_feasible(source, in_blocks)
        result = _measure(source, in_blocks, settings, progress)
        occupation = coordinator.occupation(in_blocks)[: source.n_vertices - source.n_sets]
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
    """Measure the thermodynamics at several temperatures, and estimate the size of a best set.

    Parameters
    ----------
    graph : path, Problem, or another object
        As for `solve`.
    beta : sequence of float
        The inverse temperatures.
    sweeps : int, optional
        Run exactly so many sweeps. By default, the messages are updated until they converge.
    damping : float, optional
        The share of a message that an update keeps, from 0 to below 1.
    threads : int, optional
        As for `solve`.
    blocks : int, optional
        Run on so many Ray actors.
    address : str, optional
        Of a Ray cluster, as for `solve`.
    schedule : {"fast", "synchronous"}, default "fast"
        As for `solve`.
    progress : callable, optional
        Called with the name of a step and the share of it that is done.
    **problem_options
        Those of `load`.

    Returns
    -------
    Scan
    """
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

    def job(in_blocks: Blocks, _: object) -> list[Thermodynamics]:
        _check_feasible(source, in_blocks)
        results: list[Thermodynamics] = []
        for setting in settings:
            progress(f"β = {setting.beta:g}", len(results) / len(settings))
            results.append(_measure(source, in_blocks, setting, silent))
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
