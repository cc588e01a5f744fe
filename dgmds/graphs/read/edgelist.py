"""Edge lists: CSV, TSV and blank-separated, with the comments of SNAP and KONECT."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dgmds.files.cell_errors import ERRORS
from dgmds.files.decoding import Text
from dgmds.files.dialect import MOST_ABOVE, Layout, Line, find_layout, rows_from
from dgmds.files.endings import ending_of
from dgmds.files.fields import BLANKS, Cells, Rows, split, woven
from dgmds.files.formulas import unguarded
from dgmds.files.numbers import is_number
from dgmds.graphs.build import cover_table
from dgmds.graphs.build.column_names import WEIGHTS, ends_by_symbol, ends_by_word, position_of
from dgmds.graphs.build.column_values import sample_of
from dgmds.graphs.build.columns import Columns, choose
from dgmds.graphs.build.cover_table import Content, CoverTable
from dgmds.graphs.build.draft import Draft, Edges, counted
from dgmds.graphs.build.numbering import TEXT, Named, Numbering, codes_of
from dgmds.graphs.read.comments import Comments, before_remark
from dgmds.graphs.read.headers import find_header, names_an_end, names_its_columns
from dgmds.graphs.read.notation import Notation
from dgmds.graphs.read.preamble import Preamble
from dgmds.model.names import from_texts, shown
from dgmds.support.arrays import Floats, Mask

if TYPE_CHECKING:
    from dgmds.files.parts import Agreement, FolderKeys


MOST_FIELDS = 4096  # of a line in a sample
_NO_DELIMITER = b"\x1f"  # so that a row is never split


class TextShape(NamedTuple):
    delimiter: bytes
    names: list[str] | None  # of the columns, without the keys
    width: int
    columns: Columns
    has_rows: bool


def read(text: Text, draft: Draft) -> Content:
    edge_list = _EdgeList(text, draft)
    if draft.options.set_cover:
        return edge_list.whole()
    if draft.size:
        rows = int(draft.size * edge_list.rows_a_byte)
        draft.check_fits(None, f"it has about {rows:,} rows", 0, rows)
    return Numbering(draft).coded(edge_list.batches())


def shape_of_part(text: Text, keys: FolderKeys, agreement: Agreement, draft: Draft) -> TextShape:
    return _EdgeList(text, draft, keys, None, agreement).shape


def of_part(
    text: Text, keys: FolderKeys, first: TextShape, agreement: Agreement, draft: Draft
) -> _EdgeList:
    """A part that is to be read as the `first` was. Its columns may come in another order."""
    text.delimiter = first.delimiter
    return _EdgeList(text, draft, keys, first, agreement)


class _EdgeList:
    def __init__(
        self, text: Text, draft: Draft, keys: FolderKeys = (), first: TextShape | None = None,
        agreement: Agreement | None = None,
    ) -> None:  # fmt: skip
        self._text, self._draft = text, draft
        self.rows_a_byte = text.head.count(b"\n") / (len(text.head) + text.head.count(b"\n"))
        self._preamble, self._notation = Preamble(text.head, draft), Notation(text, draft)
        if _is_one_column(text, keys, draft):
            text.delimiter = _NO_DELIMITER
        self._layout = layout = self._find_layout()
        self._delimiter = layout.delimiter
        draft.format = {b",": "csv", b";": "csv", b"\t": "tsv"}.get(self._delimiter, "edgelist")
        self._header = header = self._find_header(first)
        self._comments = Comments(layout, header, draft)
        self._sample = self._comments.data
        if not self._sample and not header and not self._preamble.declares_nothing():
            raise draft.nothing_but_comments()
        end = text.head.count(b"\n") + 2
        self._first_line = header.number + 1 if header else [*(x[0] for x in self._sample), end][0]
        names, self._width = self._find_names()
        self._keys = {k: "" if v is None else str(v) for k, v in keys if k not in (names or ())}
        if agreement:
            found = ", ".join(sorted(names)) if names else f"{self._width} columns and no header"
            agreement.check(text.name, "their columns", ", ".join([found, *self._keys]))
        if draft.options.set_cover:  # its columns are chosen once all rows are in
            self._columns = Columns()
        else:
            self._columns = self._as_in(first, names) if first else self._find_columns(names)
        self.shape = TextShape(
            self._delimiter, names, self._width, self._columns, bool(self._sample)
        )

    def batches(self) -> Iterator[Named]:
        return map(self._edges, self._rows())

    def whole(self) -> CoverTable:
        """Without the columns that folders add."""
        table = cover_table.of_rows(self._rows(), self._width, self._draft)
        table.header, table.semicolons = self.shape.names, self._delimiter == b";"
        return table

    def _rows(self) -> Iterator[Rows]:
        def rewritten(block: bytes) -> bytes:
            return self._comments.without_remarks(self._notation.plain(block))

        count, last_line = 0, self._first_line
        for rows in rows_from(self._text, self._layout, self._first_line, rewritten):
            rows = self._without_headers(self._comments.edges_among(rows, self._width))
            if len(rows):
                self._check_widths(rows)
                yield rows
                count, last_line = count + len(rows), int(rows.lines[-1])
        self._preamble.check_count(count, last_line)
        if self._sample and not self._header:
            _warn_of_counts(self._sample, count, self._draft)

    def _find_layout(self) -> Layout:
        options = self._draft.options

        def is_header(fields: list[str]) -> bool:
            return names_its_columns(fields, options) or ends_by_symbol(fields[:2]) is not None

        layout = find_layout(self._text, is_header, options.format)
        if layout.delimiter != BLANKS:
            return layout
        return layout._replace(lines=[*map(before_remark, layout.lines)])

    def _find_header(self, first: TextShape | None) -> Line | None:
        layout, options = self._layout, self._draft.options
        if self._notation.has_attributes or options.header is False:
            return None
        if self._delimiter == _NO_DELIMITER:
            line = layout.lines[0]
            is_named = options.header or (
                first.names if first else names_an_end(line.fields, options)
            )
            return line if is_named else None
        if first is None:
            return find_header(self._text, layout, self._draft)
        wanted = {*(first.names or ())} - {""}
        for line in map(Line.uncommented, layout.lines[:MOST_ABOVE]):
            if (wanted and {*line.fields} - {""} == wanted) or names_its_columns(
                line.fields, options
            ):
                return line
        return None

    def _find_names(self) -> tuple[list[str] | None, int]:
        """The names of the columns, if the header fits the rows, and their number."""
        header, sample = self._header, self._sample
        width = len(sample[0].fields) if sample else 2
        if self._delimiter == _NO_DELIMITER:
            return header and header.fields, 1
        if header:
            names = header.fields
            if len(names) == MOST_FIELDS:
                return self._long_header(header)
            numbered = len(sample) > 1 and all(
                x.fields[0] == str(n) for n, x in enumerate(sample, 1)
            )
            is_labelled = self._draft.options.set_cover and len(names) > 2 and len(sample) > 1
            if (numbered or is_labelled) and all(
                len(line.fields) == len(names) + 1 for line in sample
            ):
                names = ["", *names]  # R gives its row numbers no place in the header
            fits = width == len(names) or (self._delimiter != BLANKS and width < len(names))
            if fits or not sample or names_its_columns(names, self._draft.options):
                return names, len(names)
        widths = [len(line.fields) for line in sample]
        if sample and not self._preamble.is_konect:
            width = max(widths, key=widths.count)  # the commonest; of two such, the first
        return None, max(width, 2)

    def _long_header(self, header: Line) -> tuple[list[str], int]:
        """A sample holds only the first fields of a line."""
        rows = split(self._text.head.split(b"\n")[header.number - 1], self._delimiter)
        return rows.texts(0, most=int(rows.width[0])), int(rows.width[0])

    def _find_columns(self, names: list[str] | None) -> Columns:
        draft, keys = self._draft, list(self._keys)
        line = self._header.number if self._header else self._first_line
        if self._notation.has_attributes and self._width > 2 + self._notation.has_weights:
            cause = "a name holds the separator; write the list with a tab as its delimiter"
            raise draft.error(line, cause)
        if names is None and (
            ends_by_word(keys) != (None, None) or position_of(keys, WEIGHTS) is not None
        ):
            raise draft.error(None, f"its folders hold the columns {keys}, so it needs a header")
        rows = [x.fields[: self._width] for x in self._sample]
        if names is not None:
            rows = [[*x, *[""] * (self._width - len(x)), *self._keys.values()] for x in rows]
            names = names + keys
        columns = choose(names, sample_of(rows, len(names or ()) or self._width), draft, line)
        if self._notation.has_weights:
            draft.weights_from = "the attributes"
        return columns

    def _as_in(self, first: TextShape, names: list[str] | None) -> Columns:
        if not names or not first.names or names == first.names:
            return first.columns
        theirs, own = ([*each, *self._keys] for each in (first.names, names))
        return Columns._make(None if at is None else own.index(theirs[at]) for at in first.columns)

    def _without_headers(self, rows: Rows) -> Rows:
        """Files that were joined end to end repeat their header."""
        names = self._header.fields if self._header and not self._header.commented else []
        if len(names) < 2 or not (again := rows.column(0).equal(names[0])).any():
            return rows
        again &= rows.column(1).equal(names[1])
        if again.any():
            self._draft.note(f"skipped the header again in line {rows.lines[again.argmax()]}")
        return rows.at(~again)

    def _edges(self, rows: Rows) -> Named:
        rows, constants = rows.with_constants(list(self._keys.values()))
        source, target, weight, reverse, kind = (
            None
            if at is None
            else rows.column(at)
            if at < self._width
            else constants[at - self._width]
            for at in self._columns
        )
        ends = woven(source, target)  # type: ignore[arg-type]
        if (missing := ends.empty()).any():
            at = int(missing.argmax())
            cause = f"the {('source', 'target')[at % 2]} is missing in {self._shown(rows, at // 2)}"
            raise self._draft.error(ends.lines[at], f"{cause}: an edge needs two vertices")
        if self._draft.place == "row":  # of a workbook, where an error is surely no name
            _refuse_errors(ends, self._draft)
        codes, texts = codes_of(ends)
        guarded = self._delimiter != BLANKS and texts is not None
        if guarded and (ends.first_bytes() == ord("'")).any():
            texts = unguarded(texts)
        if self._preamble.two_sided:
            sides = (f"{'LR'[at % 2]}{ends.text(at)}" for at in range(codes.size))
            codes, texts = np.full_like(codes, TEXT), from_texts(sides)
        weights = self._weights(weight), self._weights(reverse)
        return Edges(codes, *weights, rows.lines, self._mutual(kind)), texts

    def _check_widths(self, rows: Rows) -> None:
        """A row of another length has lost a field, or has a delimiter inside a name or number."""
        odd, options = rows.width > self._width, self._draft.options
        if self._delimiter == BLANKS:
            odd |= (rows.width < self._width) & (rows.width > 1) & (not options.set_cover)
        if not odd.any() or self._preamble.is_konect:
            return
        if options.unweighted and not self._header:  # then only some edges need have weights
            numbered = rows.pairs(0, 1).digits()[1].reshape(-1, 2).all(axis=1)
            odd &= ~numbered | ((rows.width > 3) & options.guesses)
        for at in np.flatnonzero(odd)[:1]:
            found = f"{rows.width[at]} in {self._shown(rows, at)}"
            cause = f"expected {self._width} fields, but found {found}"
            if rows.width[at] > self._width:
                cause += "; a name or number that holds the separator needs double quotes"
            if not self._header:
                cause += "; --format adjlist reads each line as a vertex and its neighbours"
            raise self._draft.error(rows.lines[at], cause)

    def _shown(self, rows: Rows, row: int) -> str:
        return shown(self._delimiter.decode().join(rows.texts(row)))

    def _weights(self, cells: Cells | None) -> Floats | None:
        semicolons = self._delimiter == b";"
        return None if cells is None else self._draft.weights_in(cells, semicolons=semicolons)

    def _mutual(self, kind: Cells | None) -> Mask | None:
        if kind is None:
            return None
        arc = kind.equal("Directed") | kind.equal("directed") | kind.equal("DIRECTED")
        self._draft.directed = self._draft.directed or bool(arc.any())
        return kind.equal("Undirected") | kind.equal("undirected") | kind.equal("UNDIRECTED")


def _is_one_column(text: Text, keys: FolderKeys, draft: Draft) -> bool:
    """Whether the folders hold one end, and each line is a name that may hold blanks."""
    line, options = text.head.partition(b"\n")[0], draft.options
    if not keys or re.search(rb"[\t;,|]", re.sub(rb'"[^"]*"', b"", line)):
        return False
    fields = line.decode(errors="replace").split()
    is_end = any(names_an_end([key], options) for key, _ in keys)
    is_table = len(fields) > 1 and ending_of(text.inner_name) not in (".csv", ".tsv")
    if names_its_columns(fields, options) or line.startswith((b"#", b"%")):
        return False
    if is_table or (len(fields) > 1 and all(map(is_number, fields))):
        return is_end and options.set_cover and not names_an_end(fields, options)
    return is_end or options.set_cover or names_an_end(fields[:1], options)


def _refuse_errors(names: Cells, draft: Draft) -> None:
    marked = names.at(names.first_bytes() == ord("#"))
    for error in ERRORS if len(marked.start) else ():
        for line in marked.lines[marked.equal(error)][:1]:
            raise draft.error(line, f"a cell that should hold a name holds {error}")


def _warn_of_counts(sample: list[Line], count: int, draft: Draft) -> None:
    """Some lists begin with the numbers of vertices and edges, which look like an edge."""
    if count < 4 or sample[0].fields[1:2] != [str(count - 1)]:
        return
    ends = [name for line in sample for name in line.fields[:2]]
    if all(x.isdecimal() and len(x) < 19 for x in ends) and int(ends[0]) >= max(map(int, ends[2:])):
        draft.warn(
            f"line {sample[0].number} is read as an edge; if it counts the vertices and the"
            f" {counted(count - 1, 'edge')}, say --header"
        )
