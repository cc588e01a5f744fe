"""Adjacency and similarity matrices as CSV, as plain text or in a sheet, with or without labels.

The entry in row i, column j is an arc i > j. A zero, an empty cell and NA are no edge. The graph
is undirected if the matrix is symmetric, or if one of its triangles is left empty.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from dgmds.files.decoding import Text
from dgmds.files.dialect import SAMPLE, Layout, Line, find_layout, rows_from
from dgmds.files.fields import BLANKS, Cells, Rows
from dgmds.files.formulas import unguarded
from dgmds.files.numbers import is_number
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.options import GraphOptions
from dgmds.graphs.read import labelled
from dgmds.graphs.read.labelled import Axes, agree, counts_up
from dgmds.model.names import from_texts
from dgmds.support.arrays import Floats, Mask

_ABSENT = ("NA", "NaN", "nan", "N/A", "-", "--", "—", "–", ".", "null", "NULL", "None")
_MARKS = {"TRUE": 1, "True": 1, "true": 1, "x": 1, "X": 1, "FALSE": 0, "False": 0, "false": 0}
_WIDE = 30  # columns; no edge list has so many that are all numbers


class _Frame(NamedTuple):
    """What stands around the entries."""

    header: Line | None
    corner: bool  # the header has a field above the labels of the rows
    row_labels: bool
    rows: list[Line]
    doubtful: bool = False  # it could be a list of edges too


def resembles(text: Text) -> bool:
    return _frame(text, _layout(text), GraphOptions(), forced=False) is not None


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    layout, forced = _layout(text), draft.options.format == "matrix"
    frame = _frame(text, layout, draft.options, forced=forced)
    if frame is None:
        raise draft.error(None, "expected a square matrix of numbers, with or without labels")
    if frame.doubtful and not forced:
        ways = "say --format matrix, or --format edgelist"
        raise draft.error(frame.rows[0].number, f"it could be a matrix or a list of edges; {ways}")
    return _Matrix(frame, layout.delimiter, draft).edges(
        rows_from(text, layout, (frame.header or frame.rows[0]).number)
    )


def _layout(text: Text) -> Layout:
    return find_layout(text, lambda _: False, None)


def _frame(text: Text, layout: Layout, options: GraphOptions, *, forced: bool) -> _Frame | None:
    """The first arrangement of labels that makes a square of numbers of the first rows."""
    lines = list(dropwhile(lambda line: len(line.fields) < 2, layout.content))  # titles
    while len(lines) > 2 and _is_title(lines[0], lines[1], lines[2]):
        del lines[0]
    if len(lines) < 2:
        return None
    whole = text.head_is_all and text.head.count(b"\n") < SAMPLE
    first, *below = lines
    widest = max(len(line.fields) for line in lines)
    labels = [line.fields[0] for line in below]
    if not whole and widest < _WIDE:
        return None
    # If words stand on both sides it is a matrix, and reading it will name the cell that is wrong.
    words = [label for label in {*labels} & {*first.fields} if not is_number(label)]
    is_framed = len(words) > 3 and 2 * len(words) > max(len(labels), min(widest, SAMPLE))
    is_framed = is_framed and 2 * sum(map(is_number, below[0].fields)) > widest
    if not is_framed and not all(_are_entries(line.fields[1:]) for line in below):
        return None
    if not labelled.may_be_matrix(first.fields, options) and {*labels} != {*first.fields[1:]}:
        return None
    if options.header is not False and (len(first.fields) < widest or _is_corner(first, below)):
        corner = len(first.fields) == widest and (
            first.fields[0] not in labels or not first.fields[0]
        )
        columns, frame = first.fields[corner:], _Frame(first, corner, True, below)
        is_sure = forced or not whole or not counts_up(columns)
        if agree(columns, labels, all_rows=whole) and (is_sure or _is_plain(frame)):
            return frame
        is_numbered = not first.fields[0] and (counts_up(labels) or counts_up(columns))  # by pandas
        if is_numbered and len(labels) == len(columns) and (forced or _is_plain(frame)):
            return frame
    return _partly_labelled(lines, layout, whole, forced)


def _partly_labelled(lines: list[Line], layout: Layout, whole: bool, forced: bool) -> _Frame | None:
    first, *below = lines
    width, labels = len(first.fields), [line.fields[0] for line in lines]
    is_header = len({*first.fields}) == width and (
        not _are_entries(first.fields[1:]) or _numbers_columns(first.fields, len(below), whole)
    )
    if is_header:
        frame = _Frame(first, False, False, below)
    else:
        named = len({*labels}) == len(labels) and (
            not _are_entries(labels)
            or (whole and width == len(lines) + 1 > 4 and counts_up(labels))
        )
        above = [line.uncommented() for line in layout.lines if line.number == first.number - 1]
        header = next((x for x in above if len({*x.fields}) == width and not named), None)
        frame = _Frame(header if header and header.commented else None, False, named, lines)
    n = width - frame.row_labels
    if not all(_are_entries(line.fields[frame.row_labels :]) for line in frame.rows):
        return None
    if forced:
        return frame
    widths = [len(line.fields) for line in frame.rows]
    even = all(len(line.fields) == width or line.ends_empty for line in frame.rows)
    if not even or max(widths) > width or (len(frame.rows) != n if whole else len(frame.rows) > n):
        return None
    if frame.row_labels and n < 4:
        return None
    if not whole or _is_plain(frame):
        return frame
    return frame._replace(doubtful=True) if n > 3 and not frame.header else None


def _is_corner(first: Line, below: list[Line]) -> bool:
    """A matrix of numbers alone may have 0 there. Its labels are then unlike its entries."""
    corner, *labels = first.fields
    if corner in _ABSENT or not is_number(corner):
        return True
    if len(labels) < 3 or labels[: len(below)] != [line.fields[0] for line in below]:
        return False
    numbers = [*map(_rough_value, labels)]
    marks = {_rough_value(x) for line in below for x in {*line.fields[1:]}} <= {0, 1}
    is_path = below[0].fields[1:] == first.fields[:-1]  # the distances along one count up too
    return len({*numbers}) == len(numbers) and (marks or (counts_up(labels) and not is_path))


def _numbers_columns(fields: list[str], n_below: int, whole: bool) -> bool:
    """Whether a first row of numbers is the labels of the columns."""
    if not whole:
        return counts_up(fields)
    return n_below == len(fields) and (
        counts_up(fields) or (n_below > 2 and all(map(str.isdecimal, fields)))
    )


def _is_title(line: Line, second: Line, third: Line) -> bool:
    """Words above two wider rows, as a title is once split at its blanks; or the matrix's shape."""
    short = len(line.fields) < len(third.fields) - 1 and len(line.fields) < len(second.fields)
    is_shape = line.fields == [str(len(second.fields))] * 2
    return short and (is_shape or not _are_entries(line.fields[1:]))


