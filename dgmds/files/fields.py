"""Cuts blocks of text into rows and fields with array operations, and no loop over lines.

A field is a pair of positions in the block's bytes, so nothing is copied until a reader asks for a
column. Quotes follow RFC 4180, but only a quote that begins a field opens one: 5" disk is a name.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dgmds.files.decoding import MAX_LINE, Text
from dgmds.model.names import from_bytes
from dgmds.support.arrays import Bytes, Ints, Mask

if TYPE_CHECKING:
    import pyarrow as pa

BLANKS = b" "
"""As a delimiter: any run of spaces and tabs."""
SAMPLED_FIELDS = 4096
"""Of a line that is looked at in Python."""
_PAD = bytes(16)  # lets `Cells.digits` load the 16 bytes that end at any field
_NEWLINE, _QUOTE, _SPACE, _TAB = b'\n" \t'
_LAST_BYTES = np.array([(2**64 - 1) >> 8 * (8 - n) << 8 * (8 - n) for n in range(9)], np.uint64)


class Cells(NamedTuple):
    """Some fields of a block, with the line of each."""

    data: Bytes
    start: Ints
    end: Ints
    lines: Ints

    def at(self, which: Ints | Mask | slice) -> Cells:
        return Cells(self.data, self.start[which], self.end[which], self.lines[which])

    def text(self, index: int) -> str:
        return self.data[self.start[index] : self.end[index]].tobytes().decode(errors="replace")

    def empty(self) -> Mask:
        return self.start == self.end

    def first_bytes(self) -> Bytes:
        return self.data[self.start]

    def equal(self, text: str) -> Mask:
        wanted = text.encode()
        found = np.flatnonzero(self.end - self.start == len(wanted))
        for offset, byte in enumerate(wanted):
            found = found[self.data[self.start[found] + offset] == byte]
        mask = np.zeros(len(self.start), np.bool_)
        mask[found] = True
        return mask

    def digits(self) -> tuple[Ints, Mask]:
        """Each field as an integer, and whether it is one: 1 to 16 digits and nothing else."""
        words = np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))
        length = self.end - self.start
        values, valid = _eight_digits(words[self.end - 8], np.minimum(length, 8))
        if length.max(initial=0) > 8:
            high, high_valid = _eight_digits(words[self.end - 16], np.clip(length - 8, 0, 8))
            values += high * 10**8
            valid &= high_valid & (length <= 16)
        return values, valid & (length > 0)

    def to_arrow(self) -> pa.Array:
        length = self.end - self.start
        offsets = np.concatenate([[0], np.cumsum(length)])
        return from_bytes(self.data[runs(self.start, length)], offsets)


@dataclass(frozen=True)
class Rows:
    """Lines of a block. Row r has the fields `first[r] : first[r] + width[r]`."""

    data: Bytes
    start: Ints  # of each field
    end: Ints
    first: Ints  # of each row
    width: Ints  # empty fields at the end of a row do not count
    lines: Ints

    def __len__(self) -> int:
        return len(self.first)

    def at(self, which: Ints | Mask | slice) -> Rows:
        if isinstance(which, np.ndarray) and which.dtype == bool and which.all():
            return self
        first, width, lines = self.first[which], self.width[which], self.lines[which]
        return replace(self, first=first, width=width, lines=lines)

    def begin_with(self, marks: bytes) -> Mask:
        """Whether each row's first byte is one of these, and not inside quotes."""
        cells = self.column(0)
        lead, found = cells.first_bytes(), np.zeros(len(self), np.bool_)
        for mark in marks:
            found |= lead == mark
        if found.any():
            found &= ~cells.empty() & (self.data[cells.start - 1] != _QUOTE)
        return found

    def content(self, comment_marks: bytes) -> Rows:
        """The rows that are neither empty nor comments."""
        rows = self.at(self.width > 0)
        return rows.at(~rows.begin_with(comment_marks))

    def column(self, position: int) -> Cells:
        """One field of each row; an empty one where the row is too short."""
        present = self.width > position
        if present.all():
            field = self.first + position
            return Cells(self.data, self.start[field], self.end[field], self.lines)
        start, end = np.full((2, len(self)), len(_PAD))
        field = self.first[present] + position
        start[present], end[present] = self.start[field], self.end[field]
        return Cells(self.data, start, end, self.lines)

    def pairs(self, left: int, right: int) -> Cells:
        return woven(self.column(left), self.column(right))

    def shifted(self, counts: Ints) -> Rows:
        """Without so many fields at the start of each row."""
        return replace(self, first=self.first + counts, width=self.width - counts)

    def with_constants(self, texts: list[str]) -> tuple[Rows, list[Cells]]:
        """The same rows, and for each text a column that holds it throughout."""
        rows, columns = self, []
        for text in texts:
            start, added = len(rows.data), np.frombuffer(f"{text}\n".encode(), np.uint8)
            rows = replace(rows, data=np.concatenate([rows.data, added]))
            columns.append([np.full(len(self), at) for at in (start, len(rows.data) - 1)])
        return rows, [Cells(rows.data, start, end, self.lines) for start, end in columns]

    def cells(self, skip: int = 0) -> tuple[Cells, Ints]:
        """Every field but the first `skip` of each row, and the row of each."""
        counts = np.maximum(self.width - skip, 0)
        field, row = runs(self.first + skip, counts), np.repeat(np.arange(len(self)), counts)
        return Cells(self.data, self.start[field], self.end[field], self.lines[row]), row

    def texts(self, row: int, most: int = SAMPLED_FIELDS) -> list[str]:
        fields = slice(self.first[row], self.first[row] + min(self.width[row], most))
        spans = zip(self.start[fields].tolist(), self.end[fields].tolist(), strict=True)
        return [self.data[start:end].tobytes().decode(errors="replace") for start, end in spans]


