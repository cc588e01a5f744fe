"""Tables of edges, read by tasks: no process sees all the edges, or all the names."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from dgmds.errors import InputError, doubt
from dgmds.files.locations import public
from dgmds.files.parts import Part, find_parts, is_parts
from dgmds.files.table_kinds import explained
from dgmds.files.unpacking import is_file
from dgmds.graphs.build.assembly import report_merging
from dgmds.graphs.build.draft import Draft, counted
from dgmds.graphs.catalogue import FORMATS, format_named
from dgmds.graphs.options import Options
from dgmds.graphs.parts import Pattern, named_edges, pattern_of
from dgmds.model.names import shown
from dgmds.sharding.keys import Keys, give_keys
from dgmds.sharding.pieces import firsts_of, piece_count, piece_slots
from dgmds.sharding.rows import Rows, Rules, build_rows, choose_ranges
from dgmds.sharding.scratch import Letter, Workshop
from dgmds.sharding.spelling import TEXT
from dgmds.sharding.tape import Chunk, Tape
from dgmds.sharding.vertex_parts import Manner, read_listings
from dgmds.sharding.vertices import Defaults, describe, names_at, route_listings
from dgmds.sharding.writer import Graph
from dgmds.store.folder import Folder
from dgmds.store.shards import edgeless

logger = logging.getLogger(__name__)

BYTES_A_SLOT = 6
"""Of an input that does not count its rows, as a guess. It only sets the number of tasks."""

MOST_REMARKS = 5

Share = list[tuple[Part, range | None]]
"""What one task reads: parts, or some row groups of one."""


class Tables(NamedTuple):
    parts: list[Part]
    pattern: Pattern
    draft: Draft


def as_tables(graph: Any, options: Options) -> Tables | None:
    """None for what one process must read: an object, a pipe, or a format that is no table."""
    by_vertex = not isinstance(options.threshold, str | Real | None)
    by_vertex |= not isinstance(options.cost, Real | None)
    if (
        by_vertex
        or options.set_cover
        or not (options.vertices is None or is_file(options.vertices))
    ):
        return None
    if not is_parts(graph) and not _is_parquet(graph):
        return None
    options = replace(options, format=options.format and format_named(options.format))
    parts, draft = find_parts(graph), Draft(public(graph), options, streamed=True)
    try:
        return Tables(parts, pattern_of(parts, draft), draft)
    except InputError:
        if len(parts) > 1:
            raise
        return None


def read_tables(shop: Workshop, tables: Tables) -> Graph:
    draft, options = tables.draft, tables.draft.options
    slots = _slots_in(tables.parts)
    chunks = _read_edges(shop, tables, slots)
    kind = next((chunk.kind for chunk in chunks if chunk.kind), None) or _plain_kind(tables.pattern)
    manner = Manner(tables.pattern.texts_may_be_numbers, kind, piece_count(slots))
    listings = [] if options.vertices is None else read_listings(shop, options, manner)
    keys = give_keys(shop, [*chunks, *listings])
    keyed, starts = list(keys.keyed()), choose_ranges(keys)
    listed = route_listings(shop, keyed[len(chunks) :], starts, keys.limit)
    rules = Rules.of(chunks, draft)
    rows = build_rows(shop, keyed[: len(chunks)], starts, keys.limit, rules, listed[0])
    given = {"threshold": options.threshold, "cost": options.cost}
    defaults = Defaults(
        _final_kind(keys, manner), keys.first_named, original=tables.pattern.name_type,
        table=_name_of(options.vertices),
        **{name: value for name, value in given.items() if value is not None},
    )  # fmt: skip
    rolls = [bucket.roll for bucket in keys.buckets]
    vertices, name_type = describe(shop, rows.pieces, starts, rolls, listed, defaults)
    graph = Graph(rows, vertices, True, *rows.direction(), draft.format, name_type)
    if respelled := sum(bucket.respelled for bucket in keys.buckets):
        joined = counted(respelled, "name")
        draft.note(f"joined {joined} to the same name with its accents stored another way")
    _report_merging(rows, vertices, draft)
    if listings:
        _report_unlinked(rows, vertices, defaults.table)
    logger.info("%s", _summary(graph, tables))
    return graph


@dataclass
class _TaskDraft(Draft):
    """Keeps its remarks for the driver, since nobody reads a worker's log."""

    remarks: list[tuple[bool, str, str]] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.remarks.append((False, self.name, text))

    def warn(self, text: str) -> None:
        self.remarks.append((True, self.name, text))


