"""What stays chosen: names, an earlier answer, or the rows that an earlier run kept.

Items without a key are named by their rows, and rows move. So such an answer is believed only if it
still fits the rows. Kept rows need no names: they are found by content, or join the items.
"""

from __future__ import annotations

import json
import logging
import os
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.formulas import unguarded
from dgmds.files.numbers import is_number
from dgmds.files.table_kinds import is_text
from dgmds.graphs.answers.solutions import read_list
from dgmds.items.opening import open_rows
from dgmds.items.roles import find_column
from dgmds.model.names import as_integer, find, shown
from dgmds.selection.earlier import digest_of, joined
from dgmds.selection.items import Items
from dgmds.selection.measuring import space_of
from dgmds.selection.reading import read_items
from dgmds.selection.request import SelectRequest
from dgmds.selection.result import Selection
from dgmds.selection.spaces import Space, Words
from dgmds.support.arrays import Floats, Ints

logger = logging.getLogger(__name__)

Keep = Selection | str | os.PathLike[str] | Iterable[Hashable]

_TABLES = (".csv", ".tsv", ".parquet", ".arrow", ".feather", ".jsonl", ".ndjson", ".xlsx")
CHECKED_PAIRS = 2e8  # of listed rows and others
DRIFT = 0.1  # of a similarity by words, as more texts change what is rare


@dataclass(frozen=True)
class Kept:
    rows: Ints
    source: str | None = None  # of row numbers that are yet to be believed
    recorded: tuple[Ints, Ints, Floats] | None = None  # items, representatives and distances
    n_before: int = 0  # the items that the earlier answer had

    def check_count(self, request: SelectRequest) -> None:
        if request.count is not None and len(self.rows) > request.count:
            cause = f"{len(self.rows):,} items are to be kept, and the count is {request.count:,}"
            raise InputError(cause)

    def check(self, items: Items, space: Space | None, request: SelectRequest) -> None:
        """`space` is that of the items, if they stand for each other."""
        if self.source is None or not len(self.rows):
            return
        if space is not None and self.recorded is not None:
            if not self._has_same_distances(items, space, request):
                raise moved(self.source, items, "have moved or changed")
        elif space is None or not self._still_covers(space, request):
            is_testable = space is not None and request.is_plain_cover
            if items.texts is not None or (is_testable and items.columns):
                raise moved(self.source, items, "may have moved")
            logger.info("%s goes by row number, so the rows must not have moved", self.source)

    def _has_same_distances(self, items: Items, space: Space, request: SelectRequest) -> bool:
        assert self.recorded is not None
        these, those, before = self.recorded
        if isinstance(space, Words) and items.values is None and items.texts is not None:
            first = replace(items, texts=items.texts[: self.n_before])
            off = np.abs(space_of(first, request).between(these, those) - before)
            return bool(off.max() < 3 * DRIFT and (off > DRIFT / 5).mean() < 0.1)
        slack = 1e-4 if space.metric == "cosine" else 0
        return bool(np.allclose(space.between(these, those), before, 1e-4, slack))

    def _still_covers(self, space: Space, request: SelectRequest) -> bool:
        """Whether the listed rows stand for all rows up to their last, as an answer's would."""
        if not request.is_plain_cover:
            return False
        assert request.limit is not None
        others = np.setdiff1d(np.arange(self.rows[-1]), self.rows)
        others = others[:: int(len(others) * len(self.rows) / CHECKED_PAIRS) + 1]
        distance = space.between(others, space.nearest(others, self.rows), by_kind=False)
        slack = DRIFT if isinstance(space, Words) and request.limit else 0
        return bool((distance <= space.tolerant(request.limit) * 1.001 + slack).all())


def moved(source: str, items: Items, how: str) -> InputError:
    return InputError(
        f"{source} names items by their row numbers, and the rows of {items.source} {how}."
        " Keep a file that --kept wrote, whose rows are found wherever they are, or name a key"
        " with --id"
    )


def read_kept(keep: Keep | None, items: Items, request: SelectRequest) -> tuple[Items, Kept]:
    """The items, with any earlier rows that they lack, and those that stay chosen."""
    if keep is None:
        return items, Kept(np.empty(0, np.int64))
    if isinstance(keep, Selection):
        return items, _by_digest(keep.items, keep.digest, "the selection", items)
    if not isinstance(keep, str | os.PathLike):
        return items, Kept(_found(list(keep), None, items))
    path, ending = os.fspath(keep), Path(keep).suffix.lower()
    if ending == ".npy":
        return _with_rows(path, [], items, request)
    if ending in _TABLES and (found := _in_table(path, items, request)):
        return found
    names, places = read_list(keep, None)
    is_lines = items.key is None and items.texts is not None
    if is_lines and not all(is_number(str(name)) for name in names):
        return _with_rows(path, [], items, request)
    answer = _json_in(path)
    if "digest" in answer:
        return items, _by_digest(names, str(answer["digest"]), path, items)
    if (
        _has_evident_key(items, request)
        and (rows := find(range(len(items)), names)).min(initial=0) >= 0
    ):
        # Releases whose JSON has no total knew no key but `id`, and went by rows.
        is_released = "n_items" in answer and "total" not in answer
        if is_released or (find(items.names, names) < 0).any():
            return items, Kept(np.unique(rows), path)
    return items, Kept(_found(names, places, items), path if items.key is None else None)