def woven(left: Cells, right: Cells) -> Cells:
    """Two columns in one: left, right, left, right."""
    columns = zip(left[1:], right[1:], strict=True)
    return Cells(left.data, *(np.column_stack(pair).ravel() for pair in columns))


def read_rows(
    text: Text,
    delimiter: bytes = BLANKS,
    *,
    quotes: bool = False,
    blocks: Iterable[bytes] | None = None,
    line: int = 1,
) -> Iterator[Rows]:
    """Every line of a text, empty ones too, a block at a time. `blocks` stands in for its own."""
    held = b""
    for block in text.blocks() if blocks is None else blocks:
        block = held + block
        spans = _quoted_spans(block, delimiter) if quotes else None
        if spans is not None and spans[-1, 1] == len(_PAD) + len(block):
            held = block  # it ends inside quotes
            if len(held) > MAX_LINE:
                break
            continue
        held = b""
        rows = _split(block, line, delimiter, spans)
        if quotes and delimiter != BLANKS and b'"' in block:
            _check_closed(text, rows)
        yield rows
        line = int(rows.lines[-1]) + 1 if spans is None else line + block.count(b"\n")
    if held and spans is not None:
        line += held.count(b"\n", 0, spans[-1, 0] - len(_PAD))
        raise text.error(line, "a quote is opened and never closed")


def split(block: bytes, delimiter: bytes, line: int = 1) -> Rows:
    """The rows of a sample, in which a quote may be left open."""
    block = block if block.endswith(b"\n") else block + b"\n"
    spans = _quoted_spans(block, delimiter)
    if spans is not None and spans[-1, 1] == len(_PAD) + len(block):
        spans = spans[:-1] if len(spans) > 1 else None
    return _split(block, line, delimiter, spans)


def _split(block: bytes, line: int, delimiter: bytes, spans: Ints | None) -> Rows:
    data = visible = np.frombuffer(_PAD + block, np.uint8)
    if spans is not None:
        visible = data.copy()
        visible[runs(spans[:, 0], spans[:, 1] - spans[:, 0])] = _QUOTE
    breaks = np.flatnonzero(visible == _NEWLINE)
    lines = np.arange(line, line + len(breaks))
    if spans is not None:
        lines[1:] = line + 1 + np.searchsorted(np.flatnonzero(data == _NEWLINE), breaks[:-1])
    if delimiter == BLANKS:
        rows = Rows(data, *_between_blanks(visible, breaks), lines)
    else:
        rows = Rows(data, *_between_delimiters(visible, delimiter[0]), lines)
    return rows if spans is None else _unquoted(rows, spans)


