"""A table as a corpus, one document a row. An Arrow file stays memory-mapped."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.dialect import MOST_ABOVE, Layout, find_layout
from dgmds.files.fields import BLANKS
from dgmds.files.table_kinds import Delimited, Table
from dgmds.files.tables import table_in
from dgmds.files.unpacking import Unpacked
from dgmds.files.workbooks import Workbook
from dgmds.store.corpus import check_version
from dgmds.text.documents import BATCH_CHARACTERS, Batch, Document
from dgmds.text.language.words import count_words
from dgmds.text.read import columns, records
from dgmds.text.read.options import LARGEST_DOCUMENT, Options, too_large

logger = logging.getLogger(__name__)

Found = Iterator[Document | Batch]

ROWS = 1024  # decoded at a time
_NO_DELIMITER = b"\x1f"


class MappedBatch(Sequence[Document]):
    """Documents that stay in Arrow's memory until they are asked for."""

    def __init__(self, names: list[str], texts: pa.Array, presplit: list[bool]) -> None:
        self._names, self._texts, self._presplit = names, texts, presplit

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, index: int) -> Document:  # type: ignore[override]
        return Document(self._names[index], self._texts[index].as_py(), self._presplit[index])


def read_arrow(file: Unpacked, options: Options) -> Found:
    file.kind = file.kind or "arrow"  # which then says how it is damaged
    return documents_in(table_in(file), options)


def read_delimited(file: Unpacked, options: Options) -> Found:
    return _in_text(records.CorpusText(file, options.encoding), options)


def read_workbook(file: Unpacked, options: Options) -> Found:
    """Every sheet that has a column of text."""
    sheets, failures = Workbook(file).sheets(), {}
    for text in sheets.values():
        found = _in_text(text, options)
        try:
            first = next(found)
        except (InputError, StopIteration) as error:
            failures[text.name] = str(error).removeprefix(f"{text.name}: ") or "it has no text"
        else:
            yield from chain([first], found)
    if len(failures) == len(sheets):
        raise InputError("; ".join(f"{name}: {cause}" for name, cause in failures.items()))
    for name, cause in failures.items():
        logger.warning("skipped %s: %s", name, cause)


def _in_text(text: Text, options: Options) -> Found:
    """Titles may stand above the header, and there may be no header."""
    names = (options.field.strip().lower(),) if options.field else columns.TEXT_FIELDS

    def is_named(row: list[str]) -> bool:
        return columns.first_field(row, names) is not None

    layout = find_layout(text, is_named, "csv")
    if _is_one_column(text, layout):
        text.delimiter = _NO_DELIMITER
        layout = find_layout(text, is_named, "csv")
    rows = [line.fields for line in layout.content or layout.lines]
    header = next(filter(is_named, rows[:MOST_ABOVE]), None) or _first_full_row(rows)
    table = Delimited(text, lambda row: row == header)
    if is_named(header) or not any(map(_is_sentence, header)):
        return documents_in(table, options)
    labels = [str(place) for place in range(1, len(table.header) + 1)]
    first = pa.record_batch([pa.array([cell], pa.large_string()) for cell in table.header], labels)
    table.header = labels
    return documents_in(table, options, first)


def _is_sentence(cell: str) -> bool:
    return cell.endswith((".", "!", "。")) and count_words(cell) > 3


def _is_one_column(text: Text, layout: Layout) -> bool:
    """Its commas, which nobody quoted, are those of prose: a space follows them."""
    if text.delimiter or layout.delimiter not in (b",", b";"):
        return layout.delimiter == BLANKS
    bare = re.sub(rb'"[^"]*"', b"", text.head)
    is_spaced = bare.count(layout.delimiter + b" ") >= 0.8 * bare.count(layout.delimiter)
    rows = [line.fields for line in layout.lines]
    return is_spaced and (len({*map(len, rows)}) > 1 or any(map(_is_sentence, rows[0])))


def _first_full_row(rows: list[list[str]]) -> list[str]:
    filled = [sum(map(bool, row)) for row in rows]
    usual = max(Counter(filled).items(), key=lambda pair: pair[::-1], default=(0, 0))[0]
    return next((row for row, count in zip(rows, filled, strict=True) if count >= usual), [])


