"""A table as a corpus, one document a row. An Arrow file stays memory-mapped."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.table_kinds import Table, is_text
from dgmds.files.unpacking import Unpacked
from dgmds.files.workbooks import Workbook
from dgmds.items.cells import paragraphs
from dgmds.items.opening import rows_in, rows_in_text
from dgmds.items.roles import ColumnSurvey, find_column, first_column
from dgmds.model.names import to_numpy
from dgmds.store.corpus import is_corpus
from dgmds.text.documents import BATCH_CHARACTERS, Batch, Document, RowBatch, Turn, columns_of
from dgmds.text.read import records
from dgmds.text.read.columns import TextColumns, choose_columns
from dgmds.text.read.options import LARGEST_DOCUMENT, Options, too_large

logger = logging.getLogger(__name__)

Found = Iterator[Document | Batch]

ROWS = 1024  # decoded at a time


def read_arrow(file: Unpacked, options: Options) -> Found:
    file.kind = file.kind or "arrow"  # which then says how it is damaged
    return documents_in(rows_in(file), options)


def read_delimited(file: Unpacked, options: Options) -> Found:
    text = records.CorpusText(file, options.encoding)
    return documents_in(rows_in_text(text, options.fields), options)


def read_workbook(file: Unpacked, options: Options) -> Found:
    """Every sheet that has a column of text."""
    sheets, failures = Workbook(file, errors=False).sheets(), {}
    for text in sheets.values():
        try:
            first = next(found := documents_in(rows_in_text(text, options.fields), options))
        except (InputError, StopIteration) as error:
            failures[text.name] = str(error).removeprefix(f"{text.name}: ") or "it has no text"
        else:
            yield from chain([first], found)
    if len(failures) == len(sheets):
        raise InputError("; ".join(f"{name}: {cause}" for name, cause in failures.items()))
    for name, cause in failures.items():
        logger.warning("skipped %s: %s", name, cause)


def documents_in(
    table: Table, options: Options, chosen: TextColumns | None = None, is_file: bool = True
) -> Found:
    skipped = records.Skipped(table.name)
    if is_stored(table, options):
        for batch in table.batches(None, ROWS):
            yield from _with_words(_of_stored(batch, options), options, skipped)
    elif chosen := chosen or _columns_of(table, options):
        yield from _in_rows(table, chosen, options, skipped, table.name if is_file else None)
    skipped.finish()


def is_stored(table: Table, options: Options) -> bool:
    """Whether it is a corpus that dgmds wrote, whose columns need no choosing."""
    return is_corpus(table.metadata) and options.fields in ((), ("text",))


def as_stored(batch: Batch) -> tuple[list[Any], pa.Table]:
    """As `save_corpus` takes it."""
    if isinstance(batch, RowBatch):
        turns = batch.turns or [()] * len(batch)
        fields = [
            batch.names,
            batch.texts.cast(pa.large_string()),
            batch.presplit,
            batch.files,
            turns,
        ]
    else:
        rows = ((x.name, x.text, x.presplit, x.file, x.turns) for x in batch)
        fields = list(map(list, zip(*rows, strict=True)))
    return fields, columns_of(batch)


def _columns_of(table: Table, options: Options) -> TextColumns | None:
    survey = ColumnSurvey.of(table, ROWS)
    return None if survey is None else choose_columns(survey, table.name, options)


def _in_rows(
    table: Table, chosen: TextColumns, options: Options, skipped: records.Skipped, file: str | None
) -> Found:
    fields, name = chosen.fields_in(table.header), chosen.name_in(table.header)
    presplit = first_column(table.header, ["presplit"])
    kept = {*fields, *chosen.kept_in(table.header, options)}
    wanted, count = [x for x in table.header if x in kept or x in (name, presplit)], 0
    for batch, numbers in table.numbered(wanted, ROWS):
        if table.place != "row":  # records are counted, and not lines
            numbers, count = np.arange(count, count + len(batch)) + 1, count + len(batch)
        places = [f"{table.part_name}:{number}" for number in numbers.tolist()]
        if len(fields) == 1 and not is_text(batch[fields[0]].type):
            for place, record in zip(places, batch.to_pylist(), strict=True):
                found = records.in_record(record, place, chosen, options, skipped)
                yield from (document._replace(file=file) for document in found)
            continue
        flags = [None] * len(batch) if presplit is None else batch[presplit].to_pylist()
        rows = RowBatch(
            places if name is None else _labels(batch[name], places),
            paragraphs([batch[field] for field in fields]),
            [options.presplit or flag in (True, "true", "True") for flag in flags],
            batch.select([x for x in wanted if x in kept]),
            fields,
            [file] * len(batch),
        )
        yield from _with_words(rows, options, skipped)


def _of_stored(batch: pa.RecordBatch, options: Options) -> RowBatch:
    """Version 1 has no file, turns or columns."""

    def values(name: str) -> list[Any]:
        return batch[name].to_pylist() if name in batch.schema.names else [None] * len(batch)

    names, presplit, files, turns = map(values, ["id", "presplit", "file", "turns"])
    has_cells = "columns" in batch.schema.names
    cells = pa.RecordBatch.from_struct_array(batch["columns"]) if has_cells else batch.select([])
    if options.id not in (None, "id"):
        if (key := find_column(cells.schema.names, options.id)) is None:
            raise InputError(f"no field is named {options.id}: give --id")
        names = _labels(cells[key], names)
    rows = RowBatch(
        names,
        batch["text"],
        [options.presplit or bool(flag) for flag in presplit],
        cells.select(TextColumns.kept_in(cells.schema.names, options)),
        (),
        files,
    )
    if not any(turns):
        return rows
    return replace(rows, turns=[tuple(Turn(**turn) for turn in own or ()) for own in turns])


def _labels(column: pa.Array, otherwise: list[str]) -> list[str]:
    pairs = zip(column.to_pylist(), otherwise, strict=True)
    return [other if label in (None, "") else str(label) for label, other in pairs]


def _with_words(rows: RowBatch, options: Options, skipped: records.Skipped) -> Iterator[Batch]:
    """In batches of the usual size."""
    import pyarrow.compute as pc

    filled = to_numpy(rows.texts.is_valid(), np.bool_)
    worded = filled & to_numpy(pc.match_substring_regex(rows.texts, r"[\pL\pN]"), np.bool_)
    is_taken = worded | options.keep_blank
    for row in np.flatnonzero(~is_taken):
        skipped.add(rows.names[row])
    taken = np.flatnonzero(is_taken)
    sizes = (to_numpy(pc.binary_length(rows.texts), np.int64) * filled)[taken]
    for row in taken[sizes > LARGEST_DOCUMENT]:
        raise InputError(f"record {rows.names[row]}: {too_large()}")
    part = (np.cumsum(sizes) - sizes) // BATCH_CHARACTERS
    for own in np.split(taken, np.flatnonzero(np.diff(part)) + 1) if len(taken) else []:
        yield rows.at(own)
