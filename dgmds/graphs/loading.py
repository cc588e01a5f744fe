"""`load`: from a file or a Python object to a problem, with one line on how it was read."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from dgmds.files.decoding import Text
from dgmds.files.locations import public
from dgmds.files.parts import find_parts, is_parts
from dgmds.files.unpacking import Unpacked, is_file, unpack
from dgmds.graphs.build.assembly import assemble, redirected
from dgmds.graphs.build.cover_table import Content, CoverTable
from dgmds.graphs.build.draft import Draft, Reading, counted
from dgmds.graphs.build.set_cover import of_memberships
from dgmds.graphs.build.vertex_values import with_vertex_values
from dgmds.graphs.catalogue import (
    FORMATS,
    SHAPES,
    format_named,
    format_of_kind,
    format_of_text,
    may_be_table,
    parsing_limit,
)
from dgmds.graphs.options import GraphOptions
from dgmds.graphs.read import matrix_text, objects
from dgmds.model.problem import Problem, is_unit
from dgmds.support.arrays import Floats, is_constant

logger = logging.getLogger(__name__)

_COVERS = ("orlib", "scp", "rail")


def load(graph: Any, **options: Any) -> Problem:
    """Read a path, a folder of parts, "-" for standard input, an open file or a Python object.

    `sources.load` explains the options. A `Problem` is changed only by those that are given.
    """
    with reading(graph, GraphOptions.of(options)) as (draft, content):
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
    return problem


@contextmanager
def reading(
    graph: Any, options: GraphOptions, streamed: bool = False
) -> Iterator[tuple[Draft, Reading]]:
    if options.format is not None:
        options = replace(options, format=format_named(options.format))
    content: Content
    with ExitStack() as stack:
        if isinstance(graph, Problem):
            draft, content = Draft("the problem", options), graph
        elif is_parts(graph):
            draft, content = _of_parts(graph, options, streamed, stack)
        elif is_file(graph):
            draft, content = _of_file(stack.enter_context(unpack(graph)), options, streamed)
        else:
            draft = Draft(f"the {type(graph).__name__}", options, streamed=streamed, place="edge")
            content = objects.read(graph, draft)
        if isinstance(content, CoverTable):
            from dgmds.graphs.covers import tables

            content = tables.read(content, draft)
        elif options.set_cover and not isinstance(content, Problem) and draft.format not in _COVERS:
            content = of_memberships(content, draft)
        yield draft, content


def _of_parts(
    location: Any, options: GraphOptions, streamed: bool, stack: ExitStack
) -> tuple[Draft, Content]:
    """A part that is alone may be in any format."""
    found = find_parts(location)
    if len(found) == 1 and not (found[0].keys and may_be_table(found[0].name)):
        file = stack.enter_context(unpack(stack.enter_context(found[0].open())))
        return _of_file(file, options, streamed)
    from dgmds.graphs import parts

    draft = Draft(public(location), options, streamed=streamed)
    return draft, parts.read(found, draft)


def _of_file(file: Unpacked, options: GraphOptions, streamed: bool) -> tuple[Draft, Content]:
    format, of_kind = options.format, format_of_kind(file.kind)
    if format is None or (of_kind and format in SHAPES):
        format = of_kind
    draft = Draft(file.name, options, format, streamed)
    if format and FORMATS[format].kind:
        return draft, FORMATS[format].read(file, draft)
    file.check_is_text()
    text = Text(file, options.encoding)
    if format in ("csv", "tsv") and options.guesses and matrix_text.resembles(text):
        format = "matrix"
    draft.format = format = format or format_of_text(text, guessing=options.guesses)
    if options.set_cover and format == "matrix":  # its rows and columns are of two kinds
        format = "csv"
    draft.size = file.path.stat().st_size if file.path else None
    if FORMATS[format].limited:
        text.limit = parsing_limit()
        text.check_size(draft.size or 0)
    return draft, FORMATS[format].read(text, draft)


def _summary(problem: Problem, draft: Draft, weighted: bool) -> str:
    n = problem.n_vertices - problem.n_sets
    if problem.n_sets:
        parts = [counted(n, problem.member_word), counted(problem.n_sets, problem.set_word)]
    else:
        direction = "directed" if problem.directed else "undirected"
        weights = f"weights from {draft.weights_from}" if weighted else "unit weights"
        parts = [counted(n, "vertex", "vertices"), counted(problem.n_edges, "edge"), direction]
        parts.append(weights)
    asked = draft.options.threshold
    if isinstance(asked, str) and asked.strip().endswith("%"):
        parts.append(f"threshold {asked.strip()} of incoming weight")
    else:
        parts.append(f"threshold {_span(problem.threshold[n if problem.n_sets else 0 :])}")
    if n and (span := _span(problem.cost[:n])) != "1":
        parts.append(f"cost {span}")
    worths = problem.penalty[n if problem.n_sets else 0 :]
    if len(worths) and (span := _span(worths)) != "inf":
        parts.append(f"{'worth' if problem.n_sets else 'penalty'} {span}")
    kind = f" ({FORMATS[draft.format].title})" if draft.format else ""
    return f"{draft.name}{kind}: {', '.join(parts)}"


def _span(values: Floats) -> str:
    values = values[:1] if is_constant(values) else values
    least, most = (values.min(), values.max()) if len(values) else (1, 1)
    return f"{least:g}" if least == most else f"{least:g} to {most:g}"
