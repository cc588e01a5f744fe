"""Formats in which a line holds a vertex and its neighbours: adjacency lists, and Cytoscape's SIF.

In SIF the kind of interaction stands between the two. A vertex alone on its line has no edges
there. Both formats are undirected, so an edge may be listed from one end or from both.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

import numpy as np

from dgmds.files.decoding import Text
from dgmds.files.dialect import SAMPLE, Layout, rows_from
from dgmds.files.endings import ending_of
from dgmds.files.fields import BLANKS, Rows, split, woven
from dgmds.graphs.build import column_values
from dgmds.graphs.build.column_names import ends_by_pairing, ends_by_word
from dgmds.graphs.build.cover_table import Content
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.build.numbering import Named, Numbering, codes_of
from dgmds.graphs.read import edgelist, outlines
from dgmds.graphs.read.notation import Notation
from dgmds.model.names import shown

_OF_NETWORKX = re.compile(rb"#.*\n# GMT \w{3} \w{3} .*\n#")
_AFTER_VERTEX = re.compile(rb"(?m)^([^\s:]++)(?: ?:(?=\s)| ->(?=\s))")  # `a: b c`, or `a -> b, c`
_HEAD = 1 << 16  # bytes


def is_adjacency_list(text: Text) -> object:
    return _OF_NETWORKX.match(text.head)


def resembles_adjacency_list(text: Text) -> bool:
    """Each vertex has one line, and the lines differ in length or agree with each other."""
    if _has_colons(text.head):
        return True
    rows = _sample(text.head, _delimiter(text.head))
    lists = {fields[0]: fields[1:] for fields in rows}
    if len(lists) < max(len(rows), 3) or any(len({*row}) < len(row) for row in rows):
        return False
    widths = {*map(len, rows)}
    if not text.head_is_all or text.head.count(b"\n") >= SAMPLE:
        numbered = all(name.isdecimal() for row in rows for name in row)
        return len(widths) > 3 and numbered
    if not all(name in lists for row in rows for name in row):
        return False
    mirrored = all(vertex in lists[other] for vertex in lists for other in lists[vertex])
    return max(widths) > 2 and (mirrored or len(widths) > 2 or 1 in widths)


def resembles_sif(text: Text) -> bool:
    """Where every line has one target, it is a table of triples, which is read as an edge list."""
    rows = _sample(text.head, _delimiter(text.head))
    widths, full = {*map(len, rows)}, [row for row in rows if len(row) > 2]
    if len(widths) < 2 or 2 in widths or not full or _is_header(full[0]):
        return False
    targets = [name for row in full for name in row[2:]]
    return column_values.is_relation([row[0] for row in rows], [row[1] for row in full], targets)


def read_adjacency_list(text: Text, draft: Draft) -> Iterator[Edges]:
    if re.search(rb"(?m)^[^#\n].* \{.*\}$", text.head[:_HEAD]):
        return outlines.read_multiline(text, draft)
    is_said = draft.options.format or ending_of(text.inner_name).startswith(".adj")
    if not (is_said or is_adjacency_list(text) or _has_colons(text.head)):
        draft.warn(
            "each line is read as a vertex and its neighbours; --format edgelist reads edges"
        )
    notation, colons = Notation(text, draft), _has_colons(text.head)

    def plain(block: bytes) -> bytes:
        block = notation.plain(block)
        return _AFTER_VERTEX.sub(rb"\1", block).replace(b",", b" ") if colons else block

    if colons and re.search(rb"(?m)^\S+ ->", text.head[:_HEAD]):
        draft.directed = True
    return _read(text, BLANKS if colons else _delimiter(text.head), plain, 1, draft)


def read_sif(text: Text, draft: Draft) -> Content:
    delimiter = _delimiter(text.head)
    if any(map(_is_header, _sample(text.head, delimiter)[:1])):
        return edgelist.read(text, draft)
    return _read(text, delimiter, None, 2, draft)


def _read(
    text: Text, delimiter: bytes, rewrite: Callable[[bytes], bytes] | None, skip: int, draft: Draft
) -> Iterator[Edges]:
    """The neighbours come after `skip` fields."""

    def plain(block: bytes) -> bytes:
        block = block.replace("\N{NO-BREAK SPACE}".encode(), b" ") if delimiter == BLANKS else block
        return rewrite(block) if rewrite else block

    def batches() -> Iterator[Named]:
        found = False
        for block in rows_from(text, Layout(delimiter, []), 1, plain):
            if len(rows := block.content(b"#")):
                found = True
                yield _edges(rows, skip, draft)
        if not found:
            raise draft.nothing_but_comments()

    return Numbering(draft).coded(batches())


def _edges(rows: Rows, skip: int, draft: Draft) -> Named:
    vertices = rows.column(0)
    for at in np.flatnonzero(vertices.empty() | ((rows.width > 1) & (rows.width <= skip)))[:1]:
        form = "SOURCE KIND TARGET..." if skip > 1 else "VERTEX NEIGHBOUR..."
        raise draft.error(
            rows.lines[at], f"expected `{form}`, not {shown(' '.join(rows.texts(at)))}"
        )
    alone = (rows.width == 1) & (not draft.options.set_cover)
    draft.placeholders += int(alone.sum())
    # A vertex that is alone is made its own neighbour.
    others, row = rows.shifted(np.where(alone, 0, np.minimum(skip, rows.width))).cells()
    others, row = others.at(~others.empty()), row[~others.empty()]
    codes, texts = codes_of(woven(vertices.at(row), others))
    return Edges(codes, lines=others.lines), texts


def _delimiter(head: bytes) -> bytes:
    """A tab if there is any, as Cytoscape has it. Else a mark that most lines have."""
    lines = [line for line in head[:_HEAD].split(b"\n")[:SAMPLE] if not line.startswith(b"#")]
    if any(b"\t" in line.strip() for line in lines):
        return b"\t"
    bare = [re.sub(rb'"[^"]*"|\([^()]*\)', b"", line.strip()) for line in lines]
    for mark in b";", b",", b"|":
        if sum(mark in line for line in bare) > sum(b" " in x and mark not in x for x in bare):
            return mark
    return BLANKS


def _has_colons(head: bytes) -> bool:
    lines = [x for x in head[:_HEAD].split(b"\n")[:-1][:SAMPLE] if x.strip() and x[:1] != b"#"]
    marked = len(lines) > 1 and all(_AFTER_VERTEX.match(line + b"\n") for line in lines)
    return marked and (b"->" not in lines[0] or any(b"," in line for line in lines))


def _sample(head: bytes, delimiter: bytes) -> list[list[str]]:
    rows = split(head[: head.rfind(b"\n", 0, _HEAD) + 1] if len(head) > _HEAD else head, delimiter)
    rows = rows.content(b"#%")
    return [rows.texts(row) for row in range(min(len(rows), SAMPLE))]


def _is_header(fields: list[str]) -> bool:
    named = ends_by_pairing(fields) is not None and not column_values.RELATION_WORD.fullmatch(
        fields[1]
    )
    return None not in ends_by_word(fields) or (
        named and re.search("(?i)type|predicate", fields[1]) is not None
    )
