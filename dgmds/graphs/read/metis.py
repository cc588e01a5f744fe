"""METIS graphs: a header `N M [FMT [NCON]]`, then one line of neighbours for each vertex.

A blank line is an isolated vertex. The three digits of FMT say whether each line begins with a
size, whether NCON weights of the vertex follow, and whether each neighbour has a weight after it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from dgmds.files.decoding import Text
from dgmds.files.endings import ending_of
from dgmds.files.fields import Rows, read_rows
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.read.dimacs import first_row
from dgmds.model.names import shown
from dgmds.support.arrays import Ints

_FORM = "VERTICES EDGES [FORMAT [WEIGHTS]]"
_OTHERWISE = "; if this is an edge list, say --format edgelist"
_SAMPLE = 2000  # lines


def resembles(text: Text) -> bool:
    """Whether the lines are lists of neighbours that agree with each other and with a header."""
    if ending_of(text.inner_name) in (".csv", ".tsv", ".tab"):
        return False
    lines = text.head.removesuffix(b"\n").split(b"\n", _SAMPLE)
    whole = text.head_is_all and len(lines) <= _SAMPLE
    rows = [line.split() for line in lines[:_SAMPLE] if not line.lstrip().startswith(b"%")]
    if not rows or not 2 <= len(rows[0]) <= 4:
        return False
    if not all(field.isdigit() and len(field) < 19 for row in rows for field in row):
        return False
    n, m, code, n_weights = [*map(int, rows[0]), 0, 0][:4]
    if not re.fullmatch("[01]{1,3}", str(code)):
        return False
    skip = code // 100 + (code // 10 % 10) * max(n_weights, 1)
    lists = [{*map(int, row[skip :: 1 + code % 10])} for row in rows[1 : n + 1]]
    if any(rows[n + 1 :]) or any(not 1 <= other <= n for each in lists for other in each):
        return False
    pairs = [(v, u) for v, each in enumerate(lists, 1) for u in each if u <= len(lists)]
    if not all(v in lists[u - 1] for v, u in pairs):
        return False
    if whole:
        return len(lists) == n and len(pairs) == 2 * m
    return len(pairs) > 10 or len({len(row) for row in rows[1:]}) > 3


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    header, blocks = first_row(read_rows(text), b"%#", draft)
    first_line = line = int(header.lines[0])
    n, m, skip, weighted = _header(header.texts(0), line, draft)
    count = listed = loops = 0
    balance = np.zeros(n, np.int64)  # of neighbours listed, against times listed as one
    for block in blocks:
        rows = block.at(~block.begin_with(b"%"))
        if (beyond := rows.at(slice(n - count, None))).width.any():
            cause = f"there are more than the {n:,} vertices that the file declares{_OTHERWISE}"
            raise draft.error(beyond.lines[(beyond.width > 0).argmax()], cause)
        if not len(rows := rows.at(slice(n - count))):
            continue
        edges = _edges(rows, count, skip, weighted, draft)
        source, target = edges.ends.T
        np.add.at(balance, source, _mark(target))
        np.subtract.at(balance, target, _mark(source))
        count, line = count + len(rows), int(rows.lines[-1])
        listed, loops = listed + len(source), loops + int((source == target).sum())
        yield edges
    draft.check_length(line, count, n, "vertex lines", " (an isolated vertex is a blank line)")
    if 2 * m not in (listed, listed - loops, listed + loops):
        cause = f"it declares {m:,} edges, so {2 * m:,} neighbours, but the lines list {listed:,}"
        raise draft.error(first_line, cause)
    if balance.any():
        vertex = (balance != 0).argmax() + 1
        raise draft.error(
            None, f"the line of vertex {vertex} disagrees with those of its neighbours"
        )


def _header(fields: list[str], line: int, draft: Draft) -> tuple[int, int, int, bool]:
    """Vertices, edges, the fields before a line's neighbours, and whether it has weights."""
    if not 2 <= len(fields) <= 4 or not re.fullmatch("[01]{1,3}", [*fields, "0"][2]):
        raise draft.error(line, f"expected `{_FORM}`, not {shown(' '.join(fields))}{_OTHERWISE}")
    n, m, code, n_weights = [*draft.counts(line, fields, _FORM), 0, 0][:4]
    draft.declare(line, n, m)
    draft.names = range(1, n + 1)
    skip = code // 100 + (code // 10 % 10) * min(max(n_weights, 1), 1 << 30)
    if skip:
        draft.note("its vertex weights are for partitioning, and ignored; --vertices gives costs")
    return n, m, skip, code % 10 == 1


def _edges(rows: Rows, first: int, skip: int, weighted: bool, draft: Draft) -> Edges:
    wrong = (rows.width < skip) | (weighted & ((rows.width - skip) % 2 == 1))
    if wrong.any():
        raise draft.error(
            rows.lines[wrong.argmax()], "a weight that the header promises is missing"
        )
    cells, row = rows.cells(skip)
    weight = None
    if weighted:
        if draft.options.reads_weights:
            weight = draft.weights_in(cells.at(slice(1, None, 2)))
        cells, row = cells.at(slice(0, None, 2)), row[::2]
    return Edges(
        np.column_stack([first + row, draft.vertices_in(cells)]), weight, None, cells.lines
    )


def _mark(vertices: Ints) -> Ints:
    """Scatters vertex numbers, so that different sets of them hardly ever have the same sum."""
    mixed = (vertices + 1) * 0x2545F4914F6CDD1D
    return mixed ^ (mixed >> 29)
