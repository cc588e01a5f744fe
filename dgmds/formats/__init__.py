"""Graphs and answers in files and in other libraries' objects. docs/formats.md has the rules."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dgmds.formats.loading import load
    from dgmds.formats.plot import check_plot, plot_solution
    from dgmds.formats.saving import output_format, save
    from dgmds.formats.solutions import read_solution, write_solution

# Imported on first use, so that reading a list of numbers needs only numpy.
_HOMES = {
    "load": "loading", "save": "saving", "output_format": "saving",
    "read_solution": "solutions", "write_solution": "solutions",
    "check_plot": "plot", "plot_solution": "plot",
}  # fmt: skip
__all__ = [
    "check_plot", "load", "output_format", "plot_solution", "read_solution", "save",
    "write_solution",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
