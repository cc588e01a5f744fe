"""The settings of a decimation, and how those left open are chosen from a survey of the graph."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Integral
from typing import NamedTuple

from dgmds.errors import InputError

SCHEDULES = ("fast", "synchronous")


DAMPING = 0.5
"""Less lets dense graphs, and messages that cross between blocks, swing."""

SWEEPS = 8

MILD_CUT = 0.05
"""Up to this share of cut edges, an exchange in every second sweep gives sets just as small.

With a third of the edges cut it would cost 0.1%, and with nearly all 1 to 3%.
"""

CUT_A_PHASE = 0.077
"""A sweep gets a phase for each such share of cut edges. With 0.15, brisk messages swing."""

SLOTS_A_PARCEL = 50_000
"""Their sweep takes a few times as long as posting and collecting one parcel."""

TOLERANCE = 0.02
"""How far the beliefs on a vertex's edges may lag, in sum, before its messages are sent."""

BRISK_SLOTS = 500_000
"""From this size on, less damping is tried first. It goes as far in fewer sweeps, if it is calm."""

STALE_DAMPING = 0.15
"""Added to that damping if all edges are cut, and in proportion if some are."""

BRISK_WARMTH = 0.5
"""Taken off β times the cost, which calms the messages more than it costs the set."""


class Survey(NamedTuple):
    """What the defaults depend on. Only `cut_slots` and `links` depend on the split."""

    slots: int
    cut_slots: int
    links: int  # ordered pairs of neighbouring blocks
    needy: int  # vertices with a threshold
    needy_slots: int
    priced: int  # vertices with a finite cost above zero
    log_cost: int  # the sum of the logarithms of those costs, in millionths
    cheapest: float
    dearest: float

    @classmethod
    def merged(cls, parts: list[Survey]) -> Survey:
        *counts, cheapest, dearest = zip(*parts, strict=True)
        return cls._make([*map(sum, counts), min(cheapest), max(dearest)])

    @property
    def degree(self) -> float:
        return self.needy_slots / max(self.needy, 1)

    @property
    def cut(self) -> float:
        return self.cut_slots / max(self.slots, 1)

    @property
    def phases(self) -> int:
        """Stale messages make the mean of all swing, so the more are cut, the sooner they go."""
        return max(math.ceil(self.cut / CUT_A_PHASE), 1) if self.slots >= BRISK_SLOTS else 1

    @property
    def least_to_overlap(self) -> int:
        """With fewer slots, more exchanges would cost more than waiting for each."""
        return max(SLOTS_A_PARCEL * self.links * self.phases, BRISK_SLOTS) if self.links else 0

    @property
    def tolerance(self) -> float:
        return TOLERANCE / max(self.degree, 1)

    @property
    def beta_times_cost(self) -> float:
        """Just past where the entropy vanishes, which rises with the logarithm of the degree."""
        return 6.5 + 1.2 * math.log1p(self.degree)


@dataclass(frozen=True)
class Settings:
    beta: float | None = None
    damping: float | None = None  # the share of the old message that an update keeps
    step: float | None = None  # the share of the expected set that one step occupies
    sweeps: int | None = None  # before each step
    schedule: str = "fast"
    seed: int = 0
    effort: float = 1.0  # scales the number of steps, if `step` is left open
    jitter: float = 0.02  # costs vary at random by this share, which sets twin vertices apart

    def __post_init__(self) -> None:
        if self.beta is not None and not 0 < self.beta < math.inf:
            raise InputError(f"beta must be a positive number, not {self.beta}")
        if self.damping is not None and not 0 <= self.damping < 1:
            raise InputError(f"damping must be at least 0 and below 1, not {self.damping}")
        if self.step is not None and not 0 < self.step <= 1:
            raise InputError(f"step must be above 0 and at most 1, not {self.step}")
        if self.sweeps is not None and self.sweeps < 1:
            raise InputError(f"sweeps must be at least 1, not {self.sweeps}")
        if self.schedule not in SCHEDULES:
            raise InputError(f"schedule must be fast or synchronous, not {self.schedule!r}")
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"the seed must be a whole number from 0 up, not {self.seed!r}")

    def brisk(self, survey: Survey) -> Settings | None:
        """Settings that are worth a try, if these leave them open."""
        left_open = self.beta is None and self.damping is None and self.sweeps is None
        suitable = survey.slots >= BRISK_SLOTS and survey.cheapest == survey.dearest
        # A little above where the messages of a random graph of this degree begin to swing.
        damping = max(0.22 + 0.15 * math.log2(max(survey.degree, 1) / 10), 0.2)
        if not (left_open and suitable and damping < DAMPING and self.schedule == "fast"):
            return None
        beta = (survey.beta_times_cost - BRISK_WARMTH) / survey.dearest
        damping += STALE_DAMPING * survey.cut
        sweeps = round(SWEEPS * (1 - DAMPING) / (1 - damping))
        return replace(self, beta=beta, damping=damping, sweeps=sweeps)

    def stride(self, survey: Survey) -> int:
        """Sweeps from one exchange to the next."""
        return 2 if self.schedule == "fast" and survey.cut <= MILD_CUT else 1

    def resolved(self, survey: Survey) -> Settings:
        """These settings with every open one chosen."""
        typical_cost = math.exp(survey.log_cost / 1e6 / max(survey.priced, 1))
        # Small graphs can afford small steps, and large ones average out the errors of big steps.
        step = min(max(0.025 * (survey.slots / 1e6) ** 0.3, 0.008), 0.05)
        # Stale messages oscillate the more, the more neighbours answer them at once.
        stale = 1.0 if self.schedule == "synchronous" else survey.cut
        caution = min(1 + 1.2 * stale * math.log2(max(survey.degree / 12, 1)), 6.0)
        return replace(
            self,
            beta=self.beta or survey.beta_times_cost / typical_cost,
            damping=1 - (1 - DAMPING) / caution if self.damping is None else self.damping,
            step=self.step or min(step / self.effort, 1.0),
            sweeps=self.sweeps or round(SWEEPS * math.sqrt(caution)),
        )
