"""The formats that are read, those that are refused, and how a file's format is told.

To add one, write its reader in a file beside this, and list it in `FORMATS`.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

from dgmds.errors import InputError
from dgmds.files.encodings import encoding_of
from dgmds.files.endings import ending_of
from dgmds.files.unpacking import Unpacked
from dgmds.items.roles import TEXT_NAMES, first_column
from dgmds.text.documents import Document
from dgmds.text.read import archives, mail, office, pdf, plain, rtf, subtitles, tables, web
from dgmds.text.read.options import Options
from dgmds.text.read.tables import Found
from dgmds.text.read.talk import lines, records

Reader = Callable[[Unpacked, Options], Found]


class FileType(NamedTuple):
    read: Reader
    endings: str
    sign: str = "(?!)"  # how its first characters look, whatever the file is called


def _one(read_text: Callable[[Unpacked, Options], str]) -> Reader:
    """For a file that is one document."""

    def read(file: Unpacked, options: Options) -> Found:
        yield Document(file.name, plain.checked(read_text(file, options)), options.presplit)

    return read


def _prose_or_talk(read_text: Callable[[Unpacked, Options], str]) -> Reader:
    """For a file that is one document, unless it proves to be a chat."""

    def read(file: Unpacked, options: Options) -> Found:
        return lines.documents_in(plain.checked(read_text(file, options)), file.name, options)

    return read


def _archive(archive: Unpacked, options: Options) -> Found:
    return archives.read(archive, lambda file: format_of(file, options).read(file, options))


def _refused(what: str, remedy: str = "export it as text or PDF") -> Reader:
    def read(file: Unpacked, options: Options) -> Found:
        raise InputError(f"it is {what}, which dgmds does not read; {remedy}")

    return read


_PROLOGUE = r"(?is)\s*+(?:<\?xml[^>]*>\s*+|<!--.*?-->\s*+)*+"
_HEADER = r"[\w-]+:.*\n(?:[ \t].*\n)*+"
_OF_MAIL = r"(?i:received|mime-version|message-id|content-type|return-path|delivered-to):"

# The first whose sign fits is taken, and else the one that has the file's ending.
FORMATS = {
    "pdf": FileType(pdf.read, ".pdf", r"\s*%PDF-\d"),
    "document": FileType(
        _prose_or_talk(office.read), ".docx .docm .dotx .pptx .ppsx .odt .odp .epub"
    ),
    "rtf": FileType(_prose_or_talk(rtf.read), ".rtf", r"\s*\{\\rtf"),
    "html": FileType(
        web.read, ".html .htm .xhtml", _PROLOGUE + r"<(?:!doctype html|html|head|body)\b"
    ),
    "mailbox": FileType(mail.read_mailbox, ".mbox", mail.NEXT_MESSAGE.decode() + _HEADER),
    "mail": FileType(
        _one(mail.read), ".eml .mht .mhtml",
        rf"(?:{_HEADER})*?{_OF_MAIL}.*\n(?:[ \t].*\n)*+{_HEADER}|(?:{_HEADER}){{2,}}{_OF_MAIL}",
    ),
    "subtitles": FileType(
        subtitles.read, ".srt .vtt .sbv .ass .ssa",
        rf"\s*(?:WEBVTT|\[Script Info\]|\d+ *\n{subtitles.TIMING.pattern})",
    ),
    "notebook": FileType(_refused("a Jupyter notebook"), ".ipynb", r'\s*\{\s*"cells": *\['),
    "json": FileType(records.read, ".jsonl .ndjson .json", r'\s*(?:\[\s*)?\{\s*"[^"\n]+"\s*:'),
    "table": FileType(tables.read_delimited, ".csv .tsv .tab"),
    "workbook": FileType(tables.read_workbook, ".xlsx .xlsm .xlsb .xls .ods"),
    "arrow": FileType(tables.read_arrow, ".arrow .feather"),
    "parquet": FileType(tables.read_arrow, ".parquet"),
    "text": FileType(_prose_or_talk(plain.read), ".md .markdown"),
    "archive": FileType(_archive, ""),
    "old office": FileType(
        _refused("a binary Office file", "save it as docx, pptx or eml"), ".doc .ppt .msg"
    ),
    "xml": FileType(
        _refused("XML"), ".xml .svg .rss .atom .fb2 .fodt .ttml .dfxp .smi .opml",
        r"\s*<(?:\?xml|!DOCTYPE|[\w:]+ xmlns)",
    ),
    "tex": FileType(
        _refused("TeX", "give the PDF that it makes"), ".tex .bib .texi",
        r"(?:\s*+%.*\n)*+\s*\\(?:documentclass|documentstyle|input texinfo)",
    ),
    "postscript": FileType(_refused("PostScript", "convert it to PDF"), ".ps .eps", "%!PS"),
    "roff": FileType(_refused("a roff source"), ".roff", r"(?:[.']\\\".*\n)*+\.(?:TH|Dd) "),
    "calendar": FileType(_refused("a calendar or address book"), ".ics .vcf", "BEGIN:V[A-Z]+\n"),
    "settings": FileType(_refused("a file of settings"), ".yaml .yml .toml .ini", "%YAML"),
    "web archive": FileType(_refused("a web archive"), ".warc .webarchive", r"WARC/\d|bplist"),
    "other document": FileType(_refused("a closed format"), ".pages .key .mobi .azw3 .djvu .wpd"),
    "numpy": FileType(_refused("a matrix", "give a table with a column of text"), ".npy .npz"),
}  # fmt: skip

_BY_ENDING = {ending: name for name, each in FORMATS.items() for ending in each.endings.split()}
_HTML_PIECE = re.compile(_PROLOGUE + r"<(?:p|div|h[1-6]|article|section|table|meta|title)[\s>]")
_TAGGED = re.compile(r"(?s)\s*<([\w:]+)[^<>]*>\s*<[\w:]+[^<>]*>.*</[\w:]+>")
_COLUMN_NAME = re.compile(r"(?:[^\W\d][\w.#()/?-]*(?: [\w#()/?-]+){0,3})?")


def format_of(file: Unpacked, options: Options) -> FileType:
    """By its content where that is plain, since names mislead."""
    ending = _BY_ENDING.get(ending_of(file.inner_name))
    if (file.kind, ending) == ("workbook", "document") and not file.start.startswith(b"PK"):
        raise InputError("it has a password, or is a binary Office file under another name")
    if file.kind:
        return FORMATS[file.kind]
    start = file.start.decode(encoding_of(file.start, options.encoding) or "utf-8", "replace")
    start = re.sub(r"\r\n?", "\n", start.removeprefix("\ufeff"))
    signed = (name for name, each in FORMATS.items() if re.match(each.sign, start))
    name = next(signed, None)
    if name is None or (name == "xml" and ending == "html") or (name, ending) == ("json", "table"):
        name = ending or _guessed(start, options.fields)
    is_misnamed = name == "rtf" and "{\\rtf" not in start
    return FORMATS["text" if is_misnamed else name]


def _guessed(start: str, fields: tuple[str, ...]) -> str:
    if _HTML_PIECE.match(start):
        return "html"
    if _TAGGED.match(start):
        return "xml"
    return "table" if any(_is_table(start, mark, fields) for mark in "\t,;") else "text"


def _is_table(start: str, delimiter: str, fields: tuple[str, ...]) -> bool:
    """A header of short names, and then rows of the same width."""
    try:
        header, *rows = filter(None, csv.reader(start.splitlines(True), delimiter=delimiter))
    except (csv.Error, ValueError):
        return False
    rows = rows[:-1] or rows  # the last may be cut
    if not rows or len(header) < 2 or any(len(row) != len(header) for row in rows):
        return False
    if first_column(header, [x.strip().lower() for x in fields] or TEXT_NAMES) is not None:
        return True
    return len(rows) > 1 and all(header[1:]) and all(map(_COLUMN_NAME.fullmatch, header))
