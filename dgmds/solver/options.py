"""What a caller asks of a solve, checked once."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from dgmds.bp.settings import Settings
from dgmds.engine.placement import Placement
from dgmds.errors import InputError
from dgmds.files.locations import Location
from dgmds.graphs.sources import Source
from dgmds.solver.constraints import Constraints
from dgmds.solver.output import is_folder
from dgmds.solver.precompile import before_reading
from dgmds.solver.reading import opened
from dgmds.support.control import Clock, Progress
from dgmds.support.keywords import from_keywords

METHODS = ("auto", "bpd", "greedy")


@dataclass(frozen=True)
class SolveOptions:
    """All that a solve needs but its graph."""

    method: str
    settings: Settings
    placement: Placement
    clock: Clock
    progress: Progress
    output: Location | None = None
    constraints: Constraints = field(default_factory=Constraints)
    proves: bool = True  # False if nobody will read the bound

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")
        if self.method == "greedy" and (self.placement.on_ray or self.placement.checkpoint):
            raise InputError("greedy runs in this process, without blocks, address or checkpoint")

    @classmethod
    def of(cls, keywords: Mapping[str, Any], clock: Clock, progress: Progress) -> SolveOptions:
        """From the keywords of `solve`, or the flags of its command."""
        settings, placement = from_keywords(Settings, keywords), from_keywords(Placement, keywords)
        output, constraints = keywords.get("output"), Constraints.of(keywords)
        return cls(keywords["method"], settings, placement, clock, progress, output, constraints)

    @property
    def is_timed(self) -> bool:
        return self.clock.limit is not None

    @property
    def folder(self) -> Location | None:
        """For the answer's parts, which blocks can write themselves."""
        return self.output if is_folder(self.output) else None

    def read(self, graph: Any, problem_options: dict[str, Any]) -> AbstractContextManager[Source]:
        before_reading(graph, self.method, self.placement)
        return opened(graph, problem_options, self.placement, self.progress, self.output)
