"""A 0/1 table: a row for each set and a column for each element, or the other way round."""

from __future__ import annotations

import numpy as np

from dgmds.graphs.build.column_names import SAVED_INDEX, named_like
from dgmds.graphs.build.set_cover import declare_memberships
from dgmds.graphs.covers import cells
from dgmds.graphs.covers.columns import CoverColumns
from dgmds.graphs.covers.names import side_of
from dgmds.model.names import from_numpy, from_texts, shown
from dgmds.support.arrays import Ints, Mask


def resembles(columns: CoverColumns) -> bool:
    """Whether one column names the rows, and most others hold marks or numbers."""
    if None not in (columns.sets, columns.elements):
        return False
    if columns.options.format == "matrix":
        return True
    if columns.table.header is None or len(columns.free()) < 3 or columns.flag is not None:
        return False
    if (label := _label(columns)) is None or not columns.is_distinct(label):
        return False
    rest = columns.free(label)
    if all(columns.marks(at) is not None for at in rest):
        return True
    texts = [at for at in rest if not columns.is_numeric(at)]
    if any(columns.lists(at, label).evidence > cells.SURE for at in texts):
        return False
    return len(rest) - len(texts) > max(2, len(texts))


def read(columns: CoverColumns) -> Ints:
    table, draft, options = columns.table, columns.draft, columns.options
    label, by_element = _label(columns), columns.elements is not None
    own, other = ("element", "set") if by_element else ("set", "element")
    of_sets = {"cost": columns.cost} if columns.cost is not None and options.reads_weights else {}
    for at in (of_sets if by_element else columns.of_elements).values():
        cause = f"each row is one {own}, and column {table.title(at)} would be of the {other}s"
        raise draft.error(None, f"{cause}; give such values with --vertices")
    entries, rows = _entry_columns(columns, label), np.arange(len(table))
    labels = from_numpy(rows) if label is None else table.columns[label]
    down = columns.side(labels, own, rows, of_sets | columns.of_elements)
    titles = (columns.header[at] if table.header else n for n, at in enumerate(entries))
    across = side_of(
        from_texts(map(str, titles)), other, np.zeros(len(entries), np.int64),
        lambda at, cause: draft.error(None, f"{cause} above column {entries[at] + 1}"), draft,
        spelled=True,
    )  # fmt: skip
    found = [np.flatnonzero(_entries(columns, at)) for at in entries]
    of_row = down.numbers[np.concatenate([rows[:0], *found])]
    of_column = np.repeat(across.numbers, [*map(len, found)])
    if options.source is None and options.target is None and label is not None:
        draft.note(
            f"each row is read as one {own}, and each column as one {other};"
            f" --{'source' if by_element else 'target'} {label + 1} reads them the other way round"
        )
    if by_element:
        return declare_memberships(across, down, of_column, of_row, draft)
    return declare_memberships(down, across, of_row, of_column, draft)


def _label(columns: CoverColumns) -> int | None:
    """The column that names the rows."""
    free = columns.free()
    found = [columns.sets, columns.elements]
    found += [at for at in free[:1] if columns.marks(at) is None]
    is_pairs = len(free) < 4 and not named_like(columns.header, SAVED_INDEX)  # of sets 0 and 1
    found += [at for at in free if not is_pairs and not columns.is_numeric(at)]
    if columns.table.header and columns.options.format != "matrix":
        found += free[:1]  # two rows called 0 and 1
    return next((at for at in found if at is not None), None)


def _entry_columns(columns: CoverColumns, label: int | None) -> list[int]:
    rest = columns.free(label)
    entries = list(filter(columns.is_numeric, rest))
    if ignored := [*map(columns.table.title, sorted({*rest} - {*entries}))]:
        columns.draft.warn(f"left out the columns that hold no 0 and 1: {', '.join(ignored[:5])}")
    return entries


def _entries(columns: CoverColumns, at: int) -> Mask:
    marks, least = columns.marks(at), columns.options.min_weight
    if marks is not None and (least is None or 0 < least <= 1):
        return marks
    if least is not None:
        return columns.numbers(at, "entry") >= least
    column = columns.table.columns[at]
    distinct = column.unique()
    odd = next(x for n, x in enumerate(distinct) if cells.marks_in(distinct[: n + 1]) is None)
    raise columns.error(
        column.index(odd).as_py(),
        f"column {columns.table.title(at)} holds {shown(odd.as_py())}, and not 0 or 1; --cost"
        " names a column of costs, --min-weight 1 reads counts, and totals must go",
    )
