"""A table held whole, as for a set cover, where the last row may show what a column means."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dgmds.errors import InputError
from dgmds.files.dialect import SAMPLE
from dgmds.files.fields import Cells, Rows
from dgmds.files.formulas import unguarded
from dgmds.graphs.build.column_values import Sample, sample_of
from dgmds.graphs.build.draft import Draft, Reading
from dgmds.model.names import from_numpy, from_texts, shown
from dgmds.support.arrays import Ints

if TYPE_CHECKING:
    import pyarrow as pa

    from dgmds.files.table_kinds import Table

_CELLS_AN_EDGE = 2  # that take about as much memory


@dataclass
class CoverTable:
    header: list[Any] | None
    columns: list[pa.Array]
    lines: Ints
    spelled: bool = False  # its cells are text, which cannot tell 7 from "7"
    semicolons: bool = False
    keys: Sequence[str] = ()  # the columns that folders add
    parts: dict[int, str] = field(default_factory=dict)  # the name of each, by its first row

    def __len__(self) -> int:
        return len(self.lines)

    def title(self, at: int) -> str:
        return str(at + 1) if self.header is None else shown(self.header[at])

    def error(self, row: int, cause: str, draft: Draft) -> InputError:
        part = [draft.name, *(name for first, name in self.parts.items() if first <= row)][-1]
        return replace(draft, name=part).error(self.lines[row], cause)

    def sample(self) -> Sample:
        heads = [column[:SAMPLE].to_pylist() for column in self.columns]
        rows = [["" if x is None else str(x) for x in row] for row in zip(*heads, strict=True)]
        sample = sample_of(rows, len(heads))
        for key in self.keys if self.header else ():
            sample.numeric[(self.header or []).index(key)] = False  # so it is no cost
        return sample


Content = Reading | CoverTable
"""What a reader gives that may have met the table of a set cover."""


def check_cells(count: int, draft: Draft) -> None:
    whole = replace(draft, streamed=False)
    whole.check_fits(None, f"it has {count:,} cells or more", 0, count // _CELLS_AN_EDGE)


def of_rows(blocks: Iterable[Rows], width: int, draft: Draft) -> CoverTable:
    """Without a header. A block is copied in one step, however many columns it has."""
    import pyarrow as pa

    texts, count = [from_texts([])], 0
    lines: list[Ints] = [np.empty(0, np.int64)]
    for rows in blocks:
        check_cells(count := count + len(rows) * width, draft)
        present = np.arange(width) < rows.width[:, None]
        fields = (rows.first[:, None] + np.arange(width)) * present
        start, end = (np.where(present, x[fields], 0).ravel() for x in (rows.start, rows.end))
        cells = Cells(rows.data, start, end, rows.lines)
        is_guarded = (cells.first_bytes() == ord("'")).any()
        texts.append(unguarded(cells.to_arrow()) if is_guarded else cells.to_arrow())
        lines.append(rows.lines)
    cells_by_row = pa.concat_arrays(texts)
    del texts
    columns = [cells_by_row.take(from_numpy(np.arange(at, count, width))) for at in range(width)]
    return CoverTable(None, columns, np.concatenate(lines), spelled=True)


def of_table(table: Table, draft: Draft) -> CoverTable:
    check_cells((table.n_rows or 0) * len(table.header), draft)
    whole, draft.place = table.read(), table.place
    return CoverTable(table.header, [*map(_plain, whole.columns)], np.arange(1, len(whole) + 1))


def of_values(columns: dict[Any, Sequence[Any]], draft: Draft) -> CoverTable | None:
    """From Python's values. None if some are names that only Python can hold, such as tuples."""
    import pyarrow as pa

    arrays = []
    for values in columns.values():
        if getattr(values, "dtype", object) == object:  # noqa: E721
            values = [sorted(x, key=str) if isinstance(x, set | frozenset) else x for x in values]
            if any(isinstance(x, tuple) for x in values):
                return None
        try:
            arrays.append(_plain(pa.array(values, from_pandas=True)))
        except (pa.ArrowException, OverflowError, UnicodeError):
            if draft.format != "json":
                return None
            arrays.append(_spelled(values))
    if len({*map(len, arrays)}) != 1:
        raise draft.error(None, "its columns differ in length")
    draft.place = "record" if draft.format == "json" else "row"
    return CoverTable(list(columns), arrays, np.arange(1, len(arrays[0]) + 1))


def joined(parts: dict[str, CoverTable], draft: Draft) -> CoverTable:
    """One after another. Columns go by their names, and may be wider in one than in another."""
    import pyarrow as pa

    titles: dict[str, Any] = {}
    tables = []
    for part in parts.values():
        seen: Counter[Any] = Counter()
        names = []
        for title in part.header or [""] * len(part.columns):
            seen[title] += 1
            names.append(f"{seen[title]} {title}")
            titles[names[-1]] = title
        tables.append(pa.Table.from_arrays(part.columns, names))
    try:
        whole = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise draft.error(None, f"the parts differ in the type of a column ({error})") from error
    first, starts = next(iter(parts.values())), np.cumsum([0, *map(len, parts.values())])
    return replace(
        first,
        header=first.header and [titles[name] for name in whole.column_names],
        columns=[*map(_plain, whole.columns)],
        lines=np.concatenate([part.lines for part in parts.values()]),
        parts=dict(zip(starts.tolist(), parts, strict=False)),
    )


def _plain(column: Any) -> pa.Array:
    """In one piece, without a dictionary, and with text of one type."""
    import pyarrow as pa

    from dgmds.files.table_kinds import is_text

    if pa.types.is_dictionary(column.type) and not is_text(column.type):
        column = column.cast(column.type.value_type)
    column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    if pa.types.is_dictionary(column.type):
        return column.dictionary.cast(pa.large_string()).take(column.indices)
    return column.cast(pa.large_string()) if is_text(column.type) else column


def _spelled(values: Sequence[Any]) -> pa.Array:
    """JSON may mix numbers with text, and single names with lists."""
    import pyarrow as pa

    def text(value: Any) -> str | None:
        return None if value is None else str(value).encode(errors="replace").decode()

    if not any(isinstance(x, list) for x in values):
        return pa.array(map(text, values), pa.large_string())
    lists = (x if isinstance(x, list) else [] if x is None else [x] for x in values)
    return pa.array([[*map(text, x)] for x in lists], pa.large_list(pa.large_string()))
