"""`save`: writes a problem in any format, and says what that format cannot hold."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.errors import OutputError
from dgmds.files.output import check_writable, output_stream
from dgmds.graphs.build.draft import counted
from dgmds.graphs.catalogue import FORMATS, format_by_ending, format_named
from dgmds.graphs.write import writers
from dgmds.graphs.write.listing import as_text, name_column
from dgmds.model.names import from_numpy, shown
from dgmds.model.problem import Problem, is_unit
from dgmds.store import graph_file

logger = logging.getLogger(__name__)

_NOT_IN_TEXT = r"\x00\r\x{feff}"


class Target(NamedTuple):
    write: Callable[[Problem, IO[bytes]], None]
    holds: str  # of: names, weights, direction, values (of vertices), sets, isolated (vertices)
    barred: str = ""  # a pattern for the names that it cannot spell


_TABLE = "names weights direction"
_GRAPH = "names weights direction isolated"
TARGETS = {
    "edgelist": Target(writers.delimited(" "), _TABLE, rf"^$|[\n{_NOT_IN_TEXT}]"),
    "csv": Target(writers.delimited(","), _TABLE, rf"^$|[{_NOT_IN_TEXT}]"),
    "tsv": Target(writers.delimited("\t"), _TABLE, rf"^$|[{_NOT_IN_TEXT}]"),
    "parquet": Target(writers.parquet, _TABLE),
    "gr": Target(writers.pace_graph, "isolated"),
    "hgr": Target(writers.pace_sets, "direction isolated sets"),
    "dimacs": Target(writers.dimacs, "weights direction isolated"),
    "metis": Target(writers.metis, "isolated"),
    "mtx": Target(writers.matrix_market, "weights direction isolated"),
    "npz": Target(writers.npz, "weights direction isolated"),
    "pajek": Target(writers.pajek, _GRAPH, rf"^$|[\n{_NOT_IN_TEXT}]"),
    "gml": Target(writers.gml, f"{_GRAPH} values"),
    "graphml": Target(
        writers.graphml, f"{_GRAPH} values", r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
    ),
    "arrow": Target(graph_file.write, f"{_GRAPH} values sets"),
}


def save(problem: Problem, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a graph in the format that its name ends in, such as .csv, .gr.xz or .arrow.

    Only .arrow holds everything. What another format cannot hold is logged as a warning. The file
    is written whole or not at all.

    Parameters
    ----------
    problem : Problem
        The graph, as `load`, `generate` or `Problem.from_edges` gives it.
    path : str or path
        The file, or "-" for standard output. A further ending such as .gz or .xz compresses it.
    format : str, optional
        One of "edgelist", "csv", "tsv", "parquet", "arrow", "graphml", "gml", "pajek", "mtx",
        "npz", "dimacs", "metis", "gr" and "hgr". By default the ending decides, and standard
        output gets an edge list.

    Raises
    ------
    OutputError
        If the file cannot be written, or its format cannot hold the graph's names or sets.
    """
    format = output_format(path, format)
    target, title = TARGETS[format], FORMATS[format].title
    holds = {*target.holds.split()}
    if format == "metis" and writers.has_whole_weights(problem):
        holds.add("weights")
    if problem.n_sets and "sets" not in holds:
        raise OutputError(f"cannot write {path}: only .hgr and .arrow hold a hitting set problem")
    if "names" in holds and problem.names is not None:
        _check_names(name_column(problem), target.barred, f"cannot write {path}: {title}")
    with output_stream(path) as stream:
        target.write(problem, stream)
    for loss in _losses(problem, holds, first=int(format != "npz")):
        logger.warning("%s: %s cannot hold %s", path, title, loss)


def output_format(path: str | os.PathLike[str], format: str | None = None) -> str:
    """The format in which a path would be written. Call it before long work, to fail early."""
    if path != "-":
        check_writable(path)
    found = format_named(format) if format else format_by_ending(os.fspath(path))
    if found not in TARGETS and (found or path != "-"):
        endings = ", ".join(FORMATS[each].endings[0] for each in TARGETS)
        cause = f"{FORMATS[found].title} is only read" if found else "its name tells no format"
        raise OutputError(f"cannot write {path}: {cause}; end it in one of {endings}")
    return found or "edgelist"


def _check_names(names: pa.Array, barred: str, lead: str) -> None:
    if pa.types.is_integer(names.type):
        return
    names = as_text(names)
    if barred and len(bad := names.filter(pc.match_substring_regex(names, barred))):
        raise OutputError(f"{lead} cannot hold the name {shown(bad[0].as_py())}; .arrow can")
    if len(names.unique()) < len(names):
        raise OutputError(f"{lead} holds names as text, and two vertices would have the same")


def _losses(problem: Problem, holds: set[str], first: int) -> list[str]:
    n, losses = problem.n_vertices - problem.n_sets, []
    if "names" not in holds and problem.names is not None:
        numbers = from_numpy(np.arange(first, first + n))
        if not as_text(name_column(problem)).equals(as_text(numbers)):
            losses.append(f"names: the vertices are numbered from {first}, in the graph's order")
    if "weights" not in holds and not is_unit(problem):
        losses.append("these weights: every edge is written with weight 1")
    if "direction" not in holds and problem.directed:
        losses.append("direction: the arcs are written as undirected edges")
    if "isolated" not in holds and (count := np.count_nonzero(np.diff(problem.offsets) == 0)):
        losses.append(f"isolated vertices: {counted(int(count), 'self-loop')} written to keep them")
    if "values" not in holds and (values := writers.vertex_values(problem)):
        kinds = " or ".join(f"a {what}" for what in values)
        losses.append(f"{kinds} for each vertex: lost here, kept by .arrow, .graphml and .gml")
    return losses
