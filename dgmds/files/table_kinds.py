"""What every table offers, and how each kind of file or object provides it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.dialect import COMMENT_MARKS, SAMPLE, Layout, find_layout, rows_from
from dgmds.files.fields import BLANKS, Rows
from dgmds.files.unpacking import Unpacked
from dgmds.model.names import from_numpy, from_texts, shown
from dgmds.support.arrays import Ints

BATCH = 1 << 17
"""Rows. Enough to outweigh Python's part, and few enough to stay in the cache."""

IsHeader = Callable[[list[str]], bool]
Wanted = Sequence[str | int] | None
"""Columns by name, or by position from 0. None stands for all."""
Numbered = Iterator[tuple[pa.RecordBatch, Ints]]

NO_DELIMITER = b"\x1f"  # of a table with one column, whose rows are never split


class Table:
    """A table that has been opened. Its rows can be read once."""

    place = "row"  # what `numbered` counts
    semicolons = False  # between the fields, which speaks for a decimal comma
    comments = False  # set it to leave out lines like `# a remark`, which prose may begin with
    n_rows: int | None = None  # if it is known before they are read
    folder_keys: Sequence[str] = ()  # the columns that come from folders named key=value

    def __init__(self, name: str, schema: pa.Schema) -> None:
        self.name, self.schema = name, schema
        self.part_name = name  # of the file that is being read, if there are several
        self.header: list[str] = schema.names
        self.metadata: dict[bytes, bytes] = schema.metadata or {}

    def read(self, columns: Wanted = None) -> pa.Table:
        schema = pa.schema([self.schema.field(at) for at in self._positions(columns)])
        with explained(self.name):
            return pa.Table.from_batches(self.batches(columns), schema)

    def batches(self, columns: Wanted = None, rows: int = BATCH) -> Iterator[pa.RecordBatch]:
        return (batch for batch, _ in self.numbered(columns, rows))

    def numbered(self, columns: Wanted = None, rows: int = BATCH) -> Numbered:
        """The batches, each with the places of its rows, from 1."""
        count = 0
        with explained(self.name):
            for whole in self._batches(self._positions(columns), rows):
                whole.validate(full=True)
                for start in range(0, len(whole), rows):
                    batch = whole.slice(start, rows)
                    yield batch, np.arange(count + 1, count + 1 + len(batch))
                    count += len(batch)

    def sample(self) -> list[list[str]]:
        """The first values of each typed column, as text. The rows can still be read."""
        with explained(self.name):
            columns = [] if (batch := self._first_rows(SAMPLE)) is None else batch.columns
            found = [[str(x) for x in column.to_pylist() if x is not None] for column in columns]
        return found or [[] for _ in self.header]

    def head(self, rows: int) -> pa.RecordBatch | None:
        """Its first rows, at most so many, or None if it has none. They can still be read."""
        with explained(self.name):
            return self._first_rows(rows)

    def _first_rows(self, rows: int) -> pa.RecordBatch | None:
        if not (batches := self._first_batches(rows)):
            return None
        batches = [batch.slice(0, rows) for batch in batches]
        for batch in batches:
            batch.validate(full=True)
        return batches[0] if len(batches) == 1 else pa.concat_batches(batches).slice(0, rows)

    def _first_batches(self, rows: int) -> list[pa.RecordBatch]:
        return _enough(self._batches(self._positions(None), rows), rows)

    def error(self, number: int | np.integer | None, cause: str) -> InputError:
        where = self.name if number is None else f"{self.part_name}, {self.place} {number}"
        return InputError(f"{where}: {cause}")

    def _batches(self, positions: list[int], rows: int) -> Iterator[pa.RecordBatch]:
        raise NotImplementedError

    def _positions(self, columns: Wanted) -> list[int]:
        wanted = range(len(self.header)) if columns is None else columns
        for name in {name for name in wanted if isinstance(name, str)} - {*self.header}:
            raise self.error(None, f"there is no column {shown(name)}")
        return [self.header.index(name) if isinstance(name, str) else name for name in wanted]


