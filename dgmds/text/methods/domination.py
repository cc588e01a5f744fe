"""The paper's methods: a summary as a dominating set (section 5, and both ideas of section 6)."""

from __future__ import annotations

import math
from dataclasses import asdict, replace

import numpy as np
from scipy import sparse

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.decimation import Checkpointer, decimate
from dgmds.engine.run import run_on_blocks
from dgmds.model import checker
from dgmds.model.problem import Problem
from dgmds.support.arrays import Floats32, Ints
from dgmds.text.analysis import Analysis
from dgmds.text.budget import Pool
from dgmds.text.methods.bipartite import bipartite_problem
from dgmds.text.methods.similarity import cosine_graph
from dgmds.text.request import Choice, Request

BETA = 8.0  # the paper's
DAMPING = 0.5  # sentence graphs are dense, and undamped messages oscillate on them
SETTLED = 1e-4  # the largest change of a marginal, over ten sweeps, that counts as none
MOST_SWEEPS = 200


def bpd(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    """A dominating set of the cosine graph: whole, or in the order of choice up to the budget."""
    problem = _sentence_problem(analysis, pool, request)
    request = replace(request, settings=replace(request.settings, beta=BETA))
    return _in_order(_dominating_set(problem, request), pool)


def marginals(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    """No decimation: rank by q¹. Without a budget, take as many as a dominating set would have."""

    def settle(blocks: Blocks, checkpoints: Checkpointer | None) -> Floats32:
        coordinator.start(blocks, replace(request.settings, beta=BETA, damping=DAMPING))
        chance = coordinator.occupation(blocks)
        for done in range(0, MOST_SWEEPS, 10):
            request.progress("sweeping", done / MOST_SWEEPS)
            blocks.sweep(10)
            before, chance = chance, coordinator.occupation(blocks)
            if np.abs(chance - before).max() < SETTLED:
                break
        return chance

    problem = _sentence_problem(analysis, pool, request)
    placement = replace(request.placement, checkpoint=None)
    chance = run_on_blocks(problem, placement, settle, identity={}).astype(np.float64)
    ranking = np.argsort(-chance, kind="stable")
    places = (
        ranking[: max(1, round(chance.sum()))] if pool.limit == math.inf else pool.fill(ranking)
    )
    return Choice(places, chance[places])


def ncover(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    """Few sentences that hold every word n times, or in every sentence that has it."""
    holds = analysis.word_counts()[pool.sentences].sign()
    whole = cover_columns(holds, request.cover, request)
    # Decimation starts with the sentences that own a rare word, which says nothing of their worth.
    reach = holds[whole.places] @ np.log1p(holds.sum(axis=0))
    return _in_order(whole.places[np.argsort(-reach, kind="stable")], pool)


def cover_columns(holds: sparse.csr_array, times: int, request: Request) -> Choice:
    """Rows, in the order of choice, that hold each column `times` times or as often as can be."""
    holders = np.bincount(holds.indices, minlength=holds.shape[1])
    held = np.flatnonzero(holders)
    order: Ints = np.zeros(1, np.int64)  # of a text without content words, the first sentence
    if len(held):
        problem = bipartite_problem(holds[:, held], np.minimum(holders[held], times))
        order = _dominating_set(problem, request)
    return Choice(order, 1 - np.arange(len(order)) / len(order))


def _sentence_problem(analysis: Analysis, pool: Pool, request: Request) -> Problem:
    request.progress("comparing sentences", 0.0)
    graph = cosine_graph(analysis.word_counts()[pool.sentences])
    threshold, cost, penalty = map(np.asarray, (request.threshold, 1.0, np.inf))
    return Problem(graph.indptr, graph.indices, graph.data, graph.data, threshold, cost, penalty)


def _dominating_set(problem: Problem, request: Request) -> Ints:
    def job(blocks: Blocks, checkpoints: Checkpointer | None) -> Ints:
        return decimate(
            blocks, request.settings, progress=request.progress, checkpoints=checkpoints
        )

    order = run_on_blocks(problem, request.placement, job, identity=asdict(request.settings))
    chosen = np.zeros(problem.n_vertices, bool)
    chosen[order] = True
    if len(checker.unsatisfied(problem, chosen)):
        raise AssertionError("decimation left a vertex unsatisfied")
    return order


def _in_order(order: Ints, pool: Pool) -> Choice:
    """What fits of a set, scored from 1 down by its order. If none of it fits, what does."""
    score = np.zeros(len(pool.sentences))
    score[order] = 1 - np.arange(len(order)) / len(order)
    places = pool.fill(order)
    if len(places) == 0:
        places = pool.fill(np.arange(len(score)))
    return Choice(places, score[places])
