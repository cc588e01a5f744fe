"""What the theory predicts of an ensemble: its thermodynamics at a β, and its minimum density ρ0.

While s >= 0, ρ0 lies between f and ρ, and f peaks where s = 0. So ρ0 is read off f there: f is flat
at its peak, and an error in that β hardly matters.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from dgmds.bp.ground_state import EXTRAPOLATED, LARGE_BETA, ZERO_ENTROPY, ground_state
from dgmds.engine.placement import Placement
from dgmds.engine.tasks import map_in_order
from dgmds.errors import InputError
from dgmds.model.problem import parse_threshold
from dgmds.support.control import Clock, Progress, silent, thread_count
from dgmds.theory.ensembles import Ensemble, check_seed, describe
from dgmds.theory.population import Population, Prediction
from dgmds.theory.weights import Description

COOLING_SCHEDULE = (2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0)
"""The values of β through which a population is cooled, until its entropy is gone."""

LARGEST_BETA = 50.0
"""Messages are float32, and r reaches exp(β)."""

POPULATION, SMALLEST_POPULATION, LARGEST_POPULATION = 100_000, 1_000, 100_000_000

MESSAGES_A_DEGREE = 20
"""A vertex must read a small part of the population, or its messages are not independent."""

# Samples in each batch: at a step of the cooling, and for a figure that is reported.
_ROUGH, _CAREFUL = 2, 16


@dataclass(frozen=True)
class Minimum:
    """The predicted density of a minimum set, which `ensemble` gives without a β.

    Attributes
    ----------
    degree : float
        The mean degree of the graphs.
    rho0 : float
        The share of the vertices that are in a minimum set.
    rho0_error : float
        Its standard error.
    basis : str
        How it was found: "zero entropy", "large-beta limit" or "extrapolation".
    beta : float
        The inverse temperature at which it was taken.
    stable : bool
        Whether the iteration is stable there. If not, the true minimum may be a little higher.
    """

    degree: float
    rho0: float
    rho0_error: float
    basis: str
    beta: float
    stable: bool


@dataclass(frozen=True)
class Experiment:
    """One population's work. It depends on nothing else, so it may run anywhere."""

    ensemble: Ensemble
    beta: float | None  # None: find ρ0
    threshold: tuple[float, float] = (1.0, 0.0)
    population: int = POPULATION
    seed: int = 0
    samples: int = _CAREFUL

    def run(self, clock: Clock | None = None) -> Any:
        population = Population(self.ensemble, self.threshold, self.population, self.seed, clock)
        if self.beta is None:
            return self._minimum(population)
        for (
            beta
        ) in COOLING_SCHEDULE:  # a sudden quench leaves frozen messages that take long to thaw
            if beta < self.beta:
                population.advance(beta, 10)
        return population.measure(self.beta, self.samples)

    def _minimum(self, population: Population) -> Minimum:
        points: list[Prediction] = []
        for beta in COOLING_SCHEDULE:
            points.append(population.measure(beta, min(_ROUGH, self.samples)))
            if len(points) > 1 and _has_no_entropy(points[-1]):
                break
        estimate = ground_state(points) or ground_state(points[-2:])
        last = points[-1]
        crossed = _has_no_entropy(last) and estimate is not None
        point = population.measure(
            estimate.beta if estimate and crossed else last.beta, self.samples
        )

        rho0, error, basis = point.free_energy, point.free_energy_error, LARGE_BETA
        if crossed:
            basis = ZERO_ENTROPY if point.stable else EXTRAPOLATED
        elif point.entropy > 2 * point.entropy_error:
            rho0, error = point.rho, point.rho_error
            falling = points[-2].rho - rho0 > 3 * math.hypot(points[-2].rho_error, error) + 1e-6
            beyond = ground_state([points[-2], point])
            if falling and beyond and beyond.basis == EXTRAPOLATED:
                error = math.hypot(error, rho0 - beyond.rho0)
                rho0, basis = beyond.rho0, EXTRAPOLATED
        return Minimum(point.degree, rho0, error, basis, point.beta, point.stable)


def _has_no_entropy(point: Prediction) -> bool:
    """Clearly negative; or not clearly positive, where cooling on would only add noise."""
    return point.entropy < (-2 if point.stable else 2) * point.entropy_error


