"""The sheets of a workbook (xlsx, xlsm, xls, xlsb, ods), each as the text of a table.

So a sheet passes through the same rules as a CSV file: titles, headers, empty rows. A formula
stands for the value that was saved with it, and nothing is computed. A cell with an error, or
with no such value, holds one of `ERRORS`, which no column of numbers accepts.
"""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dgmds.errors import InputError, doubt
from dgmds.files.cell_errors import ERRORS as ERRORS
from dgmds.files.cell_errors import Broken, broken_cells, cell_name, column_number
from dgmds.files.decoding import EmptyFileError, Text
from dgmds.files.unpacking import Unpacked
from dgmds.model.names import shown

MAX_CELLS = 1 << 26
"""Of the rectangle from A1 to a sheet's last value, which is held whole at 32 bytes a cell."""

_FILLED_CELL = re.compile(rb"<(?:\w{1,9}:)?c\s[^<>]*?\br=.([A-Za-z]{1,9})(\d{1,12})[^<>]*+(?<!/)>")
_PIECE, _LONGEST_TAG = 1 << 20, 200  # bytes


class Workbook:
    def __init__(self, file: Unpacked, *, errors: bool = True) -> None:
        """Without `errors`, as for prose, such cells are left empty, with a warning."""
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._name, self._file, self._keeps_errors = file.name, file, errors
        with _explained(file.name), file.stream() as stream:
            if file.start.startswith(b"PK"):
                _check_size(zipfile.ZipFile(stream), file)
                stream.seek(0)
            self._book = CalamineWorkbook.from_filelike(stream)
        sheets = [x for x in self._book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
        self._names = [sheet.name for sheet in sheets]
        self._visible = [x.name for x in sheets if x.visible == SheetVisibleEnum.Visible]

    def sheets(self) -> dict[str, Text]:
        """Those that are neither hidden nor empty. There is at least one."""
        found = {}
        for name in self._visible:
            try:
                found[name] = self._text(name)
            except EmptyFileError:
                continue
        if not found:
            raise EmptyFileError(f"{self._name}: the workbook is empty")
        return found

    def sheet(self, wanted: str | int) -> Text:
        """By its name, or by its position from 1."""
        by_name = {name.casefold(): name for name in self._names}
        by_position = {str(at): name for at, name in enumerate(self._names, 1)}
        if name := (by_position | by_name).get(str(wanted).casefold()):
            return self._text(name)
        names = ", ".join(map(shown, self._names))
        raise InputError(f"{self._name}: there is no sheet {shown(wanted)}; there are {names}")

    def _text(self, name: str) -> Text:
        title = f"{self._name}, sheet {shown(name)}" if len(self._names) > 1 else self._name
        lines = io.BytesIO()
        with _explained(self._name), self._file.stream() as stream:
            sheet = self._book.get_sheet_by_name(name)
            broken = broken_cells(stream, self._book.sheet_names, name)
            top, left = sheet.start or (0, 0)
            rows: list[list[Any]] = [[] for _ in range(top)]  # so that lines count as rows do
            rows += sheet.to_python()
            left_out = _mark(rows, left, broken) if self._keeps_errors else broken
            for row in rows:
                lines.write("\t".join(map(_field, row)).encode(errors="replace") + b"\n")
        if left_out:
            first, others = min(left_out), f", and {len(left_out) - 1:,} more" * (len(left_out) > 1)
            doubt(f"{title}: left out the cell {cell_name(*first)}, {left_out[first]}{others}")
        lines.seek(0)
        text = Text(Unpacked(title, lines.read, None), "utf-8")
        text.delimiter = b"\t"
        return text


def _mark(rows: list[list[Any]], left: int, broken: Broken) -> Broken:
    """Write the errors into rows that begin at the column `left`. Returns those left out.

    They are the formulas that were filled down below the table, in rows with nothing else.
    """
    if not broken:
        return {}
    first = min(left, *(column for _, column in broken))
    rows += [[] for _ in range(len(rows), max(broken)[0] + 1)]
    rows[:] = [[""] * (left - first) + row for row in rows]
    filled = {
        at for at, row in enumerate(rows) if (at, first) in broken or row.count("") < len(row)
    }
    for (at, column), error in broken.items():
        if at in filled:
            rows[at] += [""] * (column - first + 1 - len(rows[at]))
            rows[at][column - first] = error
    return {cell: error for cell, error in broken.items() if cell[0] not in filled}


def _field(value: Any) -> str:
    if isinstance(value, str):
        value = value.strip().replace('"', '""')
        return f'"{value}"' if value else ""
    if isinstance(value, float) and value.is_integer():  # a workbook has no integers
        return str(int(value))
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)


def _check_size(archive: zipfile.ZipFile, file: Unpacked) -> None:
    """One value in a far corner of a small file would have the reader ask for terabytes."""
    file.check_size(sum(member.file_size for member in archive.infolist()))
    for name in filter(re.compile(r"(?i).*sheets/[^/]*\.xml").fullmatch, archive.namelist()):
        columns, last_row, tail = {b"A"}, 1, b""
        with archive.open(name) as sheet:
            while piece := sheet.read(_PIECE):
                if cells := _FILLED_CELL.findall(tail + piece):
                    letters, rows = zip(*cells, strict=True)
                    columns, last_row = {*columns, *letters}, max(last_row, *map(int, rows))
                tail = piece[-_LONGEST_TAG:]
        width = max(map(column_number, columns))
        if width * last_row > MAX_CELLS:
            raise InputError(
                f"{file.name}: a sheet spans {last_row:,} rows and {width:,} columns, and the limit"
                f" is {MAX_CELLS:,} cells; clear any stray cell, or save it as CSV"
            )


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the reader is in Rust, whose panics are no `Exception`
        cause = "it is damaged, has a password, or is not a workbook"
        raise InputError(f"{name}: {cause} ({error})") from error
