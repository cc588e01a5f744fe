"""Everything that a caller can ask of a summary, checked once."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import NamedTuple

from dgmds.bp.settings import Settings
from dgmds.engine.placement import Placement
from dgmds.errors import InputError
from dgmds.support.arrays import Floats, Ints
from dgmds.support.control import Progress, silent
from dgmds.text.budget import Budget
from dgmds.text.language.languages import language_named
from dgmds.text.relevance import check_query
from dgmds.text.report.style import LineStyle


@dataclass(frozen=True)
class Request:
    budget: Budget = field(default_factory=Budget)
    method: str = "cover"
    threshold: float = 1.0  # θ, for bpd and marginals
    cover: int = 1  # n, for ncover
    preference: float = 0.0  # w_ii, for affinity
    language: str | None = None
    settings: Settings = field(default_factory=Settings)
    placement: Placement = field(default_factory=Placement)
    progress: Progress = silent
    query: str | None = None
    model: str | os.PathLike[str] | None = None  # a sentence encoder, for the query
    tokenizer: str | os.PathLike[str] | None = None
    style: LineStyle = field(default_factory=LineStyle)

    def __post_init__(self) -> None:
        if not 0 < self.threshold < math.inf:
            raise InputError(f"the threshold must be a positive number, not {self.threshold}")
        if not (isinstance(self.cover, Integral) and self.cover >= 1):
            raise InputError(f"cover must be a whole number from 1 up, not {self.cover!r}")
        if not math.isfinite(self.preference):
            raise InputError(f"the preference must be a finite number, not {self.preference}")
        if self.language is not None:
            language_named(self.language)
        if self.query is not None:
            check_query(self.query)
        elif self.model is not None:
            raise InputError("a model finds what is relevant to a query: give a query too")
        if (self.budget.tokens is None) != (self.tokenizer is None):
            raise InputError("tokens and tokenizer go together: a count, and whose tokens they are")

    def in_this_process(self) -> Request:
        """For one of many small summaries, which is worth no actors, checkpoint or progress bar."""
        threads = self.placement.threads or (1 if self.placement.on_ray else None)
        return replace(self, placement=Placement(threads), progress=silent)

    @property
    def lists_all(self) -> bool:
        """`lead` without a budget shows what was read: every sentence, standing for itself."""
        return self.method == "lead" and self.budget == Budget()


class Choice(NamedTuple):
    """What a method returns: places in the pool, in any order, and a score for each."""

    places: Ints
    scores: Floats
