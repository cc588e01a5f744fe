"""Minimum dominating sets and extractive summaries by distributed belief propagation.

The names here are the whole public interface. They load on first use, so that `import dgmds` and
`dgmds --help` are instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

from dgmds.errors import (
    ClusterError,
    DgmdsError,
    InfeasibleError,
    InputError,
    InputWarning,
    OutputError,
    TooLargeError,
)
from dgmds.version import __version__ as __version__

if TYPE_CHECKING:
    from dgmds.graphs.sources import load
    from dgmds.graphs.write.saving import save
    from dgmds.model.problem import Problem
    from dgmds.selection import Selection, select
    from dgmds.solver.api import solve
    from dgmds.solver.marginals import Marginals, Scan, marginals, scan
    from dgmds.solver.solution import Solution
    from dgmds.solver.verify import Verdict, verify
    from dgmds.text import Sentence, Summary, evaluate, summarize, summarize_each, write_corpus
    from dgmds.text.themes import Theme, Themes, themes
    from dgmds.theory.ensembles import generate
    from dgmds.theory.figures import reproduce
    from dgmds.theory.population import Prediction
    from dgmds.theory.predictions import Minimum, ensemble

__all__ = [
    "ClusterError", "DgmdsError", "InfeasibleError", "InputError", "InputWarning", "Marginals",
    "Minimum", "OutputError", "Prediction", "Problem", "Scan", "Selection", "Sentence", "Solution",
    "Summary", "Theme", "Themes", "TooLargeError", "Verdict", "ensemble", "evaluate", "generate",
    "load", "marginals", "reproduce", "save", "scan", "select", "solve", "summarize",
    "summarize_each", "themes", "verify", "write_corpus",
]  # fmt: skip

_HOMES = {
    "solver.verify": "Verdict verify",
    "graphs.write.saving": "save",
    "solver.marginals": "Marginals Scan marginals scan",
    "model.problem": "Problem",
    "solver.solution": "Solution",
    "solver.api": "solve",
    "graphs.sources": "load",
    "selection": "Selection select",
    "text": "Sentence Summary evaluate summarize summarize_each write_corpus",
    "text.themes": "Theme Themes themes",
    "theory.ensembles": "generate",
    "theory.figures": "reproduce",
    "theory.population": "Prediction",
    "theory.predictions": "Minimum ensemble",
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"dgmds.{home}"), name)
    raise AttributeError(f"module 'dgmds' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
