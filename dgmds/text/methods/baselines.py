"""What the paper compares with, PageRank and affinity propagation, and the first sentences."""

import numpy as np
from scipy import sparse

from dgmds.support.arrays import Floats, Ints
from dgmds.text.analysis import Analysis
from dgmds.text.budget import Pool
from dgmds.text.methods.similarity import cosine_graph
from dgmds.text.request import Choice, Request

FOLLOW = 0.85  # the paper's p: the chance that the walk follows an edge
RANK_ROUNDS = 150  # FOLLOW ** 150 is below 1e-10

AFFINITY_DAMPING = 0.7  # Frey and Dueck's 0.5 often oscillates on sentence graphs
AFFINITY_ROUNDS = 500
STABLE_ROUNDS = 30  # with the same exemplars, to count as converged
TIE_BREAK = 1e-9  # two sentences that are each other's nearest would otherwise never settle


def lead(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    """From the first sentence that fits, up to the first that does not."""
    first = int(np.argmax(pool.lengths <= pool.limit))
    places = first + np.flatnonzero(np.cumsum(pool.lengths[first:]) <= pool.limit)
    return Choice(places, 1 / (1.0 + places))


def pagerank(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    rank = page_ranks(cosine_graph(analysis.word_counts()[pool.sentences]))
    places = pool.fill(np.argsort(-rank, kind="stable"))
    return Choice(places, rank[places])


def affinity(analysis: Analysis, pool: Pool, request: Request) -> Choice:
    """The exemplars. Under a budget the surest come first, and then those that nearly are."""
    graph = cosine_graph(analysis.word_counts()[pool.sentences])
    evidence = exemplar_evidence(graph, request.preference, request.settings.seed)
    ranking = np.argsort(-evidence, kind="stable")
    if pool.limit == np.inf:
        ranking = ranking[: max(1, np.count_nonzero(evidence > 0))]
    places = pool.fill(ranking)
    return Choice(places, evidence[places])


def page_ranks(graph: sparse.csr_array) -> Floats:
    """They add up to 1: from a sentence without neighbours, the walk jumps anywhere."""
    n = graph.shape[0]
    strength = graph.sum(axis=0)
    share = np.divide(FOLLOW, strength, out=np.zeros(n), where=strength > 0)
    rank = np.full(n, 1 / n)
    for _ in range(RANK_ROUNDS):
        rank = graph @ (rank * share)
        rank += (1 - rank.sum()) / n
    return rank


def exemplar_evidence(graph: sparse.csr_array, preference: float, seed: int = 0) -> Floats:
    """r_ii + a_ii of every vertex, which is positive for an exemplar. Messages follow the edges."""
    n = graph.shape[0]
    edges = sparse.csr_array(graph + sparse.eye_array(n))
    starts, column = edges.indptr[:-1], edges.indices
    row = np.repeat(np.arange(n), np.diff(edges.indptr))
    own = np.flatnonzero(row == column)
    similarity = edges.data
    similarity[own] = preference
    similarity += TIE_BREAK * np.random.default_rng(seed).random(len(similarity))
    responsibility, availability = np.zeros((2, len(similarity)))
    exemplars, stable = np.zeros(n, bool), 0
    for _ in range(AFFINITY_ROUNDS):
        rival = _best_of_the_others(availability + similarity, starts, row, preference - 1)
        responsibility += (1 - AFFINITY_DAMPING) * (similarity - rival - responsibility)
        support = np.maximum(responsibility, 0)
        support[own] = responsibility[own]
        offered = np.bincount(column, support, n)[column] - support
        offered_to_itself = offered[own]
        np.minimum(offered, 0, out=offered)
        offered[own] = offered_to_itself
        availability += (1 - AFFINITY_DAMPING) * (offered - availability)
        evidence = responsibility[own] + availability[own]
        stable = stable + 1 if np.array_equal(exemplars, evidence > 0) else 0
        exemplars = evidence > 0
        if stable >= STABLE_ROUNDS and exemplars[np.diff(edges.indptr) > 1].any():
            break
    return evidence


def _best_of_the_others(values: Floats, starts: Ints, row: Ints, if_none: float) -> Floats:
    """For each entry, the largest other entry of its row. Overwrites `values`."""
    best = np.maximum.reduceat(values, starts)[row]
    ties = np.flatnonzero(values == best)
    winners = ties[np.searchsorted(ties, starts)]
    values[winners] = -np.inf
    best[winners] = np.nan_to_num(np.maximum.reduceat(values, starts), neginf=if_none)
    return best
