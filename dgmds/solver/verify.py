"""`verify`: the checker, run in this process or by the blocks."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from dgmds.engine.placement import Placement
from dgmds.goals.goal import Goal
from dgmds.graphs.sources import Source
from dgmds.solver.backends import with_instance
from dgmds.solver.constraints import Vertices
from dgmds.solver.instance import Instance
from dgmds.solver.reading import opened
from dgmds.solver.vertex_lists import Listed, read_vertices


@dataclass(frozen=True)
class Verdict:
    """What `verify` found. It is true if the set is valid.

    Attributes
    ----------
    valid : bool
        Whether every other vertex gets its threshold, or the budget or the coverage is met.
    unsatisfied : list
        The vertices that go short. Under a goal, only a missed coverage lists them.
    size : int
        How many vertices the set has.
    cost : float
        Of the set. Penalties are added, unless there is a budget or a coverage.
    covered : float
        The worth of the vertices that are chosen or get their thresholds.
    worth : float
        Of all vertices.
    """

    valid: bool
    unsatisfied: list[Hashable]
    size: int
    cost: float
    covered: float = field(default=0.0, compare=False)
    worth: float = field(default=0.0, compare=False)

    def __bool__(self) -> bool:
        return self.valid


def verify(
    graph: Any,
    vertices: Iterable[Hashable] | os.PathLike[str],
    /,
    *,
    budget: float | None = None,
    coverage: float | str | None = None,
    blocks: int | None = None,
    address: str | None = None,
    **problem_options: Any,
) -> Verdict:
    """Check, on the exact weights, that a set gives every other vertex its threshold.

    Parameters
    ----------
    graph : path, Problem, or another object
        As for `solve`.
    vertices : names or pathlib.Path
        The set, or the path of any answer that `solve` writes.
    budget : float, optional
        Check instead that the set costs at most this.
    coverage : float or str, optional
        Check instead that the set covers this share, as 0.95 or "95%".
    blocks : int, optional
        Check shards or parts on so many Ray actors.
    address : str, optional
        Of a Ray cluster, as for `solve`.
    **problem_options
        Those of `load`.

    Returns
    -------
    Verdict
    """
    placement, goal = Placement(blocks=blocks, address=address), Goal.of(budget, coverage)
    given = vertices if isinstance(vertices, os.PathLike) else list(vertices)
    with opened(graph, problem_options, placement) as source:
        return verify_source(source, given, placement, goal)


def verify_source(
    source: Source, vertices: Vertices, placement: Placement, goal: Goal | None
) -> Verdict:
    """Check a set against a graph that has been read."""
    listed = read_vertices(vertices, source)
    return with_instance(source, placement, partial(verdict_on, listed=listed, goal=goal))


def verdict_on(instance: Instance, listed: Listed, goal: Goal | None) -> Verdict:
    instance.mark("chosen", listed)
    # Under a goal most vertices may go without, so they are listed only if that is the fault.
    found = instance.evaluate("chosen", most=0 if goal else None)
    valid, cost = (goal.is_met_by(found), found.spent) if goal else (found.valid, found.cost)
    if goal and goal.share is not None and not valid:
        found = instance.evaluate("chosen")
    unsatisfied = instance.source.names_of(found.violated)
    return Verdict(valid, unsatisfied, found.size, cost, found.covered, found.worth)