def documents_in(table: Table, options: Options, first: pa.RecordBatch | None = None) -> Found:
    """`first` has a row that was taken for the header."""
    check_version(table.metadata)
    wanted = _wanted(table, options.field)
    batches: Iterator[pa.RecordBatch] = table.batches(wanted, ROWS)
    head = next(batches, None)
    if first is not None:
        head = pa.concat_batches([first.select(wanted), *([] if head is None else [head])])
    if head is None:
        return
    sample = dict.fromkeys(table.header, ()) | _sample(head)
    field = columns.text_column(sample, options.field)
    if columns.named_field([field], options.field) is None:
        logger.info("%s: the text is taken from the column %s", table.name, field)
    skipped, counts = records.Skipped(table.name), Counter[str]()
    for batch in chain([head], batches):
        part = table.part_name
        places = [f"{part}:{counts[part] + row + 1}" for row in range(len(batch))]
        counts[part] += len(batch)
        if batch[field].type in (pa.string(), pa.large_string()):
            yield from _mapped(batch, places, field, options.presplit, skipped)
        else:
            for place, record in zip(places, batch.to_pylist(), strict=True):
                yield from records.in_record(record, place, field, options.presplit, skipped)
    skipped.finish()


def _wanted(table: Table, asked: str | None) -> list[int]:
    """The columns that may be needed. Of several with one name, the first."""
    named = columns.named_field(table.header, asked)
    if asked is not None and named is None:
        raise columns.no_such_field(table.header, asked)
    names = {named, columns.first_field(table.header, columns.NAME_FIELDS), "presplit"}
    if asked is None and columns.first_field(table.header, ["text"]) is None:
        kinds = zip(table.header, table.schema.types, strict=True)
        names |= {name for name, kind in kinds if "string" in str(kind)}
    positions = {name: at for at, name in reversed(list(enumerate(table.header))) if name in names}
    if not positions:
        raise columns.no_such_field(table.header, None)
    return sorted(positions.values())


def _sample(batch: pa.RecordBatch) -> dict[str, Any]:
    """The first values that are filled in."""
    import pyarrow.compute as pc

    sample = {}
    for name, values in zip(batch.schema.names, batch.columns, strict=True):
        if values.type in (pa.string(), pa.large_string()):
            values = pc.utf8_slice_codeunits(values, 0, 2000)
            values = values.filter(pc.not_equal(values, ""))
        sample[name] = values[: records.SAMPLE].to_pylist()
    return sample


def _mapped(
    batch: pa.RecordBatch, places: list[str], field: str, presplit: bool, skipped: records.Skipped
) -> Iterator[Batch]:
    import pyarrow.compute as pc

    def column(*wanted: str) -> list[Any]:
        found = columns.first_field(batch.schema.names, wanted)
        return [None] * len(batch) if found in (None, field) else batch[found].to_pylist()

    labels = zip(places, column(*columns.NAME_FIELDS), strict=True)
    names = [place if label in (None, "") else str(label) for place, label in labels]
    split = [presplit or flag in (True, "true", "True") for flag in column("presplit")]
    texts = batch[field]
    worded = np.array(pc.match_substring_regex(texts, r"[\pL\pN]").fill_null(False), bool)
    for row in np.flatnonzero(~worded):
        skipped.add(names[row])
    rows = np.flatnonzero(worded)
    sizes = np.array(pc.binary_length(texts).fill_null(0), np.int64)[rows]
    for row in rows[sizes > LARGEST_DOCUMENT]:
        raise InputError(f"record {names[row]}: {too_large()}")
    part = (np.cumsum(sizes) - sizes) // BATCH_CHARACTERS
    for own in np.split(rows, np.flatnonzero(np.diff(part)) + 1) if len(rows) else []:
        unbroken = own[-1] - own[0] + 1 == len(own)
        kept = texts.slice(own[0], len(own)) if unbroken else texts.take(own)
        yield MappedBatch([names[row] for row in own], kept, [split[row] for row in own])
