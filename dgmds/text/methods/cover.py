"""The default method: BP-guided decimation on the concept-sentence graph, under a budget.

A sentence costs price · length - reward, and a concept left out costs its penalty. The price is a
chemical potential: between sweeps it moves until the expected length is what is left of the budget.
Then the likeliest sentence is fixed, and so on until none fits. Swaps polish the result.
"""

from __future__ import annotations

import hashlib
import math
from functools import partial

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.decimation import Checkpoints
from dgmds.bp.settings import Settings
from dgmds.bp.state.block import Block
from dgmds.engine.run import run_on_blocks
from dgmds.support.arrays import Floats, Floats32, Ints, Mask
from dgmds.text.analysis import Analysis
from dgmds.text.budget import Pool
from dgmds.text.methods.bipartite import bipartite_problem
from dgmds.text.methods.concepts import concept_matrix, concept_model
from dgmds.text.methods.coverage import Coverage
from dgmds.text.methods.domination import cover_columns
from dgmds.text.methods.swaps import contributions, polish
from dgmds.text.request import Choice, Request

SHARPNESS = 60.0  # β times the price of a mean sentence: warmer, and decimation loses to greedy
DAMPING = 0.4
FIRST_SWEEPS = 30  # the price starts from a guess
SWEEPS = 6  # before each later step
PRICE_GAIN = 0.6  # of the Newton step; the messages lag behind the price
STEP = 0.08  # the share of the expected sentences that one step fixes, and at least one


def cover(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    if pool.limit == math.inf:
        return _cover_everything(analysis, pool, request)
    model = concept_model(analysis, pool)
    if model.lengths.sum() <= model.limit:
        chosen: Ints = np.arange(len(model.places))
    else:
        chosen = decimate_under_budget(model, request)
        request.progress("polishing", 0.0)
        chosen = polish(model, chosen)
    scores = np.maximum(contributions(model, chosen), 0)
    return Choice(model.places[chosen], scores / (scores.sum() or 1))


def _cover_everything(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    """Without a budget: few sentences that hold every concept that recurs, or else every one."""
    holds = concept_matrix(analysis)[0][pool.sentences]
    recurs = holds.sum(axis=0) > 1
    return cover_columns(holds[:, np.flatnonzero(recurs)] if recurs.any() else holds, 1, request)


def decimate_under_budget(model: Coverage, request: Request) -> Ints:
    """Sentences of the model in the order of choice. Any split of the graph gives the same."""
    problem = bipartite_problem(model.holds, penalty=model.penalty)
    prices = hashlib.sha256(model.reward.tobytes() + model.lengths.tobytes()).hexdigest()
    identity = {"method": "cover", "budget": model.limit, "sentences": prices[:16]}
    job = partial(_decimate, model, request)
    return run_on_blocks(problem, request.placement, job, identity=identity)


def _decimate(
    model: Coverage, request: Request, blocks: Blocks, checkpoints: Checkpoints | None
) -> Ints:
    guess = _first_price(model)
    beta = SHARPNESS / (guess * model.lengths.mean())
    state = checkpoints.resume(blocks) if checkpoints else None
    if state is None:
        state = {"chosen": [], "price": guess}
        coordinator.start(blocks, Settings(beta=beta, damping=DAMPING, schedule="synchronous"))
    while True:
        left = model.limit - model.lengths[state["chosen"]].sum()
        is_open = model.lengths <= left
        is_open[state["chosen"]] = False
        if not is_open.any():
            return np.array(state["chosen"], np.int64)
        for _ in range(SWEEPS if state["chosen"] else FIRST_SWEEPS):
            cost = np.where(is_open, state["price"] * model.lengths - model.reward, np.inf)
            chance = _sweep(blocks, cost) * is_open
            expected = max(chance @ model.lengths, 1e-9 * left)
            state["price"] += PRICE_GAIN * math.log(expected / left) * guess / SHARPNESS
        fixed = _likeliest(chance, is_open, model.lengths, left)
        coordinator.occupy(blocks, fixed)
        state["chosen"] += fixed.tolist()
        request.progress("choosing sentences", 1 - left / model.limit)
        if checkpoints:
            checkpoints.save(blocks, state)


def _first_price(model: Coverage) -> float:
    """The worth for each unit of length of the last sentence that would fit if none overlapped."""
    density = model.worth_alone() / model.lengths
    order = np.argsort(-density)
    last = min(int(np.searchsorted(np.cumsum(model.lengths[order]), model.limit)), len(order) - 1)
    return float(max(density[order[last]], density.std())) or 1.0


def _sweep(blocks: Blocks, sentence_cost: Floats) -> Floats32:
    """The sentences' q¹ after one sweep at these costs."""
    cost = np.full(blocks.n_vertices, np.inf)
    cost[: len(sentence_cost)] = sentence_cost
    blocks.call(Block.set_costs, cost)
    blocks.sweep(1)
    return coordinator.occupation(blocks)[: len(sentence_cost)]


def _likeliest(chance: Floats32, is_open: Mask, lengths: Ints, left: float) -> Ints:
    count = max(1, int(STEP * left / lengths[is_open].mean()))
    best = np.argsort(np.where(is_open, -chance, 1), kind="stable")[: min(count, is_open.sum())]
    return best[np.cumsum(lengths[best]) <= left]
