"""Thresholds, costs and penalties. The --vertices table overrides the flags, and they the file."""

from __future__ import annotations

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
    if (
        options.worth is not None
        and "penalty" not in draft.values
        and not (table and table.has_worths)
    ):
        raise draft.error(None, f"there is no column {options.worth!r} for --worth")
    if problem.n_sets and not stored:
        problem = problem.with_threshold(1.0)
    for what, values in draft.values.items():
        problem = _overlaid(problem, what, values)
    if options.threshold is not None:
        problem = problem.with_threshold(options.threshold)
    if options.cost is not None and not isinstance(options.cost, str):
        problem = problem.with_values("cost", options.cost)
    for what, values in table.values(problem).items() if table else ():
        problem = _overlaid(problem, what, values)
    return problem


def _overlaid(problem: Problem, what: str, values: Floats) -> Problem:
    values = np.pad(values, (0, problem.n_vertices - len(values)), constant_values=np.nan)
    changes: dict[str, Any] = {what: np.where(np.isnan(values), getattr(problem, what), values)}
    return replace(problem, **changes)
