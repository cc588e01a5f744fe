"""Tells the header of an edge list from its first edge.

Words like source and target settle it. Otherwise the first row is a header if it is unlike the rows
below and its names do not come again as vertices. What stays in doubt is read as an edge, aloud.
"""

from __future__ import annotations

import re
from collections.abc import Callable

from dgmds.files.decoding import Text
from dgmds.files.dialect import MOST_ABOVE, Layout, Line
from dgmds.files.fields import BLANKS, split
from dgmds.files.numbers import is_number
from dgmds.graphs.build.column_names import (
    ELEMENT,
    ENDS,
    ROLES,
    SET,
    WEIGHTS,
    are_twins,
    ends_by_pairing,
    ends_by_symbol,
    ends_by_word,
    named_like,
    plain,
    position_of,
)
from dgmds.graphs.build.column_values import RELATION_WORD, is_relation, mark_of
from dgmds.graphs.build.draft import Draft, counted
from dgmds.graphs.options import GraphOptions
from dgmds.model.names import shown

_WIDEST_SEEN = 50  # columns


def names_its_columns(fields: list[str], options: GraphOptions) -> bool:
    """Whether a row holds the usual words for source and target, or the names in the flags."""
    asked = [plain(name) for name in (options.source, options.target, options.weight) if name]
    asked = [name for name in asked if not name.isdecimal()]
    if asked and {*asked} <= {*map(plain, fields)}:
        return True
    if options.set_cover and named_like(fields, SET) and named_like(fields, ELEMENT):
        return True
    return len(fields) > 1 and None not in ends_by_word(fields)


def names_an_end(fields: list[str], options: GraphOptions) -> bool:
    """Whether a row holds a word for either end."""
    asked = [plain(name) for name in (options.source, options.target) if name]
    usual = (*ENDS, SET, ELEMENT) if options.set_cover else ENDS
    return any(named_like(fields, word) for word in usual) or bool({*asked} & {*map(plain, fields)})


def find_header(text: Text, layout: Layout, draft: Draft) -> Line | None:
    rows, options = layout.content, draft.options
    if options.header is False:
        return None
    for above, row in enumerate(rows[:MOST_ABOVE]):
        if names_its_columns(row.fields, options) and (not above or _is_alone(row, rows)):
            if above:
                is_table = sum(len(x.fields) > 1 for x in rows[:above]) > 2
                (draft.warn if is_table else draft.note)(
                    f"skipped {counted(above, 'line')} above the header in line {row.number}"
                )
            return row
    if commented := _commented_header(layout, options):
        return commented
    if options.set_cover and (found := _header_of_sets(rows, options)):
        return found
    if options.header or not rows:
        return rows[0] if rows else None
    for above, row in enumerate(rows[:MOST_ABOVE]):
        if _recurs(row, text, rows):
            return None
        if _is_unlike(row, rows[above + 1 :]):
            if above or not ends_by_symbol(row.fields):
                skipped = f", and {counted(above, 'line')} above it as a title" * (above > 0)
                is_sure = any(is_number(x) for x in rows[-1].fields) or ends_by_pairing(row.fields)
                (draft.note if is_sure else draft.warn)(
                    f"read line {row.number} ({shown(' '.join(row.fields))}) as a header{skipped};"
                    " --no-header reads it as an edge"
                )
            return row
        if not _may_be_title(row, rows[above + 1 :]):
            break
    if options.set_cover and _words(rows[:1]) & _words(rows[1:]):
        return None
    if layout.delimiter != BLANKS and len(rows) > 2 and not any(map(is_number, rows[0].fields)):
        draft.warn(
            f"line {rows[0].number} ({shown(' '.join(rows[0].fields))}) is read as an edge, though"
            " its names do not come again; if it is a header, say --header"
        )
    return None


def _header_of_sets(rows: list[Line], options: GraphOptions) -> Line | None:
    """The first row that is no title, if it stands above marks or says what the lists hold."""
    widest = max((len(row.fields) for row in rows), default=0)
    full = [at for at, row in enumerate(rows[:MOST_ABOVE]) if len(row.fields) > 1 or widest < 2]
    if not full or len(rows) < full[0] + 2:
        return None
    row, below = rows[full[0]], rows[full[0] + 1 :]
    titles = row.fields[:_WIDEST_SEEN]
    marked = [
        title
        for at, title in enumerate(titles)
        if all(mark_of(x.fields[at]) is not None for x in below if at < len(x.fields))
    ]
    if len(marked) > 1 and len({*marked}) == len(marked) and None in map(mark_of, marked):
        return row
    if any(map(is_number, titles)) or _words([row]) & _words(below):
        return None
    columns = [[x.fields[at] for x in below if at < len(x.fields)] for at in range(len(titles))]
    has_lists = any(len({*cells}) == len(below) for cells in columns[:2]) and any(
        re.fullmatch(r"[\w ]+s", title) and re.search(r"[\s,;|\[{]", "".join(cells))
        for title, cells in zip(titles, columns, strict=True)
    )
    return row if has_lists or names_an_end(titles, options) else None


