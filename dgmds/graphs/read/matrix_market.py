"""Matrix Market, as coordinates or as a dense array. The entry in row i, column j is an arc i > j.

A general matrix is directed unless its entries are symmetric. The other kinds store one triangle.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from dgmds.files.decoding import Text
from dgmds.files.fields import Rows, read_rows
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.read.dimacs import first_row
from dgmds.model.names import shown

_BANNER = re.compile(rb"\s*%+ ?matrixmarket(.*)", re.I)
_VALUES = {"pattern": 0, "real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
_COMMENTS = b"%#"


def recognises(text: Text) -> object:
    return _BANNER.match(text.head)


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    dense, n_values, symmetry = _banner(text, draft)
    header, blocks = first_row(read_rows(text), _COMMENTS, draft)
    line, fields = int(header.lines[0]), header.texts(0)
    form = "ROWS COLUMNS" if dense else "ROWS COLUMNS ENTRIES"
    if len(fields) != len(form.split()):
        raise draft.error(line, f"expected `{form}`, not {shown(' '.join(fields))}")
    n, n_columns, *entries = draft.counts(line, fields, form)
    if n != n_columns:
        raise draft.error(line, f"a graph's matrix is square, and this is {n:,} by {n_columns:,}")
    draft.declare(line, n, sum(entries))
    draft.names = range(1, n + 1)
    draft.symmetric = symmetry in _SYMMETRIES[1:]
    draft.directed = None if symmetry == "general" else False
    rows = (rows for block in blocks if len(rows := block.content(_COMMENTS)))
    if dense:
        return _array(rows, symmetry, line, draft)
    return _coordinates(rows, entries[0], n_values, line, draft)


def _banner(text: Text, draft: Draft) -> tuple[bool, int | None, str | None]:
    """Whether it is dense, the values in an entry, and its symmetry; None if there is no banner."""
    banner = _BANNER.match(text.head)
    if banner is None:
        draft.warn("it has no banner, so its entries are read as undirected edges")
        return False, None, None
    _, storage, field, symmetry = [*banner[1].decode().lower().split(), "", "", "", ""][:4]
    symmetry = symmetry or "general"
    if (
        storage not in ("coordinate", "array")
        or field not in _VALUES
        or symmetry not in _SYMMETRIES
    ):
        form = "%%MatrixMarket matrix coordinate|array FIELD SYMMETRY"
        raise draft.error(1, f"expected `{form}`, not {shown(banner[0].strip())}")
    if field == "complex" and storage == "array":
        raise draft.error(1, "a dense complex matrix is not a graph")
    if (field == "complex" or symmetry == "skew-symmetric") and not draft.options.unweighted:
        kind = "complex" if field == "complex" else "negative in one triangle"
        raise draft.error(1, f"its weights are {kind}; --unweighted ignores the weights")
    return storage == "array", _VALUES[field], symmetry


def _coordinates(
    blocks: Iterator[Rows], entries: int, n_values: int | None, line: int, draft: Draft
) -> Iterator[Edges]:
    count = 0
    for rows in blocks:
        n_values = int(rows.width[0] > 2) if n_values is None else n_values
        draft.check_room(rows.lines, count, entries, "entries")
        # Network Repository has files that say pattern and give values all the same.
        wrong = rows.width != 2 + n_values if n_values else rows.width < 2
        if wrong.any():
            at, form = int(wrong.argmax()), "row column" + " value" * n_values
            raise draft.error(
                rows.lines[at], f"expected `{form}`, not {shown(' '.join(rows.texts(at)))}"
            )
        if not count and not n_values and rows.width[0] > 2:
            draft.warn("its banner says pattern, so the values in its entries are ignored")
        yield _entries(rows, n_values, draft)
        count, line = count + len(rows), int(rows.lines[-1])
    draft.check_length(line, count, entries, "entries")


def _entries(rows: Rows, n_values: int, draft: Draft) -> Edges:
    """A zero that happens to be stored is no different from the others."""
    ends = draft.vertices_in(rows.pairs(0, 1)).reshape(-1, 2)
    if not n_values:
        return Edges(ends)
    values = [draft.weights_in(rows.column(2 + at)) for at in range(n_values)]
    kept = np.logical_or.reduce([each != 0 for each in values])
    weighted = n_values == 1 and draft.options.reads_weights
    return Edges(ends[kept], values[0][kept] if weighted else None, None, rows.lines[kept])


def _array(
    blocks: Iterator[Rows], symmetry: str | None, line: int, draft: Draft
) -> Iterator[Edges]:
    """The values come column by column, each from the top or, in a triangle, from the diagonal."""
    n = draft.n_vertices
    tops = np.zeros(n, np.int64) if symmetry == "general" else np.arange(n)
    tops += symmetry == "skew-symmetric"
    starts = np.concatenate([[0], np.cumsum(n - tops)])
    count = 0
    for rows in blocks:
        cells, _ = rows.cells()
        draft.check_room(cells.lines, count, int(starts[-1]), "values")
        values = draft.weights_in(cells)
        kept = np.flatnonzero(values)
        column = np.searchsorted(starts, count + kept, "right") - 1
        ends = np.column_stack([count + kept - starts[column] + tops[column], column])
        yield Edges(ends, values[kept], None, cells.lines[kept])
        count, line = count + len(values), int(rows.lines[-1])
    draft.check_length(line, count, int(starts[-1]), "values")
