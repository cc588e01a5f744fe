"""The frames and series of pandas, whose index may hold the ends of edges or a matrix's labels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from dgmds.graphs.build.column_names import SOURCE, TARGET, ends_by_symbol, ends_by_word, named_like
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.read import labelled, lists, matrices, pairs
from dgmds.model.precision import widened


def of_frame(frame: Any, draft: Draft) -> Iterator[Edges]:
    columns = list(frame.columns)
    is_square = len(frame) == len(columns) and {*columns} == {*frame.index}
    if frame.size and labelled.may_be_matrix([] if is_square else columns, draft.options):
        if columns == list(frame.index) == list(range(len(frame))):
            return matrices.of_array(frame.to_numpy(), draft)
        if (matrix := _as_matrix(frame, draft)) is not None:
            return _of_matrix(matrix, draft)
    if not frame.columns.is_unique:
        raise draft.error(None, "two of its columns have the same name")
    return pairs.of_columns(_in_index(frame, draft) | {x: frame[x] for x in columns}, draft)


def of_series(series: Any, draft: Draft) -> Iterator[Edges]:
    """A weight for each pair, as `groupby` leaves it; or each vertex's neighbours; or edges."""
    if series.index.nlevels > 1:
        name = series.name if series.name is not None and draft.options.weight else "weight"
        return of_frame(series.to_frame(name), draft)
    if series.index.name is None and series.index.equals(type(series)(range(len(series))).index):
        return lists.of_rows(series.tolist(), draft)
    if series.index.is_unique and any(np.ndim(x) or isinstance(x, set | dict) for x in series[:1]):
        return lists.of_mapping(series.to_dict(), draft)
    return pairs.of_columns({"source": series.index, "target": series}, draft)


def _in_index(frame: Any, draft: Draft) -> dict[Any, Any]:
    """The levels of the index, if the ends of the edges are among them."""
    index, options = frame.index, draft.options
    names, asked = list(index.names), {options.source, options.target} - {None}
    if not asked & {*names} and (asked or None not in ends_by_word(list(frame.columns))):
        return {}
    says_end = asked or named_like(names, SOURCE) or named_like(names, TARGET)
    if index.nlevels == 2 and not says_end:
        names = ["source", "target"]
    elif index.nlevels == 1 and not says_end and len(frame.columns) > 1:
        _check_ignored_index(frame, draft)
        return {}
    return {
        f"level_{at}" if name is None else name: index.get_level_values(at)
        for at, name in enumerate(names)
        if name not in frame.columns
    }


def _check_ignored_index(frame: Any, draft: Draft) -> None:
    is_text = frame.index.dtype.kind not in "iufmM"
    if is_text and not _not_numbers(frame) and not ends_by_symbol(list(frame.columns)):
        raise draft.error(
            None,
            "it looks like a matrix, but its rows and columns have different labels; stack() makes"
            " edges of it, and source= and target= name the columns of a table of edges",
        )
    if is_text or frame.index.name is not None:
        draft.warn("its index is ignored; after reset_index(), source= can name it")


def _as_matrix(frame: Any, draft: Draft) -> Any:
    """The entries alone, with the labels of the rows as their index. None if it is no matrix."""
    forced = draft.options.format == "matrix"
    others = _not_numbers(frame)
    if len(others) > 1:
        others = _not_numbers(frame := frame.infer_objects())
    candidates = [] if others else [frame]
    if len(others) < 2:  # a column may hold the labels
        at = [*others, 0][0]
        rest = frame.iloc[:, [x for x in range(frame.shape[1]) if x != at]]
        candidates.append(rest.set_axis(frame.iloc[:, at].tolist()))
    for each in candidates:
        if _are_labels(each, forced):
            return each
    for each in candidates:  # with labels on one side alone
        numbered = labelled.counts_up(list(each.index)) or labelled.counts_up(list(each.columns))
        is_square = numbered and each.shape[0] == each.shape[1] > 2 and each.index.is_unique
        if is_square and (forced or labelled.is_plainly_matrix(_entries(each))):
            labels = each.columns if labelled.counts_up(list(each.index)) else each.index
            return each.set_axis(labels).set_axis(labels, axis=1)
    if forced:
        raise draft.error(None, "the labels of its rows are not those of its columns")
    return None


def _not_numbers(frame: Any) -> list[int]:
    return [at for at, kind in enumerate(frame.dtypes) if kind.kind not in "biuf"]


def _are_labels(frame: Any, forced: bool) -> bool:
    columns, rows = list(frame.columns), list(frame.index)
    crossed = frame.index.name is not None and frame.columns.name is not None  # as by pivot
    if crossed and {*columns} & {*rows}:
        return True
    if not labelled.agree(columns, rows, all_rows=True):
        return False
    if forced or len(rows) != len(columns) or not labelled.counts_up(columns):
        return True
    return str(columns[0]) != "0" or len(rows) != 3 or labelled.is_plainly_matrix(_entries(frame))


def _of_matrix(frame: Any, draft: Draft) -> Iterator[Edges]:
    """A missing entry is no edge."""
    axes, entries = labelled.Axes(list(frame.columns), draft), _entries(frame)
    vertices = axes.rows(list(frame.index))
    axes.finish(spelled=False)
    row, column = np.nonzero((entries != 0) & ~np.isnan(entries))
    draft.place = "row"
    yield Edges(
        np.column_stack([vertices[row], column]), widened(entries[row, column]), None, row + 1
    )


def _entries(frame: Any) -> Any:
    narrow = all(str(kind).lower() == "float32" for kind in frame.dtypes)
    return frame.to_numpy(np.float32 if narrow else np.float64, na_value=np.nan)