def _are_entries(fields: list[str]) -> bool:
    return all(x in _ABSENT or x in _MARKS or not x or is_number(x) for x in {*fields})


def _is_plain(frame: _Frame) -> bool:
    n = len(frame.rows)
    if n >= labelled.FEW:
        return True
    entries = np.zeros((n, n))
    for row, line in enumerate(frame.rows):
        for column, cell in enumerate(line.fields[frame.row_labels :][:n]):
            entries[row, column] = _rough_value(cell)
    return labelled.is_plainly_matrix(entries)


def _rough_value(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return _MARKS.get(cell, 0)


class _Matrix:
    def __init__(self, frame: _Frame, delimiter: bytes, draft: Draft) -> None:
        self._frame, self._delimiter, self._draft = frame, delimiter, draft
        self._count = self._n = 0
        self._above = self._below = False  # whether a cell on that side of the diagonal is filled
        widths = [len(line.fields) for line in frame.rows]
        short = sum(width < max(widths) for width in widths)
        self._has_gaps = short > 1 or any("" in line.fields for line in frame.rows)

    def edges(self, blocks: Iterator[Rows]) -> Iterator[Edges]:
        frame, draft, axes, line = self._frame, self._draft, None, 1
        for rows in blocks:
            if axes is None and len(rows):
                columns = self._columns(rows)
                self._n, axes = len(columns), Axes(columns, draft, by_position=not frame.header)
                rows = rows.at(slice(frame.header is not None, None))
            rows = rows if frame.row_labels and frame.header else rows.content(b"#%")
            if axes is not None and len(rows):
                yield self._entries(rows, axes, columns)
                line = int(rows.lines[-1])
        if not (frame.header and frame.row_labels):
            draft.check_length(line, self._count, self._n, "rows")
        if axes is not None:
            axes.finish(spelled=True)
        if self._above != self._below and self._has_gaps:
            draft.directed = False

    def _columns(self, rows: Rows) -> list[Hashable]:
        frame = self._frame
        if frame.header is None:
            return list(range(rows.width[0] - frame.row_labels))
        labels = rows.texts(0, most=int(rows.width[0]))[frame.corner :]
        if frame.header.commented:
            labels = Line(0, labels, True).uncommented().fields
        return _names(labels)

    def _entries(self, rows: Rows, axes: Axes, columns: list[Hashable]) -> Edges:
        frame, draft = self._frame, self._draft
        self._check_widths(rows)
        labels = _names(rows.column(0).to_arrow().to_pylist()) if frame.row_labels else []
        if frame.header is None or not frame.row_labels:
            draft.check_room(rows.lines, self._count, self._n, "rows")
        vertices = axes.rows(labels or columns[self._count : self._count + len(rows)])
        cells, row = rows.cells(frame.row_labels)
        column = np.arange(len(row)) - np.searchsorted(row, row)
        filled, values = self._values(cells)
        source, self._count = vertices[row], self._count + len(rows)
        self._above |= bool((filled & (column > source)).any())
        self._below |= bool((filled & (column < source)).any())
        kept = np.flatnonzero(values)
        return Edges(
            np.column_stack([source[kept], column[kept]]), values[kept], None, cells.lines[kept]
        )

    def _check_widths(self, rows: Rows) -> None:
        width = rows.width - self._frame.row_labels
        wrong = width > self._n if self._has_gaps else width != self._n
        if self._has_gaps and self._delimiter == BLANKS:  # only a lower triangle keeps its places
            wrong |= (width != self._n) & (
                np.abs(width - self._count - np.arange(len(rows)) - 0.5) > 1
            )
        for at in np.flatnonzero(wrong)[:1]:
            cause = f"the matrix has {self._n:,} columns, and this row has {width[at]:,} entries"
            raise self._draft.error(rows.lines[at], cause)

    def _values(self, cells: Cells) -> tuple[Mask, Floats]:
        filled, values = ~cells.empty(), np.zeros(len(cells.start))
        numeric = filled & ~cells.equal("0") & ~cells.equal("0.0")
        lead = cells.first_bytes()
        if len(words := np.flatnonzero(numeric & ((lead < ord("0")) | (lead > ord("9"))))):
            for word in (*_ABSENT, *_MARKS):
                found = words[cells.at(words).equal(word)]
                numeric[found], filled[found], values[found] = (
                    False,
                    word in _MARKS,
                    _MARKS.get(word, 0),
                )
        semicolons = self._delimiter == b";"
        values[numeric] = self._draft.weights_in(cells.at(numeric), semicolons=semicolons)
        return filled, values


def _names(labels: list[str]) -> list[Hashable]:
    guarded = any(label.startswith("'") for label in labels)
    return unguarded(from_texts(labels)).to_pylist() if guarded else list(labels)
