"""The formats that begin with a line `p KIND N M`: PACE graphs and hitting sets, and DIMACS.

Lines that begin with c are comments, and vertices count from 1. A PACE line is `u v`, or the
elements of one set. A DIMACS line is `e u v` for an edge or `a u v` for an arc, then any weight.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from dgmds.files.decoding import Text
from dgmds.files.fields import Rows, read_rows
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.model.names import shown

_COMMENTS = b"cC#%"
_FORM = "p KIND VERTICES EDGES"
_SIGN = re.compile(
    rb"(?:\s*+(?:[cC]\b|[%#]).*+)*+\s*p[ \t]+"
    rb"[A-Za-z]\S*[ \t]+\S+[ \t]+\d+[ \t]*(\n|$)"
)


def recognises(text: Text) -> object:
    return _SIGN.match(text.head)


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    header, blocks = first_row(read_rows(text), _COMMENTS, draft)
    line, fields = int(header.lines[0]), header.texts(0)
    if fields[0].lower() != "p" or len(fields) not in (3, 4):
        raise draft.error(line, f"expected `{_FORM}`, not {shown(' '.join(fields))}")
    n, m = draft.counts(line, fields[-2:], _FORM)
    kind = fields[1].lower()
    draft.names = range(1, n + 1)
    if kind == "hs":
        draft.format, draft.directed, draft.n_sets = "hgr", True, m
        draft.declare(line, n + m)
        return _sets(blocks, n, m, line, draft)
    draft.format = "gr" if kind in ("ds", "td", "tw") or draft.format == "gr" else "dimacs"
    draft.declare(line, n, m)
    return _edges(blocks, m, line, draft)


def first_row(blocks: Iterator[Rows], marks: bytes, draft: Draft) -> tuple[Rows, Iterator[Rows]]:
    """The first row that is neither empty nor a comment, and all the rows below it."""
    for rows in blocks:
        if len(content := rows.content(marks)):
            below = rows.at(rows.lines > content.lines[0])
            return content.at(slice(1)), chain([below], blocks)
    raise draft.nothing_but_comments()


def _sets(blocks: Iterator[Rows], n: int, m: int, line: int, draft: Draft) -> Iterator[Edges]:
    count, blank = 0, None
    for block in blocks:
        if blank is None and (block.width == 0).any():
            blank = block.lines[block.width.argmin()]
        if not len(rows := block.content(_COMMENTS)):
            continue
        draft.check_room(rows.lines, count, m, "sets")
        cells, row = rows.cells()
        yield Edges(np.column_stack([draft.vertices_in(cells, n), n + count + row]))
        count, line = count + len(rows), int(rows.lines[-1])
    hint = "" if blank is None else f"; if line {blank} is an empty set, nothing can hit it"
    draft.check_length(line, count, m, "sets", hint)
    draft.values["cost"] = np.repeat([1.0, np.inf], [n, m])
    draft.values["threshold"] = np.repeat([0.0, 1.0], [n, m])


def _edges(blocks: Iterator[Rows], m: int, line: int, draft: Draft) -> Iterator[Edges]:
    count, tagged, width, noted = 0, None, 0, False
    for block in blocks:
        if not len(rows := block.content(_COMMENTS)):
            continue
        line = int(rows.lines[-1])
        if tagged is None:
            tagged = (rows.texts(0)[0].isalpha() and draft.format != "gr") or _is_tagged(rows)
            draft.format = "dimacs" if tagged else draft.format
        if tagged:
            if not noted and (noted := bool(rows.begin_with(b"n").any())):
                draft.warn("its vertex values (lines `n`) are ignored; --vertices gives costs")
            rows = rows.at(~rows.begin_with(b"ndvx"))
        else:
            draft.check_room(rows.lines, count, m, "edges")
        if len(rows):
            width = width or (min(max(int(rows.width[0]), 3), 4) if tagged else 2)
            _check_form(rows, tagged, width, draft)
            yield _batch(rows, tagged, width, draft)
            count += len(rows)
    draft.check_length(line, count, m, "edges")
    if count not in (m, 2 * m):  # some files list both directions and count the edge once
        draft.warn(f"it declares {m:,} edges and lists {count:,}")


def _is_tagged(rows: Rows) -> bool:
    return rows.texts(0)[0] in ("e", "a", "n")


def _check_form(rows: Rows, tagged: bool, width: int, draft: Draft) -> None:
    wrong = rows.width != width
    if tagged:
        tag = rows.column(0)
        wrong |= ~(tag.equal("e") | tag.equal("a"))
    if wrong.any():
        at = int(wrong.argmax())
        form = ("u v", "e u v", "e u v weight")[width - 2]
        found = shown(" ".join(rows.texts(at)))
        raise draft.error(rows.lines[at], f"expected `{form}`, not {found}")


def _batch(rows: Rows, tagged: bool, width: int, draft: Draft) -> Edges:
    ends = draft.vertices_in(rows.pairs(tagged, tagged + 1)).reshape(-1, 2)
    if not tagged:
        return Edges(ends)
    arc = rows.begin_with(b"a")
    draft.directed = draft.directed or bool(arc.any())
    weight = (
        draft.weights_in(rows.column(3)) if width == 4 and draft.options.reads_weights else None
    )
    return Edges(ends, weight, None, rows.lines, ~arc)
