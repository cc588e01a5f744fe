"""Calls the kernels that follow the reductions on a toy graph, so that they are compiled early."""

import numpy as np

from dgmds.model.problem import Problem
from dgmds.search.bound.duals import relax
from dgmds.search.cover import cover_of
from dgmds.search.improve import styles
from dgmds.search.improve.job import Job, Style
from dgmds.search.reduce.elimination import solve_by_elimination
from dgmds.support.control import Clock


def rehearse_search(plain: bool) -> None:
    """For covers whose rows are all plain, or for the others. What takes longest comes first."""
    _search(styles.NEAR, threshold=1.0 if plain else 2.0)
    cover = cover_of(_ring(1.0))
    relax(cover, 0.0, 0.0, Clock())
    solve_by_elimination(cover, 1 << 10)


def rehearse_compact_search() -> None:
    """The styles that only small plain covers get."""
    for style in styles.LATTICES, styles.DENSE:
        _search(style, threshold=1.0)


def _search(style: Style, threshold: float) -> None:
    Job(cover_of(_ring(threshold)), np.ones(6, np.bool_), np.zeros(6), 0.0, 1, 0, Clock()).search(
        style
    )


def _ring(threshold: float) -> Problem:
    return Problem.from_edges(6, np.arange(6), np.roll(np.arange(6), 1), threshold=threshold)
