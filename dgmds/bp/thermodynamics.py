"""Density, Bethe free energy and entropy from the messages (Xu and Zhou, section 3.1).

    ln Z = Σ vertices ln(A0 + B) - Σ edges ln(1 + p (r' - 1) + p' (r - 1))

These sums are taken once, so they are in float64 and logarithms throughout.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dgmds.bp import coordinator
from dgmds.bp.blocks import Blocks
from dgmds.bp.kernel.batch import Batch, new_batch
from dgmds.bp.kernel.levels import FINE
from dgmds.bp.kernel.machine import pointers
from dgmds.bp.kernel.sweep import Fields, Wiring
from dgmds.bp.kernel.vector import LANES
from dgmds.bp.kernel.wide import Star, wide_total
from dgmds.bp.settings import Settings
from dgmds.bp.state.block import Block
from dgmds.model.subgraph import values_at
from dgmds.support.arrays import Floats, Floats32
from dgmds.support.control import Progress, silent
from dgmds.support.jit import borrowing, kernel

CONVERGED = 1e-4
"""No p or r would change by more than this share of itself in an undamped update."""

MOST_SWEEPS = 2000
SWEEPS_A_CHECK = 20


@dataclass(frozen=True)
class Thermodynamics:
    """All for each vertex of the graph. With costs and penalties, `energy` is their mean."""

    beta: float
    rho: float
    energy: float
    free_energy: float
    entropy: float
    converged: bool
    sweeps: int


def measure(
    blocks: Blocks,
    settings: Settings,
    sweeps: int | None = None,
    progress: Progress = silent,
    n_vertices: int | None = None,
) -> Thermodynamics:
    """Run exactly `sweeps` sweeps from fresh messages or, without it, until they converge.

    The sums are divided by `n_vertices`, if not all vertices count (a hitting set's sets do not).
    """
    settings = coordinator.start(blocks, replace(settings, jitter=0.0), FINE)
    beta, damping = settings.beta, settings.damping
    assert beta is not None and damping is not None
    done, converged, limit = 0, False, sweeps or MOST_SWEEPS
    while done < limit and (sweeps or not converged):
        count = min(SWEEPS_A_CHECK, limit - done)
        blocks.sweep(count - 1)
        done += count
        if sweeps and done < limit:
            blocks.sweep(1)
        else:
            blocks.exchange()
            converged = max(blocks.call(_sweep_and_compare)) <= CONVERGED * (1 - damping)
        progress(f"sweeping at β = {beta:g}", done / limit)
    blocks.exchange()
    sums = np.sum(blocks.call(_sums), axis=0) / max(n_vertices or blocks.n_vertices, 1)
    rho, energy, log_z = sums.tolist()
    return Thermodynamics(beta, rho, energy, -log_z / beta, log_z + beta * energy, converged, done)


def _sweep_and_compare(block: Block) -> float:
    before = block.messages.copy()
    block.sweep()
    return _largest_change(block.layout.wiring, before, block.messages)


@kernel
def _largest_change(wiring: Wiring, before: Floats32, after: Floats32) -> float:
    largest = 0.0
    for slot in range(np.int64(wiring.start[-1])):
        outgoing = np.int64(wiring.source[slot] ^ 1)
        for i in (2 * outgoing, 2 * outgoing + 1):
            largest = max(largest, abs(after[i] - before[i]) / (after[i] + before[i] + 1e-30))
    return 2 * largest


def _sums(block: Block) -> tuple[float, float, float]:
    layout = block.layout
    cost = np.array(values_at(block.cost, layout.vertices))
    penalty = np.array(values_at(block.graph.penalty, layout.vertices))
    wiring, messages = layout.wiring, block.messages
    occupied, energy, log_z = vertex_terms(
        wiring, block.fields, messages, cost, penalty, block.rules.beta
    ).sum(axis=1)
    return occupied, energy, log_z - edge_terms(wiring, messages) / 2


def vertex_terms(
    wiring: Wiring, fields: Fields, messages: Floats32, cost: Floats, penalty: Floats, beta: float
) -> Floats:
    """Three rows over the vertices: q¹, the mean energy, and ln(A0 + B)."""
    terms, room = np.empty((3, len(cost))), new_batch(int(np.diff(wiring.start).max(initial=0)))
    _vertex_terms(wiring, fields, messages, cost, penalty, float(beta), room, terms)
    return terms


@borrowing
def _vertex_terms(
    wiring: Wiring, fields: Fields, messages: Floats32, cost: Floats, penalty: Floats, beta: float,
    room: Batch, terms: Floats,
) -> None:  # fmt: skip
    batch = pointers(room)
    for vertex in range(len(cost)):
        first = np.int64(wiring.start[vertex])
        degree = np.int64(wiring.start[vertex + 1]) - first
        log_pull = -beta * cost[vertex]
        for k in range(degree):
            source = np.int64(wiring.source[first + k])
            batch.chance[LANES * k] = messages[2 * source]
            batch.level[LANES * k] = fields.levels[first + k]
            log_pull += math.log(np.float64(messages[2 * source + 1]))
        need: Any = np.int64(fields.need[vertex])
        star = Star(int(degree), need, batch.chance, batch.level)
        reached = wide_total(star, batch.wide_rows) if star.need else 1.0
        excused = math.exp(-beta * penalty[vertex]) * max(1 - reached, 0.0)
        log_content = math.log(max(reached + excused, 1e-300))
        log_z = max(log_content, log_pull) + math.log1p(math.exp(-abs(log_content - log_pull)))
        occupied = math.exp(log_pull - log_z)
        energy = occupied * cost[vertex] if occupied > 0 else 0.0
        if excused > 0:
            energy += penalty[vertex] * excused * math.exp(-log_z)
        terms[0, vertex], terms[1, vertex], terms[2, vertex] = occupied, energy, log_z


@kernel
def edge_terms(wiring: Wiring, messages: Floats32) -> float:
    """The sum over slots, which counts every edge twice."""
    total = 0.0
    for slot in range(np.int64(wiring.start[-1])):
        inward, outward = 2 * np.int64(wiring.source[slot]), 2 * np.int64(wiring.source[slot] ^ 1)
        p, r = np.float64(messages[outward]), np.float64(messages[outward + 1])
        other_p, other_r = np.float64(messages[inward]), np.float64(messages[inward + 1])
        total += math.log1p(p * (other_r - 1) + other_p * (r - 1))
    return total
