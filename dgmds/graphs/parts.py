"""A graph in parts: a folder, a glob or a URI of tables, each read by the rules of one file.

The first part settles the header and the columns. Any part can then be read alone, on any node,
and is refused if it disagrees with the first.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import pyarrow as pa

from dgmds.files.decoding import EmptyFileError, Text
from dgmds.files.parts import Agreement, Part
from dgmds.files.table_kinds import Keyed, Parquet, Table
from dgmds.files.tables import table_in
from dgmds.files.unpacking import Unpacked, unpack
from dgmds.graphs.build import cover_table
from dgmds.graphs.build.columns import Columns
from dgmds.graphs.build.cover_table import Content, CoverTable
from dgmds.graphs.build.draft import Draft, Edges
from dgmds.graphs.build.numbering import Named, Numbering
from dgmds.graphs.catalogue import FORMATS, format_by_ending, format_of_text, parsing_limit
from dgmds.graphs.read import edgelist, labelled, tables
from dgmds.graphs.read.headers import names_an_end
from dgmds.store import graph_file

_EVIDENCE = 8  # parts whose first lines are compared


@dataclass
class Pattern:
    """What the first part settles for all."""

    agreement: Agreement = field(default_factory=Agreement)
    columns: Sequence[str | None] = ()  # of typed parts, in the order of `Columns`
    text: edgelist.TextShape | None = None
    name_type: pa.DataType | None = None  # of both ends, if they have the same
    texts_may_be_numbers: bool = True


def read(parts: list[Part], draft: Draft) -> Content:
    if draft.options.set_cover:
        return _whole(parts, draft)
    pattern = pattern_of(parts, draft)
    if not draft.streamed and pattern.text is None:
        rows = sum(map(_rows_of, parts))
        draft.check_fits(None, f"its parts have {rows:,} rows", 0, rows)
    numbering = Numbering(draft)
    numbering.texts_may_be_numbers = pattern.texts_may_be_numbers
    origins: deque[str] = deque()  # of the batches that wait to be numbered

    def named() -> Iterator[Named]:
        for part in parts:
            for batch in named_edges(part, pattern, draft):
                origins.append(part.name)
                yield batch

    def coded() -> Iterator[Edges]:
        for edges in numbering.coded(named()):
            with _speaking_of(origins.popleft(), draft):
                yield edges

    return coded()


def _whole(parts: list[Part], draft: Draft) -> CoverTable:
    """The table of a set cover, whose parts may also be JSON."""
    found: dict[str, CoverTable] = {}
    pattern = None
    for part in parts:
        with _opened(part, draft) as file, suppress(EmptyFileError):
            if format_by_ending(file.inner_name) == "json":
                table = _records_in(file, draft)
            else:
                pattern = pattern or pattern_of(parts, draft)
                table = _whole_part(file, part, pattern, draft)
            found[part.name] = _with_keys(table, part, draft)
    if not found:
        raise draft.error(None, "every part is empty")
    return cover_table.joined(found, draft)


def _records_in(file: Unpacked, draft: Draft) -> CoverTable:
    text, draft.format = Text(file, draft.options.encoding), "json"
    text.limit = parsing_limit()
    if not isinstance(table := FORMATS["json"].read(text, draft), CoverTable):
        raise draft.error(None, "a part in JSON must hold records")
    return table


def _whole_part(file: Unpacked, part: Part, pattern: Pattern, draft: Draft) -> CoverTable:
    pattern.agreement.check(part.name, "their kind", _kind_of(file))
    if pattern.text:
        text = _text_in(file, draft)
        return edgelist.of_part(text, part.keys, pattern.text, pattern.agreement, draft).whole()
    table = table_in(file)
    pattern.agreement.check_schema(part.name, Keyed(table, part.keys).schema)
    return cover_table.of_table(table, draft)


def _with_keys(table: CoverTable, part: Part, draft: Draft) -> CoverTable:
    """If a part has one column, its folder is the set unless a name says otherwise."""
    keys = {key: value for key, value in part.keys if key not in (table.header or ())}
    is_single = len(table.columns) == 1
    if not keys or (table.header is None and not is_single):
        if names_an_end(list(keys), draft.options):
            raise draft.error(None, f"its folders hold the columns {[*keys]}, so it needs a header")
        return table
    header, added = (
        table.header or ["(unnamed)"],
        [
            pa.repeat(value, len(table)) if value is not None else pa.nulls(len(table))
            for value in keys.values()
        ],
    )
    at = 0 if is_single else len(header)
    return replace(
        table, header=[*header[:at], *keys, *header[at:]], keys=[*keys],
        columns=[*table.columns[:at], *added, *table.columns[at:]],
    )  # fmt: skip


def pattern_of(parts: list[Part], draft: Draft) -> Pattern:
    """From the first part that has rows."""
    pattern = None
    for part in parts:
        with _opened(part, draft) as file, suppress(EmptyFileError):
            pattern, has_rows = _pattern_in(file, part, draft, parts)
            if has_rows:
                break
    if pattern is None:
        raise draft.error(None, "every part is empty")
    return pattern


def named_edges(
    part: Part, pattern: Pattern, draft: Draft, groups: range | None = None
) -> Iterator[Named]:
    """A part's batches before their names are numbered; of Parquet, perhaps some row groups."""
    with _opened(part, draft) as file, suppress(EmptyFileError):
        text = None if file.kind else _text_in(file, draft)
        pattern.agreement.check(part.name, "their kind", _kind_of(file))
        if text and pattern.text:
            yield from edgelist.of_part(
                text, part.keys, pattern.text, pattern.agreement, draft
            ).batches()
            return
        table = _table_in(file, part, groups)
        pattern.agreement.check_schema(part.name, table.schema)
        places = (None if name is None else table.header.index(name) for name in pattern.columns)
        yield from tables.named_edges(table, Columns._make(places), draft)


