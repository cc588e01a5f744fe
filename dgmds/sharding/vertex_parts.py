"""Reads a --vertices table, or one part of it, into listings whose names match the edges'."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dgmds.errors import InputError
from dgmds.files.decoding import EmptyFileError
from dgmds.files.parts import Agreement, Part, find_parts, is_parts
from dgmds.files.table_kinds import Keyed, Table
from dgmds.files.tables import open_table
from dgmds.graphs.build import vertex_table
from dgmds.graphs.build.draft import Draft
from dgmds.graphs.options import GraphOptions
from dgmds.graphs.read.tables import vertices_in
from dgmds.model.names import from_numpy, shown, to_numpy
from dgmds.model.problem import MAX_VERTICES, VALUES
from dgmds.sharding.shuffle import ShuffleContext
from dgmds.sharding.spelling import TEXT, spells
from dgmds.sharding.spill import Chunk, spill_chunk
from dgmds.store.folder import Folder
from dgmds.support.arrays import Ints

ROWS = 1 << 19
"""Of a listing."""


class NameScheme(NamedTuple):
    """How the edges name their vertices."""

    plain: bool  # small numbers are their own keys
    kind: pa.DataType  # of the other names
    buckets: int


def read_listings(
    context: ShuffleContext, options: GraphOptions, scheme: NameScheme
) -> list[Chunk]:
    if not is_parts(options.vertices):  # one local file, which only this process need see
        return _read(context.folder, options.vertices, options, scheme)[1]
    parts, agreement = find_parts(options.vertices), Agreement()
    results = context.run("reading", _read, len(parts), ((part, options, scheme) for part in parts))
    for part, (schema, _) in zip(parts, results, strict=True):
        if schema is not None:
            agreement.check_schema(part.name, schema)
    return [chunk for _, chunks in results for chunk in chunks]


def _read(
    folder: Folder, source: Any, options: GraphOptions, scheme: NameScheme
) -> tuple[pa.Schema | None, list[Chunk]]:
    with ExitStack() as stack:
        file = stack.enter_context(source.open()) if isinstance(source, Part) else source
        try:
            table = stack.enter_context(open_table(file, options.encoding, vertex_table.is_header))
        except EmptyFileError:
            if isinstance(source, Part):
                return None, []
            raise
        table.comments = True
        table = Keyed(table, source.keys) if isinstance(source, Part) else table
        return table.schema, list(_listings(folder, table, options, scheme))


def _listings(
    folder: Folder, table: Table, options: GraphOptions, scheme: NameScheme
) -> Iterator[Chunk]:
    vertex_table.check_header(table.name, table.header)
    vertex, places = vertex_table.columns_of(table.header)
    draft = Draft(table.name, options, place=table.place)
    for batch, lines in table.numbered([vertex, *places.values()], ROWS):

        def complain(at: int, cause: str, lines: Ints = lines) -> InputError:
            return table.error(lines[at], cause)

        found = {
            what: vertex_table.numbers_of(column, what, complain, table.semicolons)
            for what, column in zip(places, batch.columns[1:], strict=True)
        }
        blank = np.full(len(batch), np.nan), np.zeros(len(batch), np.bool_)
        values, shares = zip(*(found.get(what, blank) for what in VALUES), strict=True)
        ends, names = _coded(vertices_in(batch, 0, lines, draft).cast(TEXT), scheme, complain)
        yield spill_chunk(folder, ends, [names], scheme.buckets, [*values, shares[0]])


def _coded(texts: pa.Array, scheme: NameScheme, complain: Any) -> tuple[Ints, pa.Array]:
    """A name matches by its text, as 7 does "7"."""
    for at in np.flatnonzero(to_numpy(pc.binary_length(texts), np.int64) == 0)[:1]:
        raise complain(at, "the vertex is missing")
    ends = np.full(len(texts), -1)
    if scheme.plain:
        short = pc.match_substring_regex(texts, r"^(0|[1-9]\d{0,9})$")
        ends[np.flatnonzero(to_numpy(short, np.bool_))] = to_numpy(texts.filter(short), np.int64)
    named = np.flatnonzero((ends < 0) | (ends > MAX_VERTICES))
    ends[named], names = ~np.arange(len(named)), texts.take(from_numpy(named))
    if scheme.kind != TEXT and not spells(names, scheme.kind):
        at = next(at for at in range(len(names)) if not spells(names[at : at + 1], scheme.kind))
        raise complain(named[at], f"the graph has no vertex {shown(names[at].as_py())}")
    return ends, names.cast(scheme.kind)
