"""Shares the parts of a table of edges out among tasks, which read and spill them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pyarrow import parquet

from dgmds.files.parts import Part, find_parts
from dgmds.files.table_kinds import explained
from dgmds.graphs.build.draft import Draft, counted
from dgmds.graphs.options import GraphOptions
from dgmds.graphs.parts import Pattern, named_edges
from dgmds.sharding.pieces import piece_count, piece_slots
from dgmds.sharding.shuffle import ShuffleContext
from dgmds.sharding.spelling import TEXT
from dgmds.sharding.spill import Chunk, SpillWriter
from dgmds.store.folder import Folder

BYTES_A_SLOT = 6
"""Of an input that does not count its rows, as a guess. It only sets the number of tasks."""

MOST_NOTES = 5

InputSplit = list[tuple[Part, range | None]]
"""What one task reads: parts, or some row groups of one."""


class EdgeTables(NamedTuple):
    parts: list[Part]
    pattern: Pattern
    draft: Draft


@dataclass
class _TaskDraft(Draft):
    """Keeps its notes for the driver, since nobody reads a worker's log."""

    notes: list[tuple[bool, str, str]] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append((False, self.name, text))

    def warn(self, text: str) -> None:
        self.notes.append((True, self.name, text))


def read_edges(
    context: ShuffleContext, tables: EdgeTables, slots: int, as_text: bool = False
) -> list[Chunk]:
    draft, size = tables.draft, piece_slots(slots)
    n_bytes = sum(part.size for part in tables.parts)
    shares = list(_shares(tables.parts, n_bytes * size // max(slots, 1)))
    common = tables.pattern, draft.options, size // 2, piece_count(slots), as_text
    results = context.run(
        "reading", _read_share, len(shares), ((share, *common) for share in shares)
    )
    chunks = [chunk for some, _ in results for chunk in some]
    if len({chunk.kind for chunk in chunks if chunk.kind}) > 1:  # equal names must hash alike
        return read_edges(context, tables, slots, as_text=True)
    _merge_drafts([own for _, own in results], draft)
    return chunks


def _merge_drafts(drafts: list[_TaskDraft], draft: Draft) -> None:
    """What the tasks have learnt and noted. The same note on many parts is made once."""
    notes: dict[str, tuple[bool, str]] = {}
    for own in drafts:
        draft.directed = draft.directed if own.directed is False else own.directed
        draft.placeholders += own.placeholders
        for is_warning, name, text in own.notes:
            notes.setdefault(text, (is_warning, name))
    warnings_first = sorted(notes.items(), key=lambda note: not note[1][0])
    for text, (is_warning, name) in warnings_first[:MOST_NOTES]:
        about = replace(draft, name=name)
        (about.warn if is_warning else about.note)(text)
    if len(notes) > MOST_NOTES:
        draft.note(f"and {counted(len(notes) - MOST_NOTES, 'more remark')} on other parts")


def _read_share(
    folder: Folder, share: InputSplit, pattern: Pattern, options: GraphOptions, size: int,
    buckets: int, as_text: bool,
) -> tuple[list[Chunk], _TaskDraft]:  # fmt: skip
    spill, draft = SpillWriter(folder, size, buckets), _TaskDraft("", options, streamed=True)
    for part, groups in share:
        draft.name, batches = part.name, named_edges(part, pattern, draft, groups)
        if as_text:
            batches = ((edges, names and names.cast(TEXT)) for edges, names in batches)
        spill.record(draft.checked(spill.coded(batches)))
    return spill.finish(), draft


def _shares(parts: Sequence[Part], size: int) -> Iterator[InputSplit]:
    """Consecutive stretches of about `size` bytes."""
    share: InputSplit = []
    taken = 0
    for part in parts:
        for groups, length in _stretches(part, size):
            if share and taken + length > size:
                yield share
                share, taken = [], 0
            share.append((part, groups))
            taken += length
    yield share


def slots_in(parts: Sequence[Part]) -> int:
    """About as many as there are, to judge by the largest part."""
    largest = max(parts, key=lambda part: part.size)
    footer = _footer(largest)
    a_byte = 1 / BYTES_A_SLOT if footer is None else 2 * footer.num_rows / largest.size
    return int(a_byte * sum(part.size for part in parts))


def _footer(part: Part) -> parquet.FileMetaData | None:
    if not is_parquet(part):
        return None
    with part.open() as stream, explained(part.name):
        return parquet.read_metadata(stream)


def _stretches(part: Part, size: int) -> list[tuple[range | None, int]]:
    footer = _footer(part) if part.size > 2 * size else None
    count = 0 if footer is None else footer.num_row_groups
    step = max(count * size // part.size, 1)
    groups = [range(first, min(first + step, count)) for first in range(0, count, step)]
    return [(some, part.size * len(some) // count) for some in groups] or [(None, part.size)]


def is_parquet(file: Any) -> bool:
    if not isinstance(file, Part):
        is_regular = isinstance(file, str | os.PathLike) and os.path.isfile(file)  # noqa: PTH113
        return is_regular and is_parquet(find_parts(file)[0])
    with file.open() as stream:
        return stream.read(4) == b"PAR1"