def _between_blanks(data: Bytes, breaks: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    solid = data > _SPACE
    changes = np.flatnonzero(solid[1:] != solid[:-1]) + 1
    start, end = changes[0::2], changes[1::2]
    each, rest = divmod(len(start), len(breaks))
    even = each and not rest and (end[each - 1 :: each] <= breaks).all()
    if even and (start[each::each] > breaks[:-1]).all():
        return start, end, np.arange(0, len(start), each), np.full(len(breaks), each)
    stop = np.searchsorted(start, breaks)
    width = np.diff(stop, prepend=0)
    return start, end, stop - width, width


def _between_delimiters(data: Bytes, delimiter: int) -> tuple[Ints, Ints, Ints, Ints]:
    end = np.flatnonzero((data == delimiter) | (data == _NEWLINE))
    start = np.concatenate([[len(_PAD)], end[:-1] + 1])
    last = np.flatnonzero(data[end] == _NEWLINE)
    first = np.concatenate([[0], last[:-1] + 1])
    blank = ((data == _SPACE) | (data == _TAB)) & (data != delimiter)
    padded = np.flatnonzero(blank[start] | blank[end - 1])
    if len(padded):
        solid = np.flatnonzero(~blank)
        start[padded] = solid[np.searchsorted(solid, start[padded])]
        end[padded] = np.maximum(solid[np.searchsorted(solid, end[padded]) - 1] + 1, start[padded])
    return start, end, first, _filled_width(start, end, first, last)


def _filled_width(start: Ints, end: Ints, first: Ints, last: Ints) -> Ints:
    if (start[last] == end[last]).any():
        last = np.maximum.accumulate(np.where(start < end, np.arange(len(start)), -1))[last]
    return np.maximum(last + 1 - first, 0)


@cache
def _quoted(delimiter: bytes, comments: bool) -> re.Pattern[bytes]:
    if delimiter == BLANKS:
        return re.compile(rb'("(?<=[\s\0]")(?:[^"\n]++|"")*+"(?=\s))')
    edge = re.escape(delimiter) + rb"\n\0"
    opens = rb'"(?:(?<=[%s]")|(?<=[%s ] "))' % (edge, edge)
    quoted = opens + rb'(?:[^"]++|"")*+(?:"(?= *+[%s])|\Z)' % edge
    return re.compile(rb"((?<=[\n\0])[#%%] .*|%s)" % quoted if comments else b"(%s)" % quoted)


def _quoted_spans(block: bytes, delimiter: bytes) -> Ints | None:
    """Where each quoted field, with its quotes, starts and ends in the padded block."""
    if b'"' not in block:
        return None
    pieces = _quoted(delimiter, b"# " in block or b"% " in block).split(_PAD + block)
    ends = np.cumsum(np.fromiter(map(len, pieces), np.int64, len(pieces)))
    return ends[:-1].reshape(-1, 2) if len(pieces) > 1 else None


def _unquoted(rows: Rows, spans: Ints) -> Rows:
    data, start, end = rows.data, rows.start.copy(), rows.end.copy()
    field = np.searchsorted(start, spans[:, 0], "right") - 1
    field = field[(start[field] == spans[:, 0]) & (data[start[field]] == _QUOTE)]
    start[field] += 1
    end[field] -= 1
    inside = runs(start[field], end[field] - start[field])
    doubled = inside[data[inside] == _QUOTE][::2]
    if len(doubled):
        start, end = start - np.searchsorted(doubled, start), end - np.searchsorted(doubled, end)
        data = np.delete(data, doubled)
    filled = np.flatnonzero(rows.width)
    width, first = rows.width.copy(), rows.first[filled]
    width[filled] = _filled_width(start, end, first, first + width[filled] - 1)
    return Rows(data, start, end, rows.first, width, rows.lines)


def _check_closed(text: Text, rows: Rows) -> None:
    cells, _ = rows.cells()
    stray = (cells.first_bytes() == _QUOTE) & (rows.data[cells.start - 1] != _QUOTE)
    for index in np.flatnonzero(stray & ~cells.empty()).tolist():
        if cells.text(index).count('"') == 1:
            raise text.error(cells.lines[index], "a quote is opened and never closed")


def runs(start: Ints, length: Ints) -> Ints:
    """start[0], start[0] + 1, ... for length[0] steps, then likewise from start[1], and so on."""
    before = np.cumsum(length) - length
    return np.repeat(start - before, length) + np.arange(length.sum())


def _eight_digits(words: Ints, length: Ints) -> tuple[Ints, Mask]:
    """Read the last `length` bytes of each word as digits: pairs, then fours, then all eight."""
    words = (words ^ 0x3030303030303030) & _LAST_BYTES[length]
    valid = ((words + 0x7676767676767676) | words) & 0x8080808080808080 == 0
    words = (words * (1 + (10 << 8)) >> 8) & 0x00FF00FF00FF00FF
    words = (words * (1 + (100 << 16)) >> 16) & 0x0000FFFF0000FFFF
    return (words * (1 + (10000 << 32)) >> 32).view(np.int64), valid
