"""Thresholds, costs and penalties. The --vertices table overrides the flags, and they the file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dgmds.graphs.build.draft import Draft
from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats


def with_vertex_values(problem: Problem, draft: Draft, *, stored: bool) -> Problem:
    """`stored` says that the problem brought its own values."""
    options, table = draft.options, None
    if isinstance(options.cost, str) and "cost" not in draft.values:
        raise draft.error(None, f"no vertex has the attribute {options.cost!r} for --cost")
    if options.vertices is not None:
        from dgmds.graphs.build.vertex_table import VertexTable

        table = VertexTable(options.vertices, options)
        problem = table.with_new_vertices(problem, allowed=draft.open_ended)
    if problem.n_sets and not stored:
        problem = problem.with_threshold(1.0)
    for what, values in draft.values.items():
        problem = _overlaid(problem, what, values)
    if isinstance(options.threshold, Mapping):
        problem = _by_name(problem, "threshold", options.threshold)
    elif options.threshold is not None:
        problem = problem.with_threshold(options.threshold)
    if isinstance(options.cost, Mapping):
        problem = _by_name(problem, "cost", options.cost)
    elif options.cost is not None and not isinstance(options.cost, str):
        problem = _with_costs(problem, options.cost)
    for what, values in table.values(problem).items() if table else ():
        problem = _overlaid(problem, what, values)
    return problem


def _overlaid(problem: Problem, what: str, values: Floats) -> Problem:
    changes: dict[str, Any] = {what: np.where(np.isnan(values), getattr(problem, what), values)}
    return replace(problem, **changes)


def _by_name(problem: Problem, what: str, given: Mapping[Any, Any]) -> Problem:
    values = np.array(getattr(problem, what), object)
    values[problem.indices_of(given)] = list(given.values())
    changes: dict[str, Any] = {what: values}
    return replace(problem, **changes)


def _with_costs(problem: Problem, cost: Any) -> Problem:
    n_elements = problem.n_vertices - problem.n_sets
    if problem.n_sets and np.shape(cost) in ((), (n_elements,)):
        cost = np.concatenate([np.broadcast_to(cost, n_elements), problem.cost[n_elements:]])
    return replace(problem, cost=cost)
