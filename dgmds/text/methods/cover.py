"""The default method: the sentences that cover the most worth of concepts within the budget.

That is `solve` under a budget, on the graph of sentences and concepts: a sentence costs its length.
"""

import math
from dataclasses import replace

import numpy as np

from dgmds.goals.goal import Goal
from dgmds.solver.constraints import Constraints
from dgmds.solver.loop import solve_source
from dgmds.solver.options import SolveOptions
from dgmds.support.arrays import Ints
from dgmds.support.control import Clock
from dgmds.text.analysis import Analysis
from dgmds.text.budget import Pool
from dgmds.text.methods.concepts import Concepts, concept_model
from dgmds.text.methods.coverage import Coverage
from dgmds.text.methods.domination import cover_columns
from dgmds.text.methods.filling import filled
from dgmds.text.methods.focused import focused_model
from dgmds.text.methods.shares import with_shares
from dgmds.text.methods.shortlist import shortlisted
from dgmds.text.request import Choice, Request


def cover(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    if pool.limit == math.inf:
        return _cover_everything(analysis, pool, request)
    whole = model_of(analysis, pool, request)
    model = shortlisted(whole)
    # Where someone is waiting, the greedy has the last word: the search would double the time, and
    # its answers agree no better with people's.
    if request.budget.tokens:
        greedy = solve_model(model._replace(spare=0), request.in_this_process(), "greedy")
        chosen = filled(model, greedy)
    elif pool.focus:
        chosen = solve_model(model, request.in_this_process(), "greedy")
    else:
        chosen = solve_model(model, request)
    return Choice(model.places[chosen], whole.shares(model.places[chosen]))


def model_of(analysis: Analysis, pool: Pool, request: Request) -> Coverage:
    if pool.focus:
        return focused_model(analysis, pool, pool.focus)
    return with_shares(concept_model(analysis, pool), analysis, pool, request)


def solve_model(model: Coverage, request: Request, method: str = "auto") -> Ints:
    if model.lengths.sum() <= model.limit:
        return np.arange(len(model.places))

    def progress(stage: str, done: float) -> None:
        request.progress("choosing sentences", done)

    settings = replace(request.settings, schedule="synchronous")  # one summary for any placement
    constraints = Constraints(Goal(budget=float(model.limit)))
    run = SolveOptions(
        method,
        settings,
        request.placement,
        Clock(),
        progress,
        constraints=constraints,
        proves=False,
    )
    chosen = np.array(solve_source(model.as_problem(), run).vertices, np.int64)
    return chosen[chosen < len(model.places)]


def _cover_everything(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    """Without a budget: few sentences that hold every concept that recurs, or else every one."""
    holds = Concepts.of(analysis).holds[pool.sentences]
    recurs = holds.sum(axis=0) > 1
    return cover_columns(holds[:, np.flatnonzero(recurs)] if recurs.any() else holds, 1, request)
