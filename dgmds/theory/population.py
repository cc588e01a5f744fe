"""Population dynamics (Mézard and Parisi, 2001), on the solver's own sweep.

The population is a block's array of messages without a graph: edges with two weights and two
messages each. A round draws vertices, wires each of their slots to a random message, and runs the
sweep in place. So a vertex reads independent messages, as in an infinite graph, and every answer
lands on an edge with the weights that it was made for. There is no damping: mixing messages of
different vertices would narrow the distribution. Replacing them one by one is calm enough.
"""

import math
from concurrent.futures import CancelledError
from dataclasses import dataclass

import numpy as np

from dgmds.bp.kernel.levels import quantise
from dgmds.bp.kernel.sweep import LOOKAHEAD, Fields, Wiring, new_fields
from dgmds.bp.kernel.threads import Sweeper
from dgmds.bp.thermodynamics import edge_terms, vertex_terms
from dgmds.model.problem import TOLERANCE
from dgmds.support.arrays import Floats, Floats32, Ints
from dgmds.support.control import Clock
from dgmds.support.jit import kernel
from dgmds.support.thread_team import ThreadTeam
from dgmds.theory.ensembles import Ensemble, evenly_drawn

BURN_IN_ROUNDS = 60
BATCHES = 12
"""Error bars come from the scatter of this many consecutive stretches of the measurement."""

ROUNDS_A_SAMPLE = 2
STABILITY_ROUNDS = 24
PERTURBATION = 1e-3
"""The stability test changes messages by this share: small, yet far above float32's rounding."""

FINENESS = 24.0
"""Levels for an average weight, where weights have no common unit (see `levels.py`)."""


@dataclass(frozen=True)
class Prediction:
    """The thermodynamics of large random graphs at one β, which `ensemble` gives.

    Attributes
    ----------
    degree : float
        The mean degree of the graphs.
    beta : float
        The inverse temperature: a set has the weight exp(-β size).
    rho : float
        The mean share of the vertices that are chosen.
    free_energy : float
        The Bethe free energy, per vertex.
    entropy : float
        The logarithm of the number of sets of that size, per vertex.
    rho_error, free_energy_error, entropy_error : float
        Their standard errors.
    stable : bool
        If not, replica symmetry is broken, and belief propagation on one graph will not converge.
    energy : float
        The mean cost per vertex. All costs are 1, so it equals `rho`.
    """

    degree: float
    beta: float
    rho: float
    rho_error: float
    free_energy: float
    free_energy_error: float
    entropy: float
    entropy_error: float
    stable: bool

    @property
    def energy(self) -> float:
        return self.rho


class Population:
    def __init__(
        self,
        ensemble: Ensemble,
        threshold: tuple[float, float],
        size: int,
        seed: int,
        clock: Clock | None = None,
    ) -> None:
        """A vertex's threshold is `threshold[0]` plus `threshold[1]` of its incoming weight."""
        self._ensemble, self._threshold = ensemble, threshold
        self._clock = clock or Clock()
        self._rng = np.random.default_rng(seed)
        kinds = evenly_drawn(ensemble.weights.odds, size // 2, self._rng)
        self._weights = ensemble.weights.pairs[kinds].ravel()  # what each message's sender gives
        self._messages = np.tile(np.array([0.25, 1.0], np.float32), len(self._weights))
        self._vertices_a_round = math.ceil(size / max(ensemble.degree, 1))
        self._sweeper = Sweeper(ThreadTeam(1), len(ensemble.degree_odds))

    def measure(self, beta: float, samples: int) -> Prediction:
        """Settle at β, from wherever the population is, then take `samples` for each batch."""
        self.advance(beta, BURN_IN_ROUNDS)
        stable = self._is_stable(beta)
        batches = np.empty((BATCHES, 3))
        for batch in batches:
            rho, log_z = np.mean([self._sample(beta) for _ in range(samples)], axis=0)
            batch[:] = rho, -log_z / beta, log_z + beta * rho
        means, errors = batches.mean(axis=0), batches.std(axis=0, ddof=1) / math.sqrt(BATCHES)
        rho, rho_error, f, f_error, s, s_error = np.column_stack([means, errors]).ravel().tolist()
        return Prediction(
            self._ensemble.degree, beta, rho, rho_error, f, f_error, s, s_error, stable
        )

    def advance(self, beta: float, rounds: int) -> None:
        for _ in range(rounds):
            self._sweep(*self._draw_vertices(beta), self._messages)

    def _draw_vertices(self, beta: float) -> tuple[Wiring, Fields]:
        if self._clock.stopped:
            raise CancelledError
        count = self._vertices_a_round
        start = np.append(0, np.cumsum(self._ensemble.degrees(count, self._rng))).astype(np.uint32)
        slots = int(start[-1])
        source = self._rng.integers(len(self._weights), size=slots + LOOKAHEAD, dtype=np.uint32)
        fields = new_fields(count, slots)
        fields.cost_factor[:] = math.exp(-beta)
        _set_levels(start, self._weights.take(source), *self._threshold, fields)
        return Wiring(start, source, np.array([0, count]), np.array([0])), fields

    def _sweep(self, wiring: Wiring, fields: Fields, messages: Floats32) -> None:
        self._sweeper.run(wiring, fields, messages, messages, damping=0.0)

    def _sample(self, beta: float) -> tuple[float, float]:
        """ρ and ln Z of fresh vertices. With their own edges' terms, much of the noise cancels."""
        self.advance(beta, ROUNDS_A_SAMPLE)
        wiring, fields = self._draw_vertices(beta)
        messages = np.repeat(self._messages.view(np.uint64)[wiring.source], 2).view(np.float32)
        wiring = wiring._replace(source=2 * np.arange(len(wiring.source), dtype=np.uint32))
        self._sweep(wiring, fields, messages)
        count = len(fields.need)
        cost, penalty = np.ones(count), np.full(count, np.inf)
        rho, _, log_z = vertex_terms(wiring, fields, messages, cost, penalty, beta).mean(axis=1)
        return rho, log_z - edge_terms(wiring, messages) / 2 / count

    def _is_stable(self, beta: float) -> bool:
        """Whether a slightly changed replica, meeting the same vertices, draws closer."""
        replica = self._messages.copy()
        replica[::2] *= 1 - PERTURBATION * self._rng.random(len(self._weights), np.float32)
        distances = []
        for _ in range(STABILITY_ROUNDS):
            wiring, fields = self._draw_vertices(beta)
            self._sweep(wiring, fields, self._messages)
            self._sweep(wiring, fields, replica)
            distances.append(
                np.mean(np.square(replica[::2] - self._messages[::2]), dtype=np.float64)
            )
        _, earlier, later = (np.median(third) for third in np.split(np.array(distances), 3))
        return bool(later <= max(earlier, (PERTURBATION / 1000) ** 2))


@kernel
def _set_levels(start: Ints, weights: Floats, fixed: float, share: float, fields: Fields) -> None:
    for vertex in range(len(fields.need)):
        first, end = start[vertex], start[vertex + 1]
        threshold = fixed
        if share > 0:
            for slot in range(first, end):
                threshold += share * weights[slot]
        fields.need[vertex] = 0
        if threshold > 0:
            missing, levels = threshold * (1 - TOLERANCE), fields.levels[first:end]
            fields.need[vertex] = quantise(weights[first:end], missing, FINENESS, levels)
