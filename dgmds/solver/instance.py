"""What the solver may ask of a graph, wherever it lives.

`in_memory.py` implements this for a `Problem`, and `sharded.py` for shards that blocks hold.
`tests/solver/test_instances.py` holds both to one contract.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Protocol

from dgmds.goals.goal import Aim, Goal
from dgmds.graphs.sources import Source
from dgmds.model.checker import Evaluation
from dgmds.solver.context import SolveContext
from dgmds.solver.members import Figures, Members
from dgmds.solver.options import SolveOptions
from dgmds.solver.steps.phase import Phase
from dgmds.solver.vertex_lists import Listed
from dgmds.support.arrays import Ints, Mask

Sets = Mapping[str, Mask]
"""Sets of vertices by name: of the whole graph, or of one block."""


class Instance(Protocol):
    """A graph, with sets of its vertices that go by name and stay where the graph is.

    Two sets are there from the start: "choosable", the vertices of finite cost, and "chosen", the
    incumbent, which begins empty.
    """

    @property
    def source(self) -> Source: ...

    def mark(self, name: str, listed: Listed | None) -> None:
        """Define a set by the user's names for its vertices. None gives the empty set."""

    def derive(self, name: str, rule: Callable[[Sets], Mask]) -> None:
        """Define a set from others, vertex by vertex."""

    def first_of(self, name: str) -> Ints:
        """The lowest number in a set, or nothing if it is empty."""

    def evaluate(self, name: str, most: int | None = None) -> Evaluation:
        """Check a set on the exact weights. Only the first `most` violated vertices are listed."""

    def check_feasible(self) -> None:
        """Raise `InfeasibleError` if no set is valid."""

    def reformulated(self, goal: Goal | None) -> AbstractContextManager[None]:
        """Inside, costs, thresholds and penalties express the goal, "keep" and "exclude"."""

    def run(self, phase: Phase, context: SolveContext, aim: Aim | None) -> float | None:
        """Improve "chosen" by the steps of a phase. Returns the bound that they prove, if any."""

    def deliver(self, options: SolveOptions, figures: Figures) -> Members:
        """The vertices of "chosen", in a form that outlives the instance.

        If the output is a folder, blocks write it now, since they will be gone afterwards.
        """