def _read_edges(shop: Workshop, tables: Tables, slots: int, as_text: bool = False) -> list[Chunk]:
    draft, size = tables.draft, piece_slots(slots)
    n_bytes = sum(part.size for part in tables.parts)
    shares = list(_shares(tables.parts, n_bytes * size // max(slots, 1)))
    common = tables.pattern, draft.options, size // 2, piece_count(slots), as_text
    results = shop.run("reading", _read_share, len(shares), ((share, *common) for share in shares))
    chunks = [chunk for some, _ in results for chunk in some]
    if len({chunk.kind for chunk in chunks if chunk.kind}) > 1:  # equal names must hash alike
        return _read_edges(shop, tables, slots, as_text=True)
    remarks: dict[str, tuple[bool, str]] = {}
    for _, own in results:
        draft.directed = draft.directed if own.directed is False else own.directed
        draft.placeholders += own.placeholders
        for is_doubt, name, text in own.remarks:
            remarks.setdefault(text, (is_doubt, name))
    for text, (is_doubt, name) in list(remarks.items())[:MOST_REMARKS]:
        about = replace(draft, name=name)
        (about.warn if is_doubt else about.note)(text)
    return chunks


def _read_share(
    folder: Folder, share: Share, pattern: Pattern, options: Options, size: int, buckets: int,
    as_text: bool,
) -> tuple[list[Chunk], _TaskDraft]:  # fmt: skip
    tape, draft = Tape(folder, size, buckets), _TaskDraft("", options, streamed=True)
    for part, groups in share:
        draft.name, batches = part.name, named_edges(part, pattern, draft, groups)
        if as_text:
            batches = ((edges, names and names.cast(TEXT)) for edges, names in batches)
        tape.record(draft.checked(tape.coded(batches)))
    return tape.finish(), draft


def _shares(parts: Sequence[Part], size: int) -> Iterator[Share]:
    """Consecutive stretches of about `size` bytes."""
    share: Share = []
    taken = 0
    for part in parts:
        for groups, length in _stretches(part, size):
            if share and taken + length > size:
                yield share
                share, taken = [], 0
            share.append((part, groups))
            taken += length
    yield share


def _slots_in(parts: Sequence[Part]) -> int:
    """About as many as there are, to judge by the largest part."""
    largest = max(parts, key=lambda part: part.size)
    footer = _footer(largest)
    a_byte = 1 / BYTES_A_SLOT if footer is None else 2 * footer.num_rows / largest.size
    return int(a_byte * sum(part.size for part in parts))


def _footer(part: Part) -> parquet.FileMetaData | None:
    if not _is_parquet(part):
        return None
    with part.open() as stream, explained(part.name):
        return parquet.read_metadata(stream)


def _stretches(part: Part, size: int) -> list[tuple[range | None, int]]:
    footer = _footer(part) if part.size > 2 * size else None
    count = 0 if footer is None else footer.num_row_groups
    step = max(count * size // part.size, 1)
    groups = [range(first, min(first + step, count)) for first in range(0, count, step)]
    return [(some, part.size * len(some) // count) for some in groups] or [(None, part.size)]


def _is_parquet(file: Any) -> bool:
    if not isinstance(file, Part):
        is_regular = isinstance(file, str | os.PathLike) and os.path.isfile(file)  # noqa: PTH113
        return is_regular and _is_parquet(find_parts(file)[0])
    with file.open() as stream:
        return stream.read(4) == b"PAR1"


def _plain_kind(pattern: Pattern) -> pa.DataType:
    if not pattern.texts_may_be_numbers:
        return TEXT
    return pa.uint64() if pattern.name_type == pa.uint64() else pa.int64()


def _final_kind(keys: Keys, manner: Manner) -> pa.DataType:
    """Negative and long numbers are numbers too, if that is how they would be written back."""
    if manner.kind == TEXT and manner.plain:
        for kind in pa.int64(), pa.uint64():
            if all(kind in bucket.number_kinds for bucket in keys.buckets):
                return kind
    return manner.kind


def _name_of(table: Any) -> str:
    return public(table) if isinstance(table, str | os.PathLike) else "the table of vertices"


def _report_merging(rows: Rows, vertices: list[Letter], draft: Draft) -> None:
    merged, names = rows.merged(), []
    if merged.unequal:
        firsts = firsts_of(rows.pieces)
        for number in merged.unequal[:2]:
            index = np.searchsorted(firsts, number, "right") - 1
            names += names_at(vertices[index], np.array([number - firsts[index]]))
        merged.unequal = 0, 1, *merged.unequal[2:]
    pair = edgeless(len(names), names=names)
    report_merging(merged, pair, draft, weighted="weight" in rows.rules.columns)


def _report_unlinked(rows: Rows, vertices: list[Letter], table: str) -> None:
    if not (count := sum(each.unlinked.count for each in rows.built)):
        return
    names: list[Any] = []
    for built, letter in zip(rows.built, vertices, strict=True):
        if built.unlinked.count and len(names) < MOST_REMARKS:
            names += names_at(letter, built.unlinked.rows)
    if rows.n_slots and not any(built.unlinked.others for built in rows.built):
        raise InputError(f"{table}: the graph has no vertex {shown(names[0])}, nor any other of it")
    added = counted(count, "vertex", "vertices")
    listed = ", ".join(map(shown, names[:MOST_REMARKS]))
    doubt(f"{table}: added {added} that the graph does not name, as isolated: {listed}")


def _summary(graph: Graph, tables: Tables) -> str:
    draft, n_vertices = tables.draft, int(firsts_of(graph.rows.pieces)[-1])
    weighted = "weight" in graph.rows.rules.columns
    facts = [
        counted(n_vertices, "vertex", "vertices"),
        counted(graph.n_edges, "edge"),
        "directed" if graph.directed else "undirected",
        f"weights from {draft.weights_from}" if weighted else "unit weights",
        f"threshold {1 if draft.options.threshold is None else draft.options.threshold}",
    ]
    kind = f"{FORMATS[draft.format or 'edgelist'].title}, {counted(len(tables.parts), 'part')}"
    return f"{draft.name} ({kind}): {', '.join(facts)}"
