"""Tells the comments of an edge list from edges whose first name begins with # or %."""

from __future__ import annotations

import re

import numpy as np

from dgmds.files.dialect import COMMENT_MARKS, Layout, Line
from dgmds.files.fields import BLANKS, Rows
from dgmds.files.numbers import is_number
from dgmds.graphs.build.draft import Draft
from dgmds.model.names import shown

_MARKED_NAME = re.compile(r"[#%][^\s#%]")
_REMARK_AFTER_NUMBER = re.compile(rb"(?m)([,;\t|] *[\d.]+) +#.*$")
_REMARK = re.compile(rb"(?m)^([ \t]*+(?:[^\s\"]++[ \t]++){2,}?)[#%].*$")


class Comments:
    def __init__(self, layout: Layout, header: Line | None, draft: Draft) -> None:
        self._draft, self._blanks, self._warned = draft, layout.delimiter == BLANKS, False
        lines = [line for line in layout.lines if not header or line.number > header.number]
        self._marks_are_names = _marks_begin_names(lines, header)
        self.data = [line for line in lines if not line.commented or self._is_named(line)]
        self._numbered = all(is_number(line.fields[0]) for line in self.data[:5])
        if self.data and not header:
            self._warn_of_edges([line for line in lines if line.number < self.data[0].number])

    def without_remarks(self, block: bytes) -> bytes:
        """Those that follow an edge on its line."""
        if b"#" not in block and b"%" not in block:
            return block
        if self._blanks:
            return _REMARK.sub(rb"\1", block)
        return _REMARK_AFTER_NUMBER.sub(rb"\1", block) if self._numbered else block

    def edges_among(self, rows: Rows, width: int) -> Rows:
        marked = rows.begin_with(COMMENT_MARKS)
        if not marked.any():
            return rows
        first = rows.column(0)
        attached = ~np.isin(rows.data[first.start + (first.start < first.end)], list(b" \t\n#%"))
        like_edges = marked & attached & (first.end - first.start > 1) & (rows.width > 1)
        if self._blanks:
            like_edges &= rows.width == width
        if self._marks_are_names:
            return rows.at(~marked | like_edges)
        found = np.flatnonzero(like_edges)[:1]
        self._warn_of_edges([Line(rows.lines[row], rows.texts(row), True) for row in found])
        return rows.at(~marked)

    def _is_named(self, line: Line) -> bool:
        marked = len(line.fields) > 1 and _MARKED_NAME.match(line.fields[0]) is not None
        return self._marks_are_names and marked

    def _warn_of_edges(self, lines: list[Line]) -> None:
        for number, fields, *_ in lines if self.data and not self._warned else ():
            example = self.data[0].fields
            named = re.match(r"[#%][^\W\d]", fields[0]) and not is_number(example[0])
            if named and len(fields) == len(example):
                self._warned = True
                self._draft.warn(
                    f"line {number} is read as a comment; if {shown(fields[0])} is a name,"
                    " put it in double quotes"
                )
                return


def before_remark(line: Line) -> Line:
    marks = [at for at, field in enumerate(line.fields) if at > 1 and field.startswith(("#", "%"))]
    return line._replace(fields=line.fields[: marks[0]]) if marks and not line.commented else line


def _marks_begin_names(lines: list[Line], header: Line | None) -> bool:
    """Whether a row like `#rain,#snow` is an edge between hashtags, and not a comment."""
    if any(len(line.fields) > 1 and _MARKED_NAME.match(line.fields[1]) for line in lines):
        return True
    rows = [line for line in lines if not line.commented]
    numbers = bool(rows) and all(is_number(line.fields[0]) for line in rows)
    return header is not None and not header.commented and not numbers
