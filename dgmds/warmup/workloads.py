"""Small runs that between them use every kernel. A test names any kernel that they miss.

Each imports what it needs itself, because it usually has a process of its own.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np

from dgmds.model.problem import Problem
from dgmds.support.control import Clock

_SIDE = 12


def _grid(threshold: float = 1.0) -> Problem:
    """Too large to be solved without kernels, and too loopy to be reduced away."""
    cells = np.arange(_SIDE**2).reshape(_SIDE, _SIDE)
    next_cells = np.stack([np.roll(cells, 1, axis) for axis in (0, 1)])
    ends = np.tile(cells.ravel(), 2), next_cells.ravel()
    return Problem.from_edges(cells.size, *ends, threshold=threshold)


def _decimation() -> None:
    from dgmds.bp.warmup import warm_decimation

    warm_decimation()


def _search(threshold: float, every_style: bool = False, dearest: float = 1.0) -> None:
    """What follows the reductions, without them: a first run is still compiling those."""
    from dgmds.search.cover import cover_of
    from dgmds.search.improve.job import Job
    from dgmds.search.improve.styles import styles_for
    from dgmds.search.parts import CoverParts
    from dgmds.search.pieces import components, regions
    from dgmds.search.repair import repaired

    problem = replace(_grid(threshold), cost=np.resize([1.0, dearest], _SIDE**2))
    cover, clock = cover_of(problem), Clock()
    chosen = repaired(cover, np.zeros(len(cover.cost), np.bool_))
    (part,) = CoverParts(list(components(cover)), chosen, clock).open
    part.relax(1.0, clock)
    regions(cover, chosen, _SIDE, 0)
    styles = styles_for(part)
    for style in styles if every_style else styles[:1]:
        Job(part.cover, part.chosen, part.prices(part.rows), 0.0, 1000, 0, clock).search(style)


def _whole_runs() -> None:
    from dgmds.solver.api import solve

    ring = Problem.from_edges(100, np.arange(100), np.roll(np.arange(100), 1))
    with TemporaryDirectory() as folder:
        solve(ring, checkpoint=folder, threads=1)
    solve(ring, method="greedy", threads=1)


def _styles() -> None:
    for threshold in 1.0, 2.0:
        _search(threshold, every_style=True, dearest=1.5)


def _goals() -> None:
    from dgmds.bp.local import LocalBlocks
    from dgmds.goals.goal import Aim
    from dgmds.goals.rounds import add_greedily
    from dgmds.solver.api import solve

    solve(_grid(), budget=30, threads=1)
    lenient = replace(_grid(), penalty=np.ones(_SIDE**2))
    add_greedily(LocalBlocks(lenient), Aim(budget=5.0), Clock())


def _blocks() -> None:
    from dgmds.bp.local import LocalBlocks
    from dgmds.bp.presolve import presolve
    from dgmds.bp.state.block import Block
    from dgmds.bp.warmup import warm_exchange
    from dgmds.search.bound.primal_dual import HUGE
    from dgmds.search.bound.relaxation import lower_bound
    from dgmds.sharding.warmup import compile_kernels

    compile_kernels()
    warm_exchange().call(Block.snapshot)
    presolve(LocalBlocks(_grid()), Clock())
    for problem in _grid(), Problem.from_edges(HUGE, [], []):
        lower_bound(LocalBlocks(problem), clock=Clock(), enough=0)


def _theory() -> None:
    from dgmds.solver.marginals import marginals
    from dgmds.theory.ensembles import Ensemble
    from dgmds.theory.population import Population

    marginals(_grid(), beta=1.0, threads=1)
    Population(Ensemble(4), (1.0, 0.0), 100, seed=0).advance(1.0, 1)


def _texts() -> None:
    from scipy import sparse

    from dgmds.text.methods.similarity import strongest_neighbours

    strongest_neighbours(sparse.csr_array(np.ones((3, 2))), 1)


def _medians() -> None:
    from dgmds.medians.centres import CentreSearch
    from dgmds.medians.distances import DistanceMatrix, PairDistances
    from dgmds.medians.problem import LocationProblem
    from dgmds.medians.search import MedianSearch
    from dgmds.support.control import silent

    matrix = np.random.default_rng(0).random((_SIDE, _SIDE**2))
    site, place = np.nonzero(matrix)
    pairs = PairDistances.of(site, place, matrix.ravel(), (_SIDE, _SIDE**2))
    for distances in DistanceMatrix(matrix), DistanceMatrix(matrix.astype(np.float32)), pairs:
        medians = MedianSearch(LocationProblem.of(distances, 1.0, 3), 0, Clock())
        medians.construct()
        medians.tighten()
    centres = CentreSearch(pairs, pairs.transposed(), 3, np.empty(0, np.int64))
    centres.construct(silent)
    centres.improve(0, Clock(), silent)


WORKLOADS: dict[str, Callable[[], None]] = {
    "whole-runs": _whole_runs,
    "decimation": _decimation,
    "plain-search": partial(_search, threshold=1.0),
    "goals": _goals,
    "weighted-search": partial(_search, threshold=2.0),
    "blocks": _blocks,
    "styles": _styles,
    "medians": _medians,
    "theory": _theory,
    "texts": _texts,
}
"""The longest come first."""
