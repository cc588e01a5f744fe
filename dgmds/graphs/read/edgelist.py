"""Edge lists: CSV, TSV and blank-separated, with the comments of SNAP and KONECT."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dgmds.files.cell_errors import ERRORS
from dgmds.files.decoding import Text
from dgmds.files.dialect import MOST_ABOVE, Layout, Line, find_layout, rows_from
from dgmds.files.fields import BLANKS, Cells, Rows, woven
from dgmds.files.formulas import unguarded
from dgmds.graphs.build.column_names import WEIGHTS, ends_by_symbol, ends_by_word, position_of
from dgmds.graphs.build.column_values import sample_of
from dgmds.graphs.build.columns import Columns, choose
from dgmds.graphs.build.draft import Draft, Edges, counted
from dgmds.graphs.build.numbering import TEXT, Named, Numbering, codes_of
from dgmds.graphs.read.comments import Comments, before_remark
from dgmds.graphs.read.headers import find_header, names_its_columns
from dgmds.graphs.read.notation import Notation
from dgmds.graphs.read.preamble import Preamble
from dgmds.model.names import from_texts, shown
from dgmds.support.arrays import Floats, Mask

if TYPE_CHECKING:
    from dgmds.files.parts import Agreement, FolderKeys


class Shape(NamedTuple):
    delimiter: bytes
    names: list[str] | None  # of the columns, without the keys
    width: int
    columns: Columns
    has_rows: bool


def read(text: Text, draft: Draft) -> Iterator[Edges]:
    edge_list = _EdgeList(text, draft)
    if draft.size:
        rows = int(draft.size * edge_list.rows_a_byte)
        draft.check_fits(None, f"it has about {rows:,} rows", 0, rows)
    return Numbering(draft).coded(edge_list.batches())


def shape_of_part(text: Text, keys: FolderKeys, agreement: Agreement, draft: Draft) -> Shape:
    return _EdgeList(text, draft, keys, None, agreement).shape


def of_part(
    text: Text, keys: FolderKeys, first: Shape, agreement: Agreement, draft: Draft
) -> Iterator[Named]:
    """A part that is to be read as the `first` was. Its columns may come in another order."""
    text.delimiter = first.delimiter
    return _EdgeList(text, draft, keys, first, agreement).batches()


class _EdgeList:
    def __init__(
        self, text: Text, draft: Draft, keys: FolderKeys = (), first: Shape | None = None,
        agreement: Agreement | None = None,
    ) -> None:  # fmt: skip
        self._text, self._draft = text, draft
        self.rows_a_byte = text.head.count(b"\n") / (len(text.head) + text.head.count(b"\n"))
        self._preamble, self._notation = Preamble(text.head, draft), Notation(text, draft)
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
        self._columns = self._as_in(first, names) if first else self._find_columns(names)
        self.shape = Shape(self._delimiter, names, self._width, self._columns, bool(self._sample))

    def batches(self) -> Iterator[Named]:
        def rewritten(block: bytes) -> bytes:
            return self._comments.without_remarks(self._notation.plain(block))

        count, last_line = 0, self._first_line
        for rows in rows_from(self._text, self._layout, self._first_line, rewritten):
            rows = self._without_headers(self._comments.edges_among(rows, self._width))
            if len(rows):
                yield self._edges(rows)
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

    def _find_header(self, first: Shape | None) -> Line | None:
        layout, options = self._layout, self._draft.options
        if self._notation.has_attributes or options.header is False:
            return None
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
        if header:
            names = header.fields
            numbered = len(sample) > 1 and all(
                x.fields[0] == str(n) for n, x in enumerate(sample, 1)
            )
            if numbered and all(len(line.fields) == len(names) + 1 for line in sample):
                names = ["", *names]  # R gives its row numbers no place in the header
            fits = width == len(names) or (self._delimiter != BLANKS and width < len(names))
            if fits or not sample or names_its_columns(names, self._draft.options):
                return names, len(names)
        widths = [len(line.fields) for line in sample]
        if sample and not self._preamble.is_konect:
            width = max(widths, key=widths.count)  # the commonest; of two such, the first
        return None, max(width, 2)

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

    def _as_in(self, first: Shape, names: list[str] | None) -> Columns:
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
        self._check_widths(rows)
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
