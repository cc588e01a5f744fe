"""Small runs that between them use every kernel. A test names any kernel that they miss."""

from collections.abc import Callable
from tempfile import TemporaryDirectory

import numpy as np

from dgmds.bp.rehearsal import rehearse_decimation, rehearse_exchange
from dgmds.model.problem import Problem


def rehearse(name: str) -> None:
    REHEARSALS[name]()


def _graph(weights: str = "unit", vertices: int = 300) -> Problem:
    """Too large to be solved without kernels, and too dense to be reduced away."""
    from dgmds.theory.ensembles import Ensemble

    return Ensemble(8, weights).sample(vertices)


def _solving() -> None:
    from dgmds.pipeline.solve import solve

    for weights in "unit", "paper":
        solve(_graph(weights), threads=1)
    solve(_graph(), method="greedy")


def _goals() -> None:
    from dgmds.pipeline.solve import solve

    for method in "auto", "bpd":
        solve(_graph(), budget=5, method=method, threads=1)


def _blocks() -> None:
    from dgmds.pipeline.solve import solve

    rehearse_exchange()
    with TemporaryDirectory() as folder:
        solve(_graph(), checkpoint=folder, threads=1)


def _theory() -> None:
    from dgmds.pipeline.marginals import marginals
    from dgmds.theory.ensembles import Ensemble
    from dgmds.theory.population import Population

    marginals(_graph(), beta=1.0, threads=1)
    Population(Ensemble(4), (1.0, 0.0), 100, seed=0).advance(1.0, 1)


def _texts() -> None:
    from scipy import sparse

    from dgmds.text.methods.similarity import strongest_neighbours

    strongest_neighbours(sparse.csr_array(np.ones((3, 2))), 1)


REHEARSALS: dict[str, Callable[[], None]] = {
    "solving": _solving,
    "decimation": rehearse_decimation,
    "goals": _goals,
    "blocks": _blocks,
    "theory": _theory,
    "texts": _texts,
}
