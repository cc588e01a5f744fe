"""Tables with a row for each vertex, read into Python lists: --vertices, and explained answers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.dialect import COMMENT_MARKS, Line, find_layout, rows_from
from dgmds.files.unpacking import Unpacked
from dgmds.model.names import shown


class Table(NamedTuple):
    name: str
    header: list[Any]
    columns: list[list[Any]]
    places: list[str]  # of each row, such as "line 3"
    semicolons: bool = False

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.name}, {self.places[row]}: {cause}")


def _uncommented(line: Line) -> Line:
    if not line.commented:
        return line
    first = line.fields[0].lstrip("#% ")
    return line._replace(fields=[first, *line.fields[1:]] if first else line.fields[1:])


def of_text(text: Text, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table below the first row that `is_header`, or None if there is none."""
    layout = find_layout(text, is_header, "csv")
    lines = [_uncommented(line) for line in layout.lines]
    header = next((line for line in lines if is_header(line.fields)), None)
    if header is None:
        return None
    width = len(header.fields)
    table = Table(
        text.name, header.fields, [[] for _ in range(width)], [], layout.delimiter == b";"
    )
    for rows in rows_from(text, layout, header.number + 1):
        first = rows.column(0)
        spaced = np.isin(rows.data[first.start + (first.start < first.end)], list(b" \t\n#%"))
        rows = rows.at(~(rows.begin_with(COMMENT_MARKS) & (spaced | (rows.width < 2))))
        if (rows.width > width).any():
            at = int((rows.width > width).argmax())
            found = shown(layout.delimiter.decode().join(rows.texts(at)))
            raise text.error(
                rows.lines[at],
                f"expected {width} fields, but found {rows.width[at]} in {found}; a name or"
                " number that holds the separator needs double quotes",
            )
        for position, column in enumerate(table.columns):
            column += rows.column(position).to_arrow().to_pylist()
        table.places.extend(f"line {line}" for line in rows.lines.tolist())
    return table


def of_binary(file: Unpacked, format: str) -> Table:
    from dgmds.graphs.read import tables
    from dgmds.store import graph_file as arrow

    if format not in ("parquet", "arrow"):
        raise InputError(f"{file.name}: it is a matrix, and not a table")
    with tables.explained(file.name):
        table = tables.open_parquet(file).read() if format == "parquet" else arrow.open_table(file)
        table.validate(full=True)
        return of_object(table, file.name)


def of_object(frame: Any, name: str) -> Table:
    """From an Arrow table, a pandas or polars frame, or a mapping of columns."""
    if hasattr(frame, "to_pydict"):
        frame = frame.to_pydict()
    elif hasattr(frame, "reset_index"):
        frame = frame.reset_index(drop=frame.index.name is None)
        frame = frame.astype(object).where(frame.notna(), None).to_dict("list")
    elif hasattr(frame, "get_columns"):
        frame = frame.to_dict(as_series=False)
    try:
        columns = [list(column) for column in frame.values()] if isinstance(frame, Mapping) else []
    except TypeError:
        columns = []
    if len({*map(len, columns)}) != 1:
        raise InputError(
            f"{name}: expected a file, a data frame, or a dict of equally long columns"
        )
    return Table(name, list(frame), columns, [f"row {at + 1}" for at in range(len(columns[0]))])