def _pattern_in(
    file: Unpacked, part: Part, draft: Draft, parts: list[Part]
) -> tuple[Pattern, bool]:
    pattern = Pattern()
    pattern.agreement.check(part.name, "their kind", _kind_of(file))
    if not file.kind:
        is_alone = len(parts) == 1 and draft.options.guesses
        text = _text_in(file, draft, guessing=is_alone and not draft.options.set_cover)
        if draft.options.header is None and _begin_alike(parts[:_EVIDENCE], draft):
            draft.options = replace(draft.options, header=True)
        pattern.text = edgelist.shape_of_part(text, part.keys, pattern.agreement, draft)
        return pattern, pattern.text.has_rows
    table = _table_in(file, part, None)
    draft.format = file.kind
    if graph_file.is_graph(table.schema) or labelled.labels_of_table(table, draft):
        raise draft.error(None, "it is a whole graph, and a part must be a table of edges")
    if draft.options.set_cover:
        return pattern, True
    columns = tables.columns_of(table, draft, dict(part.keys))
    pattern.agreement.check_schema(part.name, table.schema)
    pattern.columns = [None if at is None else table.header[at] for at in columns]
    pattern.texts_may_be_numbers = tables.has_numbered_ends(table, columns)
    source, target = (table.schema.field(at).type for at in columns[:2])
    pattern.name_type = source if source == target else None
    return pattern, table.n_rows != 0


@contextmanager
def _opened(part: Part, draft: Draft) -> Iterator[Unpacked]:
    with _speaking_of(part.name, draft), part.open() as stream, unpack(stream) as file:
        if file.kind not in (None, "parquet", "arrow"):
            raise draft.error(None, "a part must be Parquet, Arrow or an edge list")
        yield file


@contextmanager
def _speaking_of(name: str, draft: Draft) -> Iterator[None]:
    """Messages name the part that is at hand."""
    before, draft.name = draft.name, name
    try:
        yield
    finally:
        draft.name = before


def _kind_of(file: Unpacked) -> str:
    return "typed columns" if file.kind else "text"


def _text_in(file: Unpacked, draft: Draft, *, guessing: bool = False) -> Text:
    file.check_is_text()
    text = Text(file, draft.options.encoding)
    format = FORMATS[draft.options.format or format_of_text(text, guessing=guessing)]
    if format.read is not edgelist.read:
        raise draft.error(None, f"it is {format.title}, and a part must be a table; name one file")
    return text


def _table_in(file: Unpacked, part: Part, groups: range | None) -> Table:
    table = table_in(file)
    if isinstance(table, Parquet):
        table.groups = groups
    return Keyed(table, part.keys)


def _rows_of(part: Part) -> int:
    with part.open() as stream, unpack(stream) as file:
        return (table_in(file).n_rows or 0) if file.kind == "parquet" else 0


def _begin_alike(parts: list[Part], draft: Draft) -> bool:
    """A line of words that begins several parts is a header, whatever they are."""
    lines = []
    for part in parts:
        with _opened(part, draft) as file:
            lines.append(file.start.partition(b"\n")[0])
    is_words = lines[0].lstrip(b'"')[:1].isalpha()
    return is_words and len(lines) > 1 and len({*lines}) == 1
