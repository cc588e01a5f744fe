"""The table of where each text belongs, joined to the source's own columns.

The coordinator keeps only numbers for each text. Names, texts and columns are read again when the
table is asked for, and for a folder of parts the workers do that.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.engine.placement import Placement
from dgmds.engine.tasks import map_in_order
from dgmds.errors import InputError
from dgmds.files.locations import Location
from dgmds.items.cells import joined
from dgmds.model.names import from_numpy, from_texts
from dgmds.store import answers
from dgmds.support.arrays import Ints
from dgmds.support.control import Progress
from dgmds.text.documents import Batch, columns_of, names_of, texts_of
from dgmds.text.themes.assigning import Membership
from dgmds.text.themes.partitions import Partition

OWN_PREFIX = "source_"  # before the name of a source's column that one of ours has too


@dataclass(frozen=True)
class MemberRows:
    partitions: Sequence[Partition]
    members: Sequence[Membership]  # of each partition
    sizes: Sequence[int]  # its documents
    group_names: Sequence[str]
    group: Ints | None  # of each document
    placement: Placement
    labels: Sequence[str] = ()

    def groups(self) -> Iterator[Ints]:
        """For each partition, the group of each member; 0 if there are no groups."""
        for members, first in zip(self.members, accumulate(self.sizes, initial=0), strict=False):
            documents = members.documents()
            yield 0 * documents if self.group is None else self.group[first:][documents]

    def table(self) -> pa.Table:
        own = zip(self.partitions, self.members, self.sizes, strict=True)
        return joined([_table(*part, self.labels) for part in own if len(part[1])])

    def texts(self) -> Iterator[tuple[str, str]]:
        """Each member's document, and its own text."""
        for own in zip(self.partitions, self.members, self.sizes, strict=True):
            for batch, members in _batches(*own, columns=False):
                names = names_of(batch)
                documents = (names[at] for at in members.documents().tolist())
                yield from zip(documents, _texts(batch, members), strict=True)

    def write_parts(self, location: Location, progress: Progress, **figures: Any) -> None:
        answers.check_place(location)
        own = zip(self.partitions, self.members, self.sizes, strict=True)
        parts = list(enumerate(part for part in own if len(part[1])))
        with answers.writing(location, len(parts), **figures) as attempt:
            task = partial(_write_part, attempt, self.labels)
            for done, _ in enumerate(map_in_order(task, parts, self.placement), 1):
                progress("writing", done / len(parts))


def _write_part(
    attempt: answers.Attempt, labels: Sequence[str],
    part: tuple[int, tuple[Partition, Membership, int]],
) -> None:  # fmt: skip
    from pyarrow import parquet

    sink = pa.BufferOutputStream()
    parquet.write_table(_table(*part[1], labels), sink)
    attempt.folder.write_bytes(attempt.name_of(part[0]), sink.getvalue())


def _batches(
    partition: Partition, members: Membership, size: int, columns: bool = True
) -> Iterator[tuple[Batch, Membership]]:
    first = 0
    for batch in partition.batches(columns):
        if first + len(batch) <= size:
            yield batch, members.within(first, len(batch))
        first += len(batch)
    if first != size:
        raise InputError("the source has changed since its themes were found")


def _texts(batch: Batch, members: Membership) -> list[str]:
    texts = texts_of(batch)
    if members.spans is None:
        return texts
    return [texts[at][start:end] for at, start, end in members.spans.tolist()]


def _table(partition: Partition, members: Membership, size: int, labels: Sequence[str]) -> pa.Table:
    names = from_texts(labels)
    return joined([_batch_table(*own, names) for own in _batches(partition, members, size)])


def _batch_table(batch: Batch, members: Membership, labels: pa.Array) -> pa.Table:
    theme = from_numpy(np.ma.masked_less(members.theme.astype(np.int32), 0))
    documents = from_numpy(members.documents())
    ours = {"document": from_texts(names_of(batch)).take(documents)}
    ours |= {"theme": theme, "label": labels.take(theme)}
    if members.spans is not None:
        ours["start"], ours["end"] = (from_numpy(members.spans[:, at]) for at in (1, 2))
        ours["text"] = from_texts(_texts(batch, members))
    table, own = pa.table(ours), columns_of(batch, text=members.spans is None)
    for field, column in zip(own.schema, own.columns, strict=True):
        while field.name.lower() in map(str.lower, table.column_names):
            field = field.with_name(OWN_PREFIX + field.name)
        cells = column if members.spans is None else column.take(documents)
        table = table.append_column(field, cells)
    return table
