"""Graphs and answers in files and in other libraries' objects. docs/formats.md has the rules."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dgmds.graphs.answers.plot import check_plot, plot_solution
    from dgmds.graphs.answers.solutions import read_solution, write_solution
    from dgmds.graphs.loading import load
    from dgmds.graphs.write.saving import output_format, save

# Imported on first use, so that reading a list of numbers needs only numpy.
_HOMES = {
    "load": "loading", "save": "write.saving", "output_format": "write.saving",
    "read_solution": "answers.solutions", "write_solution": "answers.solutions",
    "check_plot": "answers.plot", "plot_solution": "answers.plot",
}  # fmt: skip
__all__ = [
    "check_plot", "load", "output_format", "plot_solution", "read_solution", "save",
    "write_solution",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