def _enough(batches: Iterator[pa.RecordBatch], rows: int) -> list[pa.RecordBatch]:
    """The first that are not empty, until they have so many rows or are large."""
    taken, size = [], 0
    for batch in filter(len, batches):
        taken.append(batch)
        rows, size = rows - len(batch), size + batch.nbytes
        if rows <= 0 or size > 1 << 18:
            break
    return taken


def is_numeric(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return bool(
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    )


def is_text(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return kind in (pa.string(), pa.large_string(), pa.string_view())


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Turn whatever a library makes of a damaged file into our own error."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(name):
            raise
        raise InputError(f"{name}: it is damaged ({error})") from error
    except (
        pa.ArrowException,
        OSError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
    ) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name}: it is damaged or cut short ({cause})") from error


class Streamed(Table):
    def __init__(self, name: str, source: Any) -> None:
        try:
            self._reader = pa.RecordBatchReader.from_stream(source)
        except (pa.ArrowException, TypeError) as error:
            raise InputError(f"{name}: it is not a table ({error})") from error
        super().__init__(name, self._reader.schema)

    def _first_batches(self, rows: int) -> list[pa.RecordBatch]:
        first = _enough(rest := iter(self._reader), rows)
        self._reader = chain(first, rest)
        return first

    def _batches(self, positions: list[int], rows: int) -> Iterator[pa.RecordBatch]:
        return (batch.select(positions) for batch in self._reader)


class Mapped(Table):
    """An Arrow file or stream. Its batches are the file's own memory."""

    def __init__(self, file: Unpacked) -> None:
        source = pa.memory_map(str(file.path)) if file.path else pa.BufferReader(file.read())
        self._data, self._is_stream = source.read_buffer(), not file.start.startswith(b"ARROW1")
        super().__init__(file.name, self._reader().schema)

    def whole(self) -> pa.Table:
        table = self._reader().read_all()
        table.validate(full=True)
        return table

    def _reader(self) -> Any:
        return (pa.ipc.open_stream if self._is_stream else pa.ipc.open_file)(self._data)

    def _batches(self, positions: list[int], rows: int) -> Iterator[pa.RecordBatch]:
        reader = self._reader()
        every = (
            reader if self._is_stream else map(reader.get_batch, range(reader.num_record_batches))
        )
        return (batch.select(positions) for batch in every)


class Parquet(Table):
    groups: range | None = None  # set it to read only these row groups

    def __init__(self, file: Unpacked) -> None:
        from pyarrow import parquet

        # Without pre_buffer and with a buffer, pages are read as they are needed.
        self._file = parquet.ParquetFile(
            file.origin or file.seekable_copy(), pre_buffer=False, buffer_size=1 << 20,
            page_checksum_verification=True,
        )  # fmt: skip
        super().__init__(file.name, self._file.schema_arrow)
        self.n_rows = self._file.metadata.num_rows

    def group_sizes(self) -> list[tuple[int, int]]:
        """The rows and the unpacked bytes of each row group."""
        groups = map(self._file.metadata.row_group, range(self._file.num_row_groups))
        return [(group.num_rows, group.total_byte_size) for group in groups]

    def numbered(self, columns: Wanted = None, rows: int = BATCH) -> Numbered:
        skipped = range(self.groups.start if self.groups else 0)
        above = sum(self._file.metadata.row_group(group).num_rows for group in skipped)
        return ((batch, above + numbers) for batch, numbers in super().numbered(columns, rows))

    def _batches(self, positions: list[int], rows: int) -> Iterator[pa.RecordBatch]:
        names = [self.header[at] for at in positions]
        distinct = len({*self.header}) == len(self.header)  # else a name does not tell a column
        for batch in self._file.iter_batches(
            rows, self.groups, columns=names if distinct else None, use_threads=False
        ):
            yield batch.select(names if distinct else positions)


class Keyed(Table):
    """A part, with a column for each of its folders named key=value."""

    def __init__(self, table: Table, keys: Sequence[tuple[str, str | int | None]]) -> None:
        self._table = table
        self._keys = {key: _typed(value) for key, value in keys if key not in table.header}
        added = [pa.field(key, value.type) for key, value in self._keys.items()]
        super().__init__(table.name, pa.schema([*table.schema, *added], table.metadata))
        self.place, self.semicolons, self.n_rows = table.place, table.semicolons, table.n_rows
        self.folder_keys = list(self._keys)

    def head(self, rows: int) -> pa.RecordBatch | None:
        batch = self._table.head(rows)
        return None if batch is None else self._with_keys(batch)

    def _with_keys(self, batch: pa.RecordBatch) -> pa.RecordBatch:
        for key, value in self._keys.items():
            batch = batch.append_column(key, pa.repeat(value, len(batch)))
        return batch

    def sample(self) -> list[list[str]]:
        columns = self._table.sample()
        return columns + [[str(value)] * len(columns[0]) for value in self._keys.values()]

    def numbered(self, columns: Wanted = None, rows: int = BATCH) -> Numbered:
        positions, self._table.comments = self._positions(columns), self.comments
        own = [at for at in positions if at < len(self._table.header)]
        order = [own.index(at) if at in own else at - len(self.header) for at in positions]
        for batch, numbers in self._table.numbered(None if columns is None else own or [0], rows):
            whole = self._with_keys(batch)
            picked = [at % whole.num_columns for at in order]
            yield whole if columns is None else whole.select(picked), numbers


def _typed(value: str | int | None) -> pa.Scalar:
    if value is None:
        return pa.nulls(1)[0]
    return from_texts([value])[0] if isinstance(value, str) else from_numpy(np.array([value]))[0]


class Header(NamedTuple):
    """How a text table is laid out, what its columns are called, and the line of its first row."""

    layout: Layout
    names: list[str]
    first_line: int


def _header_of(text: Text, is_header: IsHeader) -> Header:
    layout = find_layout(text, is_header, "csv")
    lines = [line.uncommented() for line in layout.lines]
    rest = layout.content or layout.lines
    top = next((line for line in lines if is_header(line.fields)), rest[0] if rest else None)
    if top is None:
        raise InputError(f"{text.name}: the table has no header")
    if len(top.fields) == 1 and layout.delimiter in (BLANKS, b",", b";"):
        layout = layout._replace(delimiter=NO_DELIMITER)
    return Header(layout, top.fields, top.next_number)


class Delimited(Table):
    """`header` is given, or is the first line that passes a test, or else the first line."""

    place = "line"

    def __init__(self, text: Text, header: Header | IsHeader | None) -> None:
        if not isinstance(header, Header):
            header = _header_of(text, header or (lambda _: False))
        layout, names, first_line = header
        super().__init__(text.name, pa.schema([(name, pa.large_string()) for name in names]))
        self.semicolons, self._delimiter = layout.delimiter == b";", layout.delimiter.decode()
        self._rows = rows_from(text, layout, first_line)

    def head(self, rows: int) -> pa.RecordBatch | None:
        if (block := next(filter(len, self._rows), None)) is None:
            return None
        self._rows = chain([block], self._rows)
        return self._batch(block.at(slice(rows)), self._positions(None))

    def numbered(self, columns: Wanted = None, rows: int = BATCH) -> Numbered:
        positions = self._positions(columns)
        for block in map(self._checked, self._rows):
            for start in range(0, len(block), rows):
                part = block.at(slice(start, start + rows))
                yield self._batch(part, positions), part.lines

    def _batch(self, rows: Rows, positions: list[int]) -> pa.RecordBatch:
        arrays = [rows.column(at).to_arrow() for at in positions]
        return pa.RecordBatch.from_arrays(arrays, [self.header[at] for at in positions])

    def _checked(self, rows: Rows) -> Rows:
        if self.comments:
            first = rows.column(0)
            spaced = np.isin(rows.data[first.start + (first.start < first.end)], list(b" \t\n#%"))
            rows = rows.at(~(rows.begin_with(COMMENT_MARKS) & (spaced | (rows.width < 2))))
        for at in np.flatnonzero(rows.width > len(self.header))[:1]:
            found = shown(self._delimiter.join(rows.texts(at)))
            raise self.error(
                rows.lines[at],
                f"expected {len(self.header)} fields, but found {rows.width[at]} in {found}; a name"
                " or number that holds the separator needs double quotes",
            )
        return rows
