"""Where the rows of a table begin: below titles and headers, or at once if it has no header."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.dialect import MOST_ABOVE, Layout, Line, find_layout, sampled
from dgmds.files.fields import BLANKS, SAMPLED_FIELDS, split
from dgmds.files.numbers import is_number
from dgmds.files.table_kinds import NO_DELIMITER, Header, is_text
from dgmds.items.places import is_geometry
from dgmds.items.roles import ROLES, apart, count_words, find_column, has_role, is_whole
from dgmds.items.spellings import words_of
from dgmds.items.vectors import is_vector, packed_type

MAX_COLUMNS = 1 << 15
"""Of delimited text: twice those of Excel."""

_TELLING = [role for role in ROLES if role not in ("index", "location", "prompt")]
_OF_SURVEYS = re.compile(r'\{\s*["\']ImportId["\']\s*:|Open-Ended Response$')


def find_header(text: Text, asked: Sequence[str]) -> Header:
    """`asked` are columns that the user named. Without a header, they are 1, 2 and so on."""
    layout = _layout_of(text, asked)
    if not layout.lines:
        raise InputError(f"{text.name}: the table has no header")
    lines = layout.content or layout.lines
    top = _named_line(layout, asked) or _unnamed_top(lines)
    below = [line.fields for line in lines if line.number > top.number]
    is_item = not is_header(asked, top.fields) and _is_item(top.fields, below)
    if len(top.fields) == SAMPLED_FIELDS:
        top = _whole_line(text, layout, top)
    width = max(map(len, [top.fields, *below]))
    if is_item:
        width = width if top.ends_empty else len(top.fields)
        return Header(layout, [str(at + 1) for at in range(width)], top.number)
    names = top.fields + [""] * (width - len(top.fields)) * top.ends_empty
    if len(names) == 1 and layout.delimiter in (BLANKS, b",", b";"):
        layout = layout._replace(delimiter=NO_DELIMITER)
    elif layout.delimiter in (BLANKS, b"\t") and {*map(len, below)} == {len(names) + 1}:
        names = ["", *names]  # R writes no name over the names of its rows
    return Header(layout, names, top.next_number)


def is_header(asked: Sequence[str], fields: list[str]) -> bool:
    """Tells a header from a title above it, by the names that it has."""
    if asked and not all(name.isdecimal() for name in asked):
        return all(find_column(fields, name) is not None for name in apart(asked, fields))
    names = (x for x in fields if re.fullmatch(r"[^,;|\t]{1,40}", x) and len(x.split()) < 4)
    return not any(map(is_number, fields[:1])) and any(has_role(x, *_TELLING) for x in names)


def is_table(text: Text, asked: Sequence[str]) -> bool:
    """Whether a file that may as well be lines of text has a header, and columns under it."""
    layout, names, first = find_header(text, asked)
    below = [line.fields for line in layout.content if line.number >= first]
    fits = sum(1 < len(row) <= len(names) for row in below) >= 0.9 * len(below) > 0
    is_given = names[0] != "1" and not any(map(_is_value, names))
    return fits and is_given and (is_header(asked, names) or _heads_figures(names, below))


def count_header_rows(head: pa.RecordBatch) -> int:
    """Rows under the header that describe the columns again, as those of survey tools do.

    Such a row repeats names of the header, or has the tool's own marks.
    """
    texts = [
        (name, column[:2].to_pylist())
        for name, column in zip(head.schema.names, head.columns, strict=True)
        if is_text(column.type) and column[:2].nbytes < 1 << 16
    ]
    for row in reversed(range(min(len(head), 2))):
        cells = [(words_of(name), values[row] or "") for name, values in texts]
        repeats = sum(name == words_of(cell) for name, cell in cells if name[:1].isalpha())
        if (repeats > 1 and row == 0) or any(_OF_SURVEYS.match(cell) for _, cell in cells):
            return row + 1
    return 0


def _whole_line(text: Text, layout: Layout, line: Line) -> Line:
    rows = split(text.head, layout.delimiter)
    row = int(rows.lines.searchsorted(line.number))
    if rows.width[row] > MAX_COLUMNS:
        cause = f"it has more than the limit of {MAX_COLUMNS:,} columns; save it as .npy or Parquet"
        raise text.error(line.number, cause)
    return line._replace(fields=rows.texts(row, MAX_COLUMNS))


def _layout_of(text: Text, asked: Sequence[str]) -> Layout:
    layout = find_layout(text, partial(is_header, asked), "csv")
    if layout.delimiter == BLANKS and layout.lines:  # any word of a cell may look like a name
        top = layout.lines[0].uncommented().fields
        if not is_header(asked, top) or re.search("[,;|]", "".join(top)):
            layout = find_layout(text, lambda _: False, "csv")
    if text.delimiter or not _is_one_column(text, layout, asked):
        return layout
    return sampled(text.head, NO_DELIMITER, 1)


def _is_one_column(text: Text, layout: Layout, asked: Sequence[str]) -> bool:
    """Its spaces, or its commas that nobody quoted, are those of prose."""
    rows = [line.fields for line in layout.content or layout.lines]
    if not rows or layout.delimiter not in (BLANKS, b",", b";"):
        return False
    named = _named_line(layout, asked)
    below = [x.fields for x in layout.content if named is None or x.number > named.number]
    if layout.delimiter == BLANKS:
        cells = [cell for row in (rows[1:] or rows)[-10:] for cell in row[:50]]
        is_even = named is not None and {len(row) for row in below} == {len(named.fields)}
        if named and is_even and _heads_figures(named.fields, below):
            return False
        return 2 * sum(map(is_number, cells)) < len(cells)
    if named and len(named.fields) >= max(map(len, below), default=0) > 1:
        return False
    bare = re.sub(rb'"[^"]*"', b"", text.head)
    is_spaced = bare.count(layout.delimiter + b" ") >= 0.8 * bare.count(layout.delimiter)
    return is_spaced and (len({*map(len, rows)}) > 1 or any(map(_is_sentence, rows[0])))


def _named_line(layout: Layout, asked: Sequence[str]) -> Line | None:
    """Below a full row, a name may as well be a value: then it has values beside or under it."""
    full = _first_full(layout.content or layout.lines)
    for at, line in enumerate(layout.lines[:MOST_ABOVE]):
        if line.commented and (line.fields[0].strip("#% ") or layout.delimiter == BLANKS):
            line = line.uncommented()  # a lone # is the name of a column
        if not is_header(asked, line.fields):
            continue
        if line.number < full.number and len(line.fields) < len(full.fields) - 1:
            is_title = len(line.fields) == 1 and layout.delimiter not in (BLANKS, b",", b";")
            if is_title or line.ends_empty or line.commented:
                continue
        later = [each.fields for each in layout.lines[at + 1 :] if each.fields != line.fields]
        is_item = _recurs(line.fields, later) or any(map(_is_value, line.fields))
        if line.number <= full.number or not is_item:
            return line
    return None


def _first_full(lines: list[Line]) -> Line:
    """Titles have fewer cells than the usual row. pandas leaves its index without a name."""
    filled = [sum(map(bool, line.fields[1:])) + 1 for line in lines]
    usual = max(Counter(filled).items(), key=lambda pair: pair[::-1])[0]
    return next(line for line, count in zip(lines, filled, strict=True) if count >= usual)


def _unnamed_top(lines: list[Line]) -> Line:
    """The first full row, or the row of names above it that lacks a few."""
    at = lines.index(full := _first_full(lines))
    if at and len(full.fields) < 2 * len(lines[at - 1].fields) and any(map(_is_value, full.fields)):
        return full if any(map(_is_value, lines[at - 1].fields)) else lines[at - 1]
    return full


def _is_item(row: list[str], below: list[list[str]]) -> bool:
    """Whether a first row is no header. pandas names its columns 0, 1, 2..."""
    counts = [str(at) for at in range(len(row))]
    if (len(row) > 1 and row == counts) or _heads_figures(row, below):
        return False
    if all(is_number(cell) or is_vector(cell) for cell in row):
        return True
    scale = [float(cell) for cell in row[1:] if re.fullmatch(r"\d+(\.\d+)?", cell)]
    if len(scale) >= 8 and all(a < b for a, b in pairwise(scale)):  # years or wavelengths
        return False
    is_value = any(_is_value(cell) and not is_whole(cell) for cell in row)
    return is_value or (len(row) > 1 and _recurs(row, [each for each in below if each != row]))


def _recurs(row: list[str], below: list[list[str]]) -> bool:
    """Whether one of its words comes again in its column, as a label does."""
    pairs = (pair for each in below for pair in zip(row, each, strict=False))
    return any(cell == other and any(map(str.isalpha, cell)) for cell, other in pairs)


def _heads_figures(row: list[str], below: list[list[str]]) -> bool:
    """Whether a word stands over a column of numbers or dates."""

    def is_figure(cell: str) -> bool:
        return re.match(r"[-+(\[]*\.?\d", cell) is not None

    def heads(at: int) -> bool:
        cells = [each[at] for each in below[:50] if len(each) > at and each[at]]
        return bool(cells) and all(map(is_figure, cells))

    words = (at for at, cell in enumerate(row) if cell and not (is_figure(cell) or is_number(cell)))
    return any(map(heads, words))


def _is_value(cell: str) -> bool:
    tests = is_number, _is_sentence, is_geometry, is_vector
    return any(test(cell) for test in tests) or packed_type([cell]) is not None


def _is_sentence(cell: str) -> bool:
    return cell.endswith((".", "!", "。")) and count_words(cell) > 3
