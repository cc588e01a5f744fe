"""Finds the cells of a workbook that hold an error, or a formula whose value was never saved.

The library that reads workbooks gives both as empty, and an empty cost means the default. So each
format is searched once more, for such cells alone.
"""

from __future__ import annotations

import re
import struct
import zipfile
from collections.abc import Iterator
from posixpath import basename
from typing import IO, Any

UNSAVED = "#FORMULA WITHOUT A SAVED VALUE"
_BY_CODE = {
    0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!",
    0x2A: "#N/A",
}  # fmt: skip
_OTHER = "#ERROR!"
ERRORS = (*_BY_CODE.values(), "#SPILL!", "#CALC!", _OTHER, UNSAVED)
"""The texts that stand for such cells."""

Broken = dict[tuple[int, int], str]
"""One of `ERRORS` by row and column, from 0."""

_PIECE, _LONGEST_SIGN = 1 << 20, 20  # bytes
_MOST_REPEATS = 1 << 20
_SIGN = re.compile(rb"""[<:]f[ />]|t=["']e["']|:formula=|["']error["']""")


def broken_cells(stream: IO[bytes], sheets: list[str], sheet: str) -> Broken:
    """Of one sheet, given the names of all in their order."""
    stream.seek(0)
    if stream.read(2) != b"PK":
        stream.seek(0)
        return dict(_in_xls(stream.read(), sheets.index(sheet)))
    archive = zipfile.ZipFile(stream)
    members = {name.lower(): name for name in archive.namelist()}
    if "content.xml" in members:
        return dict(_in_ods(archive, sheet))
    is_binary = "xl/workbook.bin" in members
    book = members["xl/workbook.bin" if is_binary else "xl/workbook.xml"]
    ids = list(_xlsb_sheets(archive.read(book)) if is_binary else _xlsx_sheets(archive, book))
    links = _elements(archive, members[f"xl/_rels/{basename(book).lower()}.rels"], "Relationship")
    target = {link.get("Id"): link.get("Target") for link in links}[ids[sheets.index(sheet)]]
    member = members["xl/" + target.lower().removeprefix("/").removeprefix("xl/")]
    if is_binary:
        return dict(_in_xlsb(archive.read(member)))
    is_stale = any(
        x.get("fullCalcOnLoad") in ("1", "true") for x in _elements(archive, book, "calcPr")
    )
    return _in_xlsx(archive, member, is_stale=is_stale)


def cell_name(row: int, column: int) -> str:
    before, last = divmod(column, 26)
    letters = cell_name(-1, before - 1)[:-1] if before else ""
    return f"{letters}{chr(ord('A') + last)}{row + 1}"


def column_number(letters: bytes) -> int:
    """From 1 for A."""
    return sum((x & 31) * 26**at for at, x in enumerate(letters[::-1]))


def _elements(archive: zipfile.ZipFile, member: str, *tags: str) -> Iterator[Any]:
    """Each as it ends. It is then let go, so that memory stays flat."""
    from lxml import etree

    with archive.open(member) as stream:
        wanted = [f"{{*}}{tag}" for tag in tags]
        for _, element in etree.iterparse(stream, tag=wanted, resolve_entities=False):
            yield element
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]


def _attributes(element: Any) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _has_formulas(archive: zipfile.ZipFile, member: str) -> bool:
    """Or errors. Most sheets have neither, and this is far quicker than parsing them."""
    tail = b""
    with archive.open(member) as stream:
        while piece := stream.read(_PIECE):
            if _SIGN.search(tail + piece):
                return True
            tail = piece[-_LONGEST_SIGN:]
    return False


def _known(error: str | None) -> str:
    return error if error in ERRORS else _OTHER


def _xlsx_sheets(archive: zipfile.ZipFile, book: str) -> Iterator[str]:
    return (_attributes(sheet)["id"] for sheet in _elements(archive, book, "sheet"))


