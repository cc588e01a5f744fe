"""The settings of a decimation, and how those left open are chosen from a survey of the graph."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Integral
from typing import NamedTuple

from dgmds.errors import InputError

SCHEDULES = ("fast", "synchronous")


class Survey(NamedTuple):
    """Counts that add up over blocks. They are whole numbers, so every split gives the same."""

    slots: int
    cut_slots: int
    needy: int  # vertices with a threshold
    offering: int  # vertices with a finite cost above zero
    log_cost: int  # the sum of the logarithms of those costs, in millionths


@dataclass(frozen=True)
class Settings:
    beta: float | None = None
    damping: float | None = None  # the share of the old message that an update keeps
    step: float | None = None  # the share of the expected set that one step occupies
    sweeps: int | None = None  # before each step
    schedule: str = "fast"
    seed: int = 0
    effort: float = 1.0  # scales the number of steps, if `step` is left open
    jitter: float = 0.02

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

    def resolved(self, survey: Survey) -> Settings:
        """These settings with every open one chosen."""
        typical_cost = math.exp(survey.log_cost / 1e6 / max(survey.offering, 1))
        stale = 1.0 if self.schedule == "synchronous" else survey.cut_slots / max(survey.slots, 1)
        return replace(
            self,
            beta=self.beta or 10 / typical_cost,
            damping=0.3 + 0.2 * stale if self.damping is None else self.damping,
            step=self.step or min(0.01 / self.effort, 1.0),
            sweeps=self.sweeps or 5,
        )
