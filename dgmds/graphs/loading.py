"""`load`: from a file or a Python object to a problem, with one line on how it was read."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from dgmds.files.decoding import Text
from dgmds.files.unpacking import is_file, unpack
from dgmds.graphs.build.assembly import assemble, redirected
from dgmds.graphs.build.draft import Draft, Reading, counted
from dgmds.graphs.build.vertex_values import with_vertex_values
from dgmds.graphs.catalogue import FORMATS, format_named, format_of_kind, format_of_text
from dgmds.graphs.options import Options
from dgmds.graphs.read import objects
from dgmds.model.problem import Problem, is_unit
from dgmds.support.arrays import Floats, is_constant

logger = logging.getLogger(__name__)


def load(graph: Any, **options: Any) -> Problem:
    """Read a path, "-" for standard input, an open file or a Python object.

    The options are the fields of `Options`. A `Problem` is changed only by those that are given.
    """
    with reading(graph, Options.of(options)) as (draft, content):
        return finished(content, draft, quiet=isinstance(graph, Problem))


def finished(content: Reading, draft: Draft, *, quiet: bool = False) -> Problem:
    if isinstance(content, Problem):
        problem = redirected(content, draft)
        weighted = not quiet and not is_unit(problem)
    else:
        problem, weighted = assemble(content, draft)
    problem = with_vertex_values(problem, draft, stored=isinstance(content, Problem))
    if not quiet:
        logger.info("%s", _summary(problem, draft, weighted))
    problem.check_feasible()
    return problem


@contextmanager
def reading(
    graph: Any, options: Options, streamed: bool = False
) -> Iterator[tuple[Draft, Reading]]:
    if options.format is not None:
        options = replace(options, format=format_named(options.format))
    if isinstance(graph, Problem):
        yield Draft("the problem", options), graph
    elif is_file(graph):
        with unpack(graph) as file:
            format = options.format or format_of_kind(file.kind)
            if format is None:
                file.check_is_text()
            source: Any = file
            if format is None or not FORMATS[format].kind:
                source = Text(file, options.encoding)
                format = format or format_of_text(source)
            draft = Draft(file.name, options, format, streamed)
            yield draft, FORMATS[format].read(source, draft)
    else:
        draft = Draft(f"the {type(graph).__name__}", options, streamed=streamed, place="edge")
        yield draft, objects.read(graph, draft)


def _summary(problem: Problem, draft: Draft, weighted: bool) -> str:
    n = problem.n_vertices - problem.n_sets
    if problem.n_sets:
        parts = [counted(n, "element"), counted(problem.n_sets, "set")]
    else:
        direction = "directed" if problem.directed else "undirected"
        if draft.remark and draft.options.directed is None:
            direction += f" ({draft.remark})"
        weights = f"weights from {draft.weights_from}" if weighted else "unit weights"
        parts = [counted(n, "vertex", "vertices"), counted(problem.n_edges, "edge"), direction]
        parts.append(weights)
    asked = draft.options.threshold
    if isinstance(asked, str) and asked.strip().endswith("%"):
        parts.append(f"threshold {asked.strip()} of incoming weight")
    else:
        parts.append(f"threshold {_span(problem.threshold[n if problem.n_sets else 0 :])}")
    for what, default in ("cost", "1"), ("penalty", "inf"):
        if n and (span := _span(getattr(problem, what)[:n])) != default:
            parts.append(f"{what} {span}")
    kind = f" ({FORMATS[draft.format].title})" if draft.format else ""
    return f"{draft.name}{kind}: {', '.join(parts)}"


def _span(values: Floats) -> str:
    values = values[:1] if is_constant(values) else values
    least, most = (values.min(), values.max()) if len(values) else (1, 1)
    return f"{least:g}" if least == most else f"{least:g} to {most:g}"
