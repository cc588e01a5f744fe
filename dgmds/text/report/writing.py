"""Summaries as text, JSON Lines, an HTML page, or an Arrow or Parquet table. All are streamed."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import fields
from itertools import islice
from pathlib import Path
from typing import Any

from dgmds.files.output import whole_file
from dgmds.files.result_tables import write_table
from dgmds.store.corpus import table_writer
from dgmds.text.report.page import page
from dgmds.text.report.sentence import Sentence
from dgmds.text.report.summary import Summary

VERSION = 3  # each version only adds columns and fields: see docs/summaries.md
VERSION_KEY = b"dgmds.summaries.version"
ROWS_A_BATCH = 256

# What JSON lets through, though a terminal would obey it or a reader would break the line at it.
_UNSAFE = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_FORMATS = {
    ".html": "html", ".htm": "html", ".json": "json", ".jsonl": "json", ".ndjson": "json",
    ".arrow": "table", ".feather": "table", ".parquet": "table",
    ".csv": "rows", ".tsv": "rows",
}  # fmt: skip


def as_text(summaries: Iterable[Summary], each: bool) -> Iterator[str]:
    """A summary without sentences is left out, heading and all."""
    for index, summary in enumerate(summary for summary in summaries if summary.sentences):
        name = summary.sources[0].name if each else summary.group
        yield ("" if name is None else summary._style.heading(name, not index)) + f"{summary}\n"


def as_json(summaries: Iterable[Summary], each: bool) -> Iterator[str]:
    for summary in summaries:
        line = json.dumps(_record(summary, each), ensure_ascii=False)
        yield _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", line) + "\n"


def save(
    summaries: Iterable[Summary], path: str | os.PathLike[str], each: bool, default: str = "text"
) -> None:
    """The suffix names the format. With `each`, every summary says which document it is of."""
    kind = _FORMATS.get(Path(path).suffix.lower(), default)
    if kind == "rows":
        write_table(_rows(summaries), path)
        return
    with whole_file(path, slow=each) as draft:
        if kind == "table":
            _save_table((_record(summary, each) for summary in summaries), draft)
            return
        with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
            if kind == "html":
                file.writelines(page(map(Summary.section, summaries)))
            else:
                file.writelines((as_json if kind == "json" else as_text)(summaries, each))


def _record(summary: Summary, each: bool) -> dict[str, Any]:
    return ({"document": summary.sources[0].name} if each else {}) | summary.to_dict()


def _rows(summaries: Iterable[Summary]) -> dict[str, list[Any]]:
    """The columns of a table with a row for each sentence, whose text is on one line."""
    pairs = [(each.group, sentence) for each in summaries for sentence in each.sentences]
    columns = {"group": [group for group, _ in pairs]} if pairs and pairs[0][0] else {}
    for field in fields(Sentence):
        columns[field.name] = [getattr(sentence, field.name) for _, sentence in pairs]
    return columns | {"text": [str(sentence) for _, sentence in pairs]}


def _save_table(rows: Iterator[dict[str, Any]], path: Path) -> None:
    import pyarrow as pa

    text, number = pa.string(), pa.int64()
    sentence = {
        "document": text,
        "start": number,
        "end": number,
        "text": text,
        "score": pa.float64(),
        "stands_for": number,
        "page": number,
        "speaker": text,
        "time": text,
    }
    columns = {
        "document": text, "summary": text, "words": number, "method": text,
        "over_budget": pa.bool_(), "n_documents": number, "n_sentences": number,
        "sentences": pa.list_(pa.struct(sentence)), "query": text, "group": text, "note": text,
    }  # fmt: skip
    schema = pa.schema(columns, {VERSION_KEY: str(VERSION)})
    with table_writer(path, schema) as writer:
        while batch := list(islice(rows, ROWS_A_BATCH)):
            writer.write_batch(pa.RecordBatch.from_pylist(batch, schema))