def _has_evident_key(items: Items, request: SelectRequest) -> bool:
    is_given = request.is_measured or request.sites is not None or request.id is not None
    return not is_given and (items.key or "id").lower() != "id"


def _found(names: list[Hashable], places: list[str] | None, items: Items) -> Ints:
    rows = find(items.names, names)
    for at in np.flatnonzero(rows < 0)[:1]:
        where = places[at] if places else "keep"
        hint = "; earlier rows can be kept from a file that --kept wrote" * bool(items.columns)
        raise InputError(f"{where}: {items.source} has no item {shown(names[at])}{hint}")
    return np.unique(rows)


def _json_in(path: str) -> dict[str, Any]:
    with suppress(OSError, ValueError, RecursionError):
        if Path(path).is_file() and isinstance(answer := json.loads(Path(path).read_bytes()), dict):
            return answer
    return {}


def _by_digest(names: list[Hashable], digest: str | None, source: str, items: Items) -> Kept:
    if digest is None:
        return Kept(_found(names, [source] * len(names), items))
    rows = find(range(len(items)), names)
    if (rows < 0).any() or digest_of(items, rows) != digest:
        raise moved(source, items, "have moved or changed")
    return Kept(np.unique(rows))


def _in_table(path: str, items: Items, request: SelectRequest) -> tuple[Items, Kept] | None:
    """None if it is only a list of names."""
    try:
        with open_rows(path) as opened:
            header = opened.header
            key = items.key and find_column(header, items.key)
            wanted = items.columns or [*{"vector", "text"} & {*header}]
            has_content = items.values is not None or items.texts is not None
            has_rows = (
                has_content
                and wanted
                and all(find_column(header, name) is not None for name in wanted)
            )
            is_answer = {"item", "representative"} <= {*header}
            table = opened.read() if is_answer or (key and not has_rows) else None
    except InputError:  # `read_list` says what is wrong
        return None
    if table is None:
        return _with_rows(path, header, items, request) if has_rows else None
    if is_answer:
        return items, _of_answer(path, table, items)
    if "chosen" in header:
        return None
    names = _plain(table[key]).to_pylist()
    return items, Kept(_found(names, [path] * len(names), items))


def _of_answer(path: str, table: pa.Table, items: Items) -> Kept:
    heads = _plain(table["representative"]).to_pylist()
    if "chosen" in table.column_names:  # which the user may have edited
        names, places = read_list(path, None)
    else:
        names = list(dict.fromkeys(name for name in heads if name not in (None, "")))
        places = [path] * len(names)
    numbered = [as_integer(name) for name in table["item"].to_pylist()] == list(range(len(table)))
    if "chosen" not in table.column_names:
        return Kept(_found(names, places, items), path if items.key is None else None)
    # An earlier run may have gone by rows where this one has found a key.
    is_keyed = items.key is not None and (find(items.names, range(len(table))) >= 0).all()
    if not numbered or is_keyed or (items.key or "").lower() == "id":
        return Kept(_found(names, places, items), path if items.key is None else None)
    if len(table) > len(items):
        raise moved(path, items, "are fewer now")
    rows = _found(names, places, replace(items, names=range(len(items))))
    those = find(range(len(table)), heads)
    these = np.flatnonzero((those >= 0) & (those != np.arange(len(table))))
    measure = next((x for x in ("similarity", "distance") if x in table.column_names), None)
    if len(rows) == len(items):
        return Kept(rows)
    with suppress(pa.ArrowException):  # as after a spreadsheet has changed the numbers
        if measure and len(these):
            before = table[measure].take(these).cast(pa.float64()).to_numpy()
            before = 1 - before if measure == "similarity" else before
            return Kept(rows, path, (these, those[these], before), len(table))
    return Kept(rows, path)


def _with_rows(
    path: str, header: list[str], items: Items, request: SelectRequest
) -> tuple[Items, Kept]:
    key = items.key and find_column(header, items.key)
    columns = items.columns if header else None
    extra = [name for name in items.extra if find_column(header, name) is not None]
    earlier = read_items(path, replace(request, column=columns or None), id=key, extra=extra)
    items, rows = joined(items, earlier, by_key=bool(key), is_guarded=path.endswith("sv"))
    return items, Kept(np.unique(rows))


def _plain(column: Any) -> Any:
    return unguarded(column.cast(pa.large_string())) if is_text(column.type) else column
