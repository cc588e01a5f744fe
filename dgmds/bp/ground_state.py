"""Estimates ρ0, the density of a minimum set: where the entropy s reaches zero.

The slope of s against the energy is β itself. So one point gives a tangent, and a second gives the
curvature; that parabola is followed to s = 0. With unit costs the energy is ρ.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

ZERO_ENTROPY, LARGE_BETA, EXTRAPOLATED = "zero entropy", "large-beta limit", "extrapolation"

LEVELLED_OFF = 1e-4
"""A fall of the energy for each unit of β below which it counts as having reached its limit."""


class Point(Protocol):
    @property
    def beta(self) -> float: ...
    @property
    def rho(self) -> float: ...
    @property
    def energy(self) -> float: ...
    @property
    def entropy(self) -> float: ...


class GroundState(NamedTuple):
    rho0: float
    basis: str  # one of the three above
    beta: float  # at which the entropy vanishes, or the largest that was used


def ground_state(points: Sequence[Point]) -> GroundState | None:
    """From trustworthy points at rising β; None if there are not two."""
    crossing = next((i for i, point in enumerate(points) if point.entropy <= 0), len(points) - 1)
    if crossing < 1:
        return None
    warm, cold = points[crossing - 1], points[crossing]
    fall = warm.energy - cold.energy
    if fall <= LEVELLED_OFF * (cold.beta - warm.beta):
        return GroundState(cold.rho, LARGE_BETA, cold.beta)
    curvature = (cold.beta - warm.beta) / fall
    near = min(warm, cold, key=lambda point: abs(point.entropy))
    beta = math.sqrt(max(near.beta**2 + 2 * curvature * near.entropy, 0.0))
    rho0 = near.rho - (beta - near.beta) / curvature * (warm.rho - cold.rho) / fall
    if cold.entropy <= 0:
        return GroundState(rho0, ZERO_ENTROPY, beta)
    return GroundState(rho0, EXTRAPOLATED, cold.beta)
