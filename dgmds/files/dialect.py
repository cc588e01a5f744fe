"""Works out from the head of a text table what separates its fields and where its header is."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dgmds.files.decoding import Text
from dgmds.files.endings import ending_of
from dgmds.files.fields import BLANKS, Rows, read_rows, split

COMMENT_MARKS = b"#%"
MOST_ABOVE = 30
"""Rows of titles and export details above a header."""
_DELIMITERS = (b"\t", b";", b",", b"|")  # the rarer in names, the earlier
SAMPLE = 200  # rows; enough to outvote a title, and cheap to look at in Python
_PREAMBLE = re.compile(rb"(?:[ \t]*+(?:[#%].*+|//.*+|```\w*+)?\n)*+")
_QUOTED = re.compile(rb'(?<![^\s,;|])"(?:[^"\n]|"")*+"')
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[,;\t]*\n', re.I)


class Line(NamedTuple):
    number: int
    fields: list[str]
    commented: bool
    ends_empty: bool = False  # its last fields are, and are left out

    @property
    def next_number(self) -> int:
        """Of the line below. A quoted field may span several."""
        return self.number + 1 + sum(field.count("\n") for field in self.fields)

    def uncommented(self) -> Line:
        if not self.commented:
            return self
        first = self.fields[0].lstrip("#% ")
        return self._replace(fields=[first, *self.fields[1:]] if first else self.fields[1:])


class Layout(NamedTuple):
    delimiter: bytes
    lines: list[Line]  # the first that are not empty

    @property
    def content(self) -> list[Line]:
        return [line for line in self.lines if not line.commented]


def find_layout(text: Text, is_header: Callable[[list[str]], bool], hint: str | None) -> Layout:
    """Try each delimiter on the first rows. `hint` is "csv" or "tsv" if the user said so."""
    head, first_line = text.head, 1
    if text.delimiter:
        return sampled(head, text.delimiter, 1)
    if told := _EXCEL_HINT.match(head):
        return sampled(head[told.end() :], told[1], 2)
    preamble = _PREAMBLE.match(head)
    start = preamble.end() if preamble else 0
    lines = head[start:].split(b"\n", SAMPLE)[:SAMPLE]
    comments = head[:start].split(b"\n")[:-1]
    first_line += max(len(comments) - SAMPLE, 0)
    head = b"\n".join(comments[-SAMPLE:] + lines)
    unquoted = _QUOTED.sub(b"", head)
    layouts = [sampled(head, mark, first_line) for mark in _DELIMITERS if mark in unquoted]
    blanks = sampled(head, BLANKS, first_line)
    for layout in (*layouts, blanks):
        if (
            any(is_header(line.fields) for line in layout.content[:MOST_ABOVE])
            and _evenness(layout) >= 0.5
        ):
            return layout
    for layout in (*layouts, blanks):
        if _begins_with_numbers(layout):
            return layout
    best = max(layouts, key=_evenness, default=blanks)
    named = hint in ("csv", "tsv") or ending_of(text.inner_name) in (".csv", ".tsv")
    if any(line.fields[2:] and line.fields[2].startswith("{") for line in blanks.content):
        return blanks if not named else best
    return best if _evenness(best) >= (0.5 if named else max(_evenness(blanks), 0.01)) else blanks


def has_header(text: Text, is_header: Callable[[list[str]], bool]) -> bool:
    lines = find_layout(text, is_header, "csv").lines[:MOST_ABOVE]
    return any(is_header(line.fields) for line in lines)


def rows_from(
    text: Text, layout: Layout, first_line: int, rewrite: Callable[[bytes], bytes] | None = None
) -> Iterator[Rows]:
    """The rows that are not empty, from a line on. What lies above it is not even split."""

    def blocks() -> Iterator[bytes]:
        above = first_line - 1
        for block in text.blocks():
            if above:
                *skipped, block = block.split(b"\n", above)
                above -= len(skipped)
            if b"`" in block:  # the fence that closes a table copied from Markdown
                block = re.sub(rb"(?m)^```$", b"", block)
            if block:
                yield rewrite(block) if rewrite else block

    for rows in read_rows(text, layout.delimiter, quotes=True, blocks=blocks(), line=first_line):
        yield rows.at(rows.width > 0)


def sampled(head: bytes, delimiter: bytes, first_line: int) -> Layout:
    rows = split(head, delimiter, first_line)
    cut = np.diff(rows.first, append=len(rows.start)) > rows.width
    commented = rows.begin_with(COMMENT_MARKS)
    lines = [
        Line(int(rows.lines[row]), rows.texts(row), bool(commented[row]), bool(cut[row]))
        for row in np.flatnonzero(rows.width)[: 2 * SAMPLE].tolist()
    ]
    while lines and re.match(r"//( |$)|```\w*$", lines[0].fields[0]):
        del lines[0]
    return Layout(delimiter, [line for line in lines if line.fields != ["```"]])


def _evenness(layout: Layout) -> float:
    """The share of rows that have the commonest number of fields, if that is at least two."""
    lines = layout.content or layout.lines
    if layout.delimiter != BLANKS:  # any row that holds it
        return sum(len(line.fields) > 1 or line.ends_empty for line in lines) / max(len(lines), 1)
    widths = Counter(len(line.fields) for line in lines if len(line.fields) > 1)
    return max(widths.values(), default=0) / max(len(lines), 1)


def _begins_with_numbers(layout: Layout) -> bool:
    """Two integers begin every row, but perhaps the first."""
    rows = layout.content[1:] or layout.content
    return bool(rows) and all(
        len(line.fields) > 1 and line.fields[0].isdecimal() and line.fields[1].isdecimal()
        for line in rows
    )
