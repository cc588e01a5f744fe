"""What stays the same through all the phases of a solve."""

from __future__ import annotations

from typing import NamedTuple

from dgmds.graphs.sources import Source
from dgmds.solver.options import SolveOptions
from dgmds.solver.vertex_lists import Listed, read_vertices
from dgmds.support.control import Clock

# What a time limit keeps back for checking and writing the answer.
_CLOSING_SECONDS, _CLOSING_SECONDS_A_VERTEX = 0.5, 2e-6


class SolveContext(NamedTuple):
    options: SolveOptions
    steps_clock: Clock  # it expires a little before the caller's
    lists: dict[str, Listed]  # keep, exclude and start, where given; a pipe can be read only once

    @classmethod
    def begin(cls, source: Source, options: SolveOptions) -> SolveContext:
        closing = _CLOSING_SECONDS + _CLOSING_SECONDS_A_VERTEX * source.n_vertices
        clock = options.clock.part(less=min(closing, options.clock.remaining / 4))
        given = options.constraints.given
        return cls(
            options, clock, {role: read_vertices(given[role], source, role) for role in given}
        )