def ensemble(
    degree: float | Sequence[float] | None = None,
    weights: Description | None = None,
    *,
    beta: float | Sequence[float] | None = None,
    kind: str = "er",
    like: Any = None,
    threshold: float | str = 1.0,
    population: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    blocks: int | None = None,
    address: str | None = None,
    progress: Progress = silent,
) -> Any:
    """Predict the density of a minimum set in large random graphs, by population dynamics.

    This is the replica-symmetric cavity method: a prediction, and no proof.

    Parameters
    ----------
    degree : float or sequence of float, optional
        The mean degree, or several to scan. Give this or `like`.
    weights : str or mapping, optional
        "paper" (0.4 to 1, as in Xu and Zhou), "unit", "directed", or weights with their
        probabilities: "0.5:0.25,1:0.75" or {0.5: 0.25, 1: 0.75}. A weight may be a pair, one for
        each direction. By default "paper", or the weights of `like`.
    beta : float or sequence of float, optional
        The inverse temperature, above 0 and at most 50, or several to scan. Without it, β is
        raised until the entropy is gone, which gives the minimum.
    kind : {"er", "regular"}, default "er"
        Erdős-Rényi graphs, or random graphs in which every vertex has the same degree.
    like : graph, optional
        In place of `degree`: a graph, in any form that `load` takes, whose degrees are drawn from.
    threshold : float or str, default 1.0
        The weight that a vertex must receive, or a share of its incoming weight, such as "50%".
    population : int, optional
        The number of messages. By default 100,000, or more for very large degrees.
    seed : int, default 0
        The same seed gives the same figures, on threads and on Ray.
    threads : int, optional
        How many points of a scan run at once. By default, one for each processor.
    blocks : int, optional
        Run the points as tasks on Ray, and ask it for this many workers.
    address : str, optional
        The Ray cluster to use. With only `blocks`, it is `RAY_ADDRESS`, or else a private Ray.
    progress : callable, optional
        Called now and then with the name of a stage and the share of it that is done.

    Returns
    -------
    Minimum, Prediction or list
        A `Prediction` at `beta`, or without it a `Minimum`. If `degree` or `beta` is a sequence,
        a list of them: every β for each degree in turn.
    """
    check_seed(seed)
    betas, demand = _each(beta), _threshold(threshold)
    for value in betas:
        if value is not None and not 0 < value <= LARGEST_BETA:
            raise InputError(f"beta must be above 0 and at most {LARGEST_BETA:g}, not {value:g}")
    ensembles = [describe(value, weights, kind, like) for value in _each(degree)]
    experiments = [
        Experiment(family, value, demand, _population_size(family, population), seed)
        for family in ensembles
        for value in betas
    ]
    results = run_all(experiments, Placement(threads, blocks, address), progress)
    return results if isinstance(degree, Iterable) or isinstance(beta, Iterable) else results[0]


def run_all(
    experiments: Sequence[Experiment], placement: Placement, progress: Progress
) -> list[Any]:
    """Their results, in order, from all threads or from Ray."""
    results = []
    clock = Clock()
    with ThreadPoolExecutor(thread_count(placement.threads)) as pool:
        try:
            progress("population dynamics", 0.0)
            if placement.on_ray:
                finished = map_in_order(Experiment.run, experiments, placement)
            else:
                finished = pool.map(lambda experiment: experiment.run(clock), experiments)
            for result in finished:
                results.append(result)
                progress("population dynamics", len(results) / len(experiments))
        finally:
            clock.stop()  # after Ctrl-C, the pool would wait for every population
    return results


def _each(values: float | Sequence[float] | None) -> list[float | None]:
    if isinstance(values, Iterable):
        return [float(value) for value in values]
    return [None if values is None else float(values)]


def _threshold(threshold: float | str) -> tuple[float, float]:
    """As a fixed amount and a share of incoming weight."""
    amount, is_share = parse_threshold(str(threshold))
    return (0.0, amount) if is_share else (amount, 0.0)


def _population_size(family: Ensemble, asked: int | None) -> int:
    least = max(SMALLEST_POPULATION, MESSAGES_A_DEGREE * (len(family.degree_odds) - 1))
    size = max(POPULATION, least) if asked is None else asked
    if not isinstance(size, Integral) or not least <= size <= LARGEST_POPULATION:
        raise InputError(
            f"the population must be from {least:,} to {LARGEST_POPULATION:,} messages for these"
            f" degrees, not {size}"
        )
    return size