def _words(rows: list[Line]) -> set[str]:
    """The names in these rows, also those inside lists."""
    fields = (field for row in rows for field in row.fields[:_WIDEST_SEEN])
    return {x.strip("[]{}()'\" ") for field in fields for x in re.split("[,;|\n]", field)} - {""}


def _commented_header(layout: Layout, options: GraphOptions) -> Line | None:
    """The last comment above the data names the columns in SNAP's files and numpy's."""
    rows = layout.content
    comments = [line for line in layout.lines if not rows or line.number < rows[0].number]
    if not comments or not rows:
        return None
    words = " ".join(comments[-1].fields).lstrip("#% ")
    fields = [comments[-1].fields[0].lstrip("#% "), *comments[-1].fields[1:]]
    for names in [name for name in fields if name], split(words.encode(), BLANKS).texts(0):
        named = names_its_columns(names, options) or ends_by_symbol(names)
        prose = layout.delimiter == BLANKS and not names_its_columns(names[:2], options)
        if named and len(names) == len(rows[0].fields) and not (prose and len(names) > 4):
            return Line(comments[-1].number, names, True)
    return None


def _is_alone(row: Line, rows: list[Line]) -> bool:
    """Whether no other row, but a repeat of this one, holds its words for source and target."""
    words = {row.fields[at] for at in ends_by_word(row.fields) if at is not None}
    below = [other for other in rows if other.number > row.number and other.fields != row.fields]
    return not any(words & {*other.fields} for other in below)


def _recurs(row: Line, text: Text, rows: list[Line]) -> bool:
    """Whether the row's first two fields are numbers, or one of them comes again."""
    ends = row.fields[:2]
    if not ends[0]:
        return False
    if len(ends) == 2 and all(map(is_number, ends)):
        return True
    others = [other for other in rows if other.number > row.number]
    if any({*ends} & {*other.fields[:2]} for other in others):
        return True
    if len(rows) < 100:  # the sample is all there is
        return False
    patterns = (rb'(?:^|[\s,;|"])%s(?=[\s,;|"])' % re.escape(name.encode()) for name in ends)
    return len(ends) == 2 and any(len(re.findall(each, text.head)) > 1 for each in patterns)


def _may_be_title(row: Line, below: list[Line]) -> bool:
    return len(below) > 1 and (len(row.fields) != len(below[-1].fields) or _all_numbers(below[-1]))


def _all_numbers(row: Line) -> bool:
    return all(map(is_number, row.fields[:2]))


def _is_unlike(row: Line, below: list[Line]) -> bool:
    fields = row.fields
    if not fields[0] and len(fields) > 2:  # pandas and R leave the column of row numbers unnamed
        return all(other.fields[0] for other in below)
    if len(fields) < 2 or any(map(is_number, fields[:2])):
        return len(fields) < 2 and _numbers_throughout(below)
    if _numbers_throughout(below):
        return True
    if below and len(fields) != len(below[0].fields) and len(fields) != len(below[-1].fields):
        return False
    if any(map(is_number, fields)):
        return False

    def everywhere_below(position: int, holds: Callable[[str], object]) -> bool:
        cells = [line.fields[position] for line in below if position < len(line.fields)]
        return bool(cells) and all(map(holds, cells))

    if any(everywhere_below(at, is_number) for at in range(len(fields))):
        return True
    if position_of(fields[2:], WEIGHTS) is not None or ends_by_pairing(fields):
        return True
    if _heads_triples(fields, below):
        return True
    if len(fields) > 2 and all(ROLES.fullmatch(plain(name)) for name in fields[0:3:2]):
        return True
    left, right = map(plain, fields[:2])
    if are_twins(left, right):  # gene1 and gene2, unless gene3 follows
        stem = left[:-1]
        return not any(plain(name).startswith(stem) for line in below for name in line.fields[:2])
    if ROLES.fullmatch(left) and ROLES.fullmatch(right):
        return True
    if ends_by_symbol(fields) or (left, right) in (("a", "b"), ("x", "y")):
        return everywhere_below(0, lambda name: len(name) > 1)
    traits = (re.compile(r"\d").search, re.compile("[A-Z]").search)
    return len(below) >= 4 and any(
        not any(map(has, fields[:2])) and everywhere_below(0, has) and everywhere_below(1, has)
        for has in traits
    )


def _heads_triples(fields: list[str], below: list[Line]) -> bool:
    """Whether the rows below repeat their relations, and never have this one."""
    triples = [line.fields[:3] for line in below if len(line.fields) > 2]
    if len(fields) < 3 or len(triples) < 3 or RELATION_WORD.fullmatch(fields[1]):
        return False
    left, middle, right = zip(*triples, strict=True)
    return len({*middle}) < len(middle) and is_relation(left, middle, right)


def _numbers_throughout(rows: list[Line]) -> bool:
    return bool(rows) and all(len(row.fields) > 1 and _all_numbers(row) for row in rows)
