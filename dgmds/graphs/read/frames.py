"""The frames and series of pandas, whose index may hold the ends of edges or a matrix's labels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from dgmds.graphs.build.column_names import SOURCE, TARGET, ends_by_word, named_like
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.read import labelled, lists, matrices, pairs
from dgmds.model.precision import widened


def of_frame(frame: Any, draft: Draft) -> Iterator[Edges]:
    is_square = len(frame) == len(frame.columns) and {*frame.columns} == {*frame.index}
    if labelled.may_be_matrix([] if is_square else list(frame.columns), draft.options) and len(
        frame
    ):
        if list(frame.columns) == list(frame.index) == list(range(len(frame))):
            return matrices.of_array(frame.to_numpy(), draft)
        if (matrix := _as_matrix(frame, draft)) is not None:
            return _of_matrix(matrix, draft)
    if not frame.columns.is_unique:
        raise draft.error(None, "two of its columns have the same name")
    columns = {label: frame[label] for label in frame.columns}
    return pairs.of_columns(_in_index(frame, draft) | columns, draft)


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
        if index.name is not None or index.dtype.kind not in "iu":
            draft.warn("its index is ignored; after reset_index(), source= can name it")
        return {}
    return {
        f"level_{at}" if name is None else name: index.get_level_values(at)
        for at, name in enumerate(names)
        if name not in frame.columns
    }


def _as_matrix(frame: Any, draft: Draft) -> Any:
    """The entries alone, with the labels of the rows as their index. None if it is no matrix."""
    forced = draft.options.format == "matrix"
    others = [at for at, kind in enumerate(frame.dtypes) if kind.kind not in "biuf"]
    if len(others) > 1:
        frame = frame.infer_objects()
        others = [at for at, kind in enumerate(frame.dtypes) if kind.kind not in "biuf"]
    columns, n = list(frame.columns), len(frame)
    if not others and _are_labels(frame, forced):
        return frame
    for at in others if len(others) < 2 and others else [0] * (not others):
        rest = frame.iloc[:, [x for x in range(len(columns)) if x != at]]
        rest = rest.set_axis(frame.iloc[:, at].tolist())
        if _are_labels(rest, forced):
            return rest
    is_square = not others and len(columns) == n and labelled.counts_up(list(frame.index))
    if is_square and (forced or labelled.is_plainly_matrix(_entries(frame))):
        return frame.set_axis(columns)
    if forced:
        raise draft.error(None, "the labels of its rows are not those of its columns")
    return None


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
