"""Edge lists: CSV, TSV and blank-separated, with the comments of SNAP and KONECT."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from dgmds.files.decoding import Text
from dgmds.files.dialect import COMMENT_MARKS, Layout, Line, find_layout, rows_from
from dgmds.files.fields import BLANKS, Rows
from dgmds.files.formulas import unguarded
from dgmds.files.numbers import is_number
from dgmds.graphs.build.columns import Columns, asked_for, choose, ends_by_symbol
from dgmds.graphs.build.draft import Draft, Edges, counted
from dgmds.graphs.build.numbering import TEXT, Numbering, codes_of
from dgmds.graphs.read.headers import find_header, names_its_columns
from dgmds.graphs.read.preamble import Preamble
from dgmds.model.names import from_texts, shown
from dgmds.support.arrays import Floats, Mask

if TYPE_CHECKING:
    import pyarrow as pa

# networkx writes each edge's attributes as a Python dictionary.
_ATTRIBUTES = re.compile(rb"(?m)(?<=\S)[ \t,;]\{(?:'.*)?\}$")
_REMARK_AFTER_NUMBER = re.compile(rb"(?m)([,;\t|] *[\d.]+) +#.*$")
_REMARK = re.compile(rb"(?m)^([ \t]*+(?:[^\s\"]++[ \t]++){2,}?)[#%].*$")


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    return Numbering(draft).coded(_EdgeList(text, draft).batches())


class _EdgeList:
    def __init__(self, text: Text, draft: Draft) -> None:
        self._text, self._draft = text, draft
        self._preamble = Preamble(text.head, draft)
        self._attributes = bool(_ATTRIBUTES.search(text.head[: 1 << 14]))
        self._layout = self._find_layout()
        draft.format = {b",": "csv", b";": "csv", b"\t": "tsv"}.get(self._delimiter, "edgelist")
        self._header = None if self._attributes else find_header(text, self._layout, draft)
        below = self._header.number if self._header else 0
        self._marks_are_names = self._marks_begin_names(below)
        self._sample = [line for line in self._layout.lines if self._is_data(line, below)]
        if not self._sample and not self._header:
            if not self._preamble.declares_nothing():
                raise draft.error(None, "the file is empty but for comments")
            self._sample = [Line(text.head.count(b"\n") + 2, ["", ""], False)]
        self._first_line = below + 1 if self._header else self._start_of_data()
        self._refuse_matrix()
        self._width, self._columns = self._find_columns()
        self._count = self._last_line = 0

    @property
    def _delimiter(self) -> bytes:
        return self._layout.delimiter

    def batches(self) -> Iterator[tuple[Edges, pa.Array | None]]:
        for rows in rows_from(self._text, self._layout, self._first_line, self._rewritten):
            rows = self._without_headers(self._without_comments(rows))
            if len(rows):
                yield self._edges(rows)
                self._count, self._last_line = self._count + len(rows), int(rows.lines[-1])
        self._preamble.check_count(self._count, self._last_line or self._first_line)
        self._warn_of_counts()

    def _find_layout(self) -> Layout:
        options = self._draft.options

        def is_header(fields: list[str]) -> bool:
            return names_its_columns(fields, options) or ends_by_symbol(fields[:2]) is not None

        head = self._text.head
        self._text.head = self._without_attributes(head[: 1 << 16]) if self._attributes else head
        layout = find_layout(self._text, is_header, options.format)
        self._text.head = head
        if layout.delimiter != BLANKS:
            return layout
        lines = [line._replace(fields=_before_remark(line)) for line in layout.lines]
        return layout._replace(lines=lines)

    def _marks_begin_names(self, below: int) -> bool:
        """Whether a row like `#rain,#snow` is an edge between hashtags, and not a comment."""
        names = [line.fields for line in self._layout.lines if line.number > below]
        if any(len(fields) > 1 and re.match("[#%][^\\s#%]", fields[1]) for fields in names):
            return True
        rows = [line for line in self._layout.content if line.number > below]
        numbers = bool(rows) and all(is_number(line.fields[0]) for line in rows)
        return self._header is not None and not self._header.commented and not numbers

    def _is_data(self, line: Line, below: int) -> bool:
        named = self._marks_are_names and len(line.fields) > 1
        named = named and re.match("[#%][^\\s#%]", line.fields[0]) is not None
        return line.number > below and (named or not line.commented)

    def _start_of_data(self) -> int:
        self._warn_of_marked_edges(
            [x for x in self._layout.lines if x.number < self._sample[0].number]
        )
        return self._sample[0].number

    def _refuse_matrix(self) -> None:
        """An adjacency matrix would read as edges between its first two columns."""
        rows = [line.fields for line in self._layout.content]
        if len(rows) < 4 or self._draft.options.source is not None:
            return
        labels = [row[0] for row in rows[1:]]
        named = labels in (rows[0][1 : len(rows)], rows[0][: len(labels)])
        named = named and all(len(row) >= len(rows) for row in rows[1:])
        square = len(rows[0]) == len(rows) or (len(rows) > 100 and len(rows[0]) > len(rows))
        hollow = square and all(
            row[at : at + 1] and not row[at].strip("0.e+") for at, row in enumerate(rows)
        )
        if named or hollow:
            ways = "load it with pandas or numpy and pass that, or name --source and --target"
            cause = f"it looks like an adjacency matrix, and not a list of edges; {ways}"
            raise self._draft.error(self._layout.content[0].number, cause)

    def _find_columns(self) -> tuple[int, Columns]:
        draft, header, sample = self._draft, self._header, self._sample
        if header and (not sample or names_its_columns(header.fields, draft.options)):
            return self._columns_under(header)
        width = len(sample[0].fields)
        if header and width in (len(header.fields), len(header.fields) + self._numbers_its_rows()):
            return self._columns_under(header)
        if header and self._delimiter != BLANKS and len(header.fields) > width:
            return self._columns_under(header)
        width = max(width, 2) if self._preamble.is_konect else _widest(sample)
        source, target, weight = (
            asked_for([""] * width, flag, draft, sample[0].number)
            for flag in ("source", "target", "weight")
        )
        free = [at for at in range(width + 2) if at not in (source, target, weight)]
        source = free.pop(0) if source is None else source
        target = free.pop(0) if target is None else target
        if weight is None and free[0] < width and max(source, target) < 2:
            weight = free[0] if self._holds_weights(free[0]) else None
        if weight is not None:
            draft.weights_from = "the attributes" if self._attributes else f"column {weight + 1}"
        return width, Columns(source, target, weight)

    def _columns_under(self, header: Line) -> tuple[int, Columns]:
        names = header.fields
        if self._numbers_its_rows() and all(len(x.fields) == len(names) + 1 for x in self._sample):
            names = ["", *names]  # R gives its row numbers no place in the header
        return len(names), choose(names, self._draft, header.number)

    def _numbers_its_rows(self) -> bool:
        rows = enumerate(self._sample, 1)
        return len(self._sample) > 1 and all(line.fields[0] == str(n) for n, line in rows)

    def _holds_weights(self, position: int) -> bool:
        cells = [line.fields[position] for line in self._sample if position < len(line.fields)]
        labels = len(cells) == len(self._sample) > 1 and not any(map(is_number, cells))
        ragged = len({len(line.fields) for line in self._sample}) > 1
        if labels and not ragged and self._draft.options.reads_weights:
            self._draft.warn(f"column {position + 1} ({shown(cells[0])}) is not numbers: ignored")
            return False
        return self._draft.options.reads_weights

    def _rewritten(self, block: bytes) -> bytes:
        if self._attributes:
            block = self._without_attributes(block)
        if b"#" not in block and b"%" not in block:
            return block
        if self._delimiter == BLANKS:
            return _REMARK.sub(rb"\1", block)
        numbers = all(is_number(line.fields[0]) for line in self._sample[:5])
        return _REMARK_AFTER_NUMBER.sub(rb"\1", block) if numbers else block

    def _without_attributes(self, block: bytes) -> bytes:
        """Put the weight, or 1, in the place of each dictionary."""
        name = re.escape(str(self._draft.options.weight or "weight").encode())
        weight = re.compile(rb"[{ ]'%s': (?:np\.\w+\()?'?([^,')}]+)" % name)
        weighted = weight.search(self._text.head) is not None

        def replacement(attributes: re.Match[bytes]) -> bytes:
            found = weight.search(attributes[0])
            return attributes[0][:1] + (found[1] if found else b"1") if found or weighted else b""

        return _ATTRIBUTES.sub(replacement, block if weighted else block.replace(b" {}\n", b"\n"))

    def _without_comments(self, rows: Rows) -> Rows:
        marked = rows.begin_with(COMMENT_MARKS)
        if not marked.any():
            return rows
        first = rows.column(0)
        attached = ~np.isin(rows.data[first.start + (first.start < first.end)], list(b" \t\n#%"))
        like_edges = marked & attached & (first.end - first.start > 1) & (rows.width > 1)
        if self._delimiter == BLANKS:
            like_edges &= rows.width == self._width
        if not self._marks_are_names:
            found = np.flatnonzero(like_edges)[:1]
            self._warn_of_marked_edges([Line(rows.lines[r], rows.texts(r), True) for r in found])
            return rows.at(~marked)
        return rows.at(~marked | like_edges)

    def _warn_of_marked_edges(self, lines: list[Line]) -> None:
        for number, fields, _ in lines if not self._preamble.warned_of_marks else ():
            named = re.match(r"[#%][^\W\d]", fields[0]) and not is_number(self._sample[0].fields[0])
            if named and len(fields) == len(self._sample[0].fields):
                self._preamble.warned_of_marks = True
                self._draft.warn(
                    f"line {number} is read as a comment; if {shown(fields[0])} is a name,"
                    " put it in double quotes"
                )
                return

    def _without_headers(self, rows: Rows) -> Rows:
        """Files that were joined end to end repeat their header."""
        names = self._header.fields if self._header and not self._header.commented else []
        if len(names) < 2 or not (again := rows.column(0).equal(names[0])).any():
            return rows
        again &= rows.column(1).equal(names[1])
        if again.any():
            self._draft.note(f"skipped the header again in line {rows.lines[again.argmax()]}")
        return rows.at(~again)

    def _edges(self, rows: Rows) -> tuple[Edges, pa.Array | None]:
        self._check_widths(rows)
        ends = rows.pairs(self._columns.source, self._columns.target)
        if (missing := ends.empty()).any():
            at = int(missing.argmax())
            found = shown(self._delimiter.decode().join(rows.texts(at // 2)))
            cause = f"the {('source', 'target')[at % 2]} is missing in {found}"
            raise self._draft.error(ends.lines[at], f"{cause}: an edge needs two vertices")
        codes, texts = codes_of(ends)
        if (
            self._delimiter != BLANKS
            and texts is not None
            and (ends.first_bytes() == ord("'")).any()
        ):
            texts = unguarded(texts)
        if self._preamble.two_sided:
            sides = (f"{'LR'[at % 2]}{ends.text(at)}" for at in range(codes.size))
            codes, texts = np.full_like(codes, TEXT), from_texts(sides)
        weights = (self._weights(rows, at) for at in (self._columns.weight, self._columns.reverse))
        return Edges(codes, *weights, rows.lines, self._mutual(rows)), texts  # type: ignore[arg-type, call-arg]

    def _check_widths(self, rows: Rows) -> None:
        """A row of another length has lost a field, or has a delimiter inside a name or number."""
        odd = rows.width > self._width
        if self._delimiter == BLANKS and not self._preamble.is_konect:
            odd |= (rows.width < self._width) & (rows.width > 1)
        if not odd.any() or self._preamble.is_konect:
            return
        if self._draft.options.unweighted and not self._header:
            odd &= ~rows.pairs(0, 1).digits()[1].reshape(-1, 2).all(axis=1)
        if odd.any():
            at = int(odd.argmax())
            found = shown(self._delimiter.decode().join(rows.texts(at)))
            cause = f"expected {self._width} fields, but found {rows.width[at]} in {found}"
            if rows.width[at] > self._width:
                cause += "; a name or number that holds the separator needs double quotes"
            raise self._draft.error(rows.lines[at], cause)

    def _weights(self, rows: Rows, position: int | None) -> Floats | None:
        if position is None:
            return None
        return self._draft.weights_in(rows.column(position), semicolons=self._delimiter == b";")

    def _mutual(self, rows: Rows) -> Mask | None:
        if self._columns.kind is None:
            return None
        kind = rows.column(self._columns.kind)
        arc = kind.equal("Directed") | kind.equal("directed") | kind.equal("DIRECTED")
        self._draft.directed = self._draft.directed or bool(arc.any())
        return kind.equal("Undirected") | kind.equal("undirected") | kind.equal("UNDIRECTED")

    def _warn_of_counts(self) -> None:
        """Some lists begin with the numbers of vertices and edges, which look like an edge."""
        first = self._sample[0] if self._sample and not self._header else None
        if first is None or self._count < 4 or first.fields[1:2] != [str(self._count - 1)]:
            return
        ends = [name for line in self._sample for name in line.fields[:2]]
        if all(map(str.isdecimal, ends)) and int(ends[0]) >= max(map(int, ends[2:])):
            self._draft.warn(
                f"line {first.number} is read as an edge; if it counts the vertices and the"
                f" {counted(self._count - 1, 'edge')}, say --header"
            )


def _before_remark(line: Line) -> list[str]:
    marks = [at for at, field in enumerate(line.fields) if at > 1 and field.startswith(("#", "%"))]
    return line.fields[: marks[0]] if marks and not line.commented else line.fields


def _widest(sample: list[Line]) -> int:
    """The commonest number of fields; of two that are as common, the first."""
    widths = [len(line.fields) for line in sample]
    return max(max(widths, key=widths.count), 2)
