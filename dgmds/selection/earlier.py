"""Rows that an earlier run kept, among today's items: found by key or content, or added."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pyarrow as pa
from scipy import sparse

from dgmds.errors import InputError, doubt
from dgmds.files.column_types import as_text
from dgmds.files.formulas import unguarded
from dgmds.files.table_kinds import is_text
from dgmds.model.names import Names, find, from_texts, shown, take, to_arrow, to_list
from dgmds.selection.items import Items
from dgmds.support.arrays import Ints

logger = logging.getLogger(__name__)


def digest_of(items: Items, rows: Ints) -> str:
    """Of what is in some rows."""
    digest = hashlib.blake2b(digest_size=8)
    for content in _contents(items, rows, np.float32, items.texts is not None):
        digest.update(len(content).to_bytes(8) + content)
    return digest.hexdigest()


def joined(items: Items, earlier: Items, *, by_key: bool, is_guarded: bool) -> tuple[Items, Ints]:
    """The items with the earlier rows that they lack at their end, and where all of those are.

    Text `is_guarded` if it was written with an apostrophe before what a spreadsheet would run.
    """
    if is_guarded:
        earlier = _unguarded(earlier)
    widths = [None if each.values is None else each.values.shape[1] for each in (items, earlier)]
    if widths[0] != widths[1] or sparse.issparse(items.values) != sparse.issparse(earlier.values):
        raise InputError(f"{earlier.source}: its rows are not of the same kind as {items.source}'s")
    kind, by_text = np.float32 if items.values is None else items.values.dtype, widths[0] is None
    wanted = _contents(earlier, np.arange(len(earlier)), kind, by_text)
    if by_key:
        rows = find(items.names, to_list(earlier.names))
        same = np.flatnonzero(rows >= 0)
        now = _contents(items, rows[same], kind, by_text)
        if changed := [at for at, content in zip(same, now, strict=True) if content != wanted[at]]:
            (name,) = take(earlier.names, np.array(changed[:1]))
            cause = f"{len(changed):,} of its ids, such as {shown(name)}, now name other content"
            doubt(f"{earlier.source}: {cause} in {items.source}, which is kept in their place")
    else:
        contents = _contents(items, np.arange(len(items)), kind, by_text)
        first = {content: row for row, content in reversed(list(enumerate(contents)))}
        rows = np.array([first.get(content, -1) for content in wanted], np.int64)
    absent = np.flatnonzero(rows < 0)
    if not len(absent):
        return items, rows
    if items.key is not None and not by_key:
        raise InputError(f"{earlier.source}: its rows need the column {shown(items.key)}")
    logger.info("%s: %s earlier rows join the items", earlier.source, f"{len(absent):,}")
    rows[absent] = len(items) + np.arange(len(absent))
    return _appended(items, earlier, absent), rows


def _contents(items: Items, rows: Ints, kind: np.typing.DTypeLike, by_text: bool) -> list[bytes]:
    if by_text:
        assert items.texts is not None
        return [items.texts[row].strip().encode(errors="replace") for row in rows.tolist()]
    if items.values is None:
        return [b""] * len(rows)
    if sparse.issparse(items.values):
        some = sparse.csr_array(items.values)[rows].sorted_indices()
        entries = np.column_stack([some.indices, some.data.astype(kind)])
        return [part.tobytes() for part in np.split(entries, some.indptr[1:-1])][: len(rows)]
    with np.errstate(over="ignore"):
        return [items.values[row].astype(kind).tobytes() for row in rows.tolist()]


def _unguarded(items: Items) -> Items:
    def plain(column: pa.Array) -> pa.Array:
        return unguarded(column.cast(pa.large_string())) if is_text(column.type) else column

    def rows(positions: Ints) -> pa.Table:
        table = items.rows(positions)
        return pa.table(list(map(plain, table.columns)), table.column_names)

    texts = items.texts and plain(from_texts(items.texts)).to_pylist()
    names = plain(items.names) if isinstance(items.names, pa.Array) else items.names
    return replace(items, names=names, texts=texts, own_rows=rows)


def _appended(items: Items, earlier: Items, absent: Ints) -> Items:
    n = len(items)

    def rows(positions: Ints) -> pa.Table:
        is_new = positions < n
        parts = items.rows(positions[is_new]), earlier.rows(absent[positions[~is_new] - n])
        return _stacked(*parts).take(np.argsort(np.argsort(~is_new, kind="stable")))

    def place(row: int) -> str:
        own, at = (items, row) if row < n else (earlier, absent[row - n])
        return own.place(at) if own.place else f"{own.source}, row {at}"

    values = texts = None
    if sparse.issparse(items.values):
        values = sparse.vstack([items.values, sparse.csr_array(earlier.values)[absent]], "csr")
    elif items.values is not None:
        values = np.concatenate([items.values, earlier.values[absent]])
    if items.texts is not None:
        texts = items.texts + [earlier.texts[at] if earlier.texts else "" for at in absent]
    extra = {
        name: np.append(own, earlier.extra.get(name, np.zeros(len(earlier)))[absent])
        for name, own in items.extra.items()
    }
    names: Names = range(n + len(absent))
    if items.key is not None:
        both: list[Hashable] = to_list(items.names) + take(earlier.names, absent)
        names = to_arrow(both if len({*map(type, both)}) == 1 else list(map(str, both)))
    return replace(
        items, names=names, values=values, texts=texts, extra=extra, own_rows=rows, place=place
    )


def _stacked(upper: pa.Table, lower: pa.Table) -> pa.Table:
    """With the columns of both. One whose types do not agree becomes text."""
    for name in {*upper.column_names} & {*lower.column_names}:
        above, below = upper[name].combine_chunks(), lower[name].combine_chunks()
        try:
            below = below.cast(above.type)
        except pa.ArrowException:
            above, below = (as_text(each).cast(pa.large_string()) for each in (above, below))
        upper = upper.set_column(upper.column_names.index(name), name, above)
        lower = lower.set_column(lower.column_names.index(name), name, below)
    return pa.concat_tables([upper, lower], promote_options="default")