def _in_xlsx(archive: zipfile.ZipFile, member: str, *, is_stale: bool) -> Broken:
    """XlsxWriter saves 0 for every formula, and marks the workbook as one to be computed."""
    broken: Broken = {}
    zeros: Broken = {}
    row = 0
    for cells in _elements(archive, member, "row") if _has_formulas(archive, member) else ():
        row, column = int(cells.get("r", row + 1)), 0
        for cell in cells.iterchildren("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_number(letters.encode()) if letters else column + 1
            inside = {str(child.tag).rpartition("}")[2]: child.text for child in cell}
            kind, value = cell.get("t"), inside.get("v")
            if kind == "e":
                broken[row - 1, column - 1] = _known(value)
            elif "f" not in inside or "is" in inside:
                continue
            elif not value and not (kind == "str" and "v" in inside):
                broken[row - 1, column - 1] = UNSAVED
            elif is_stale := is_stale and value == "0":
                zeros[row - 1, column - 1] = UNSAVED
    return broken | zeros if is_stale else broken


def _in_ods(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[tuple[int, int], str]]:
    if not _has_formulas(archive, "content.xml"):
        return
    row = 0
    for cells in _elements(archive, "content.xml", "table-row"):
        if _attributes(next(cells.iterancestors("{*}table"))).get("name") != sheet:
            continue
        rows, column = range(row, row + int(_attributes(cells).get("number-rows-repeated", 1))), 0
        for cell in cells.iterchildren("{*}table-cell", "{*}covered-table-cell"):
            said, text = _attributes(cell), "".join(cell.itertext()).strip()
            columns = range(column, column + int(said.get("number-columns-repeated", 1)))
            is_error = said.get("value-type") == "error" or ("formula" in said and text in ERRORS)
            if is_error or ("formula" in said and "value-type" not in said and not len(cell)):
                if len(rows) * len(columns) > _MOST_REPEATS:
                    raise ValueError("a formula is repeated more often than a sheet has rows")
                error = _known(text) if is_error else UNSAVED
                yield from (((y, x), error) for y in rows for x in columns)
            column = columns.stop
        row = rows.stop


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """A record begins with its type and its size, each in groups of seven bits."""
    at = 0
    while at < len(data):
        numbers = [0, 0]
        for which in 0, 1:
            for shift in range(0, 28, 7):
                numbers[which] |= (data[at] & 0x7F) << shift
                if data[(at := at + 1) - 1] < 0x80:
                    break
        yield numbers[0], data[at : (at := at + numbers[1])]


def _xlsb_sheets(book: bytes) -> Iterator[str]:
    for kind, body in _xlsb_records(book):
        if kind == 156:  # BrtBundleSh
            yield body[12 : 12 + 2 * int.from_bytes(body[8:12], "little")].decode("utf-16-le")


def _in_xlsb(sheet: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    row = 0
    for kind, body in _xlsb_records(sheet):
        if kind == 0:  # BrtRowHdr
            row = int.from_bytes(body[:4], "little")
        elif kind in (3, 11):  # BrtCellError, BrtFmlaError
            yield (row, int.from_bytes(body[:4], "little")), _BY_CODE.get(body[8], _OTHER)


def _in_xls(file: bytes, position: int) -> Iterator[tuple[tuple[int, int], str]]:
    import olefile

    with olefile.OleFileIO(file) as container:
        data = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()

    def records(at: int) -> Iterator[tuple[int, bytes]]:
        depth = 0  # a chart lies inside its sheet, with a beginning and an end of its own
        while at + 4 <= len(data):
            kind, size = struct.unpack_from("<HH", data, at)
            yield kind, data[at + 4 : (at := at + 4 + size)]
            if not (depth := depth + (kind == 0x809) - (kind == 0x0A)):
                return

    starts = [int.from_bytes(body[:4], "little") for kind, body in records(0) if kind == 0x85]
    for kind, body in records(starts[position]):
        has_no_number = kind == 0x06 and body[12:14] == b"\xff\xff"  # Formula
        if kind == 0x205 and body[7]:  # BoolErr
            yield struct.unpack_from("<HH", body), _BY_CODE.get(body[6], _OTHER)
        elif has_no_number and body[6] == 2:
            yield struct.unpack_from("<HH", body), _BY_CODE.get(body[8], _OTHER)
