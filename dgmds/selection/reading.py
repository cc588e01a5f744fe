"""Items from whatever holds them: a file, a folder of parts, an array, a data frame or a list."""

from __future__ import annotations

import os
import zipfile
import zlib
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from dgmds.errors import InputError
from dgmds.files.locations import public
from dgmds.files.parts import Agreement, Part, find_parts, is_parts
from dgmds.files.table_kinds import Table, explained
from dgmds.files.unpacking import Unpacked, is_file, unpack
from dgmds.items.opening import is_frame, open_rows, rows_in, rows_of
from dgmds.items.parts import TablePart, survey_of, table_parts
from dgmds.items.roles import ColumnSurvey
from dgmds.model.names import shown
from dgmds.selection.columns import ItemColumns, choose_columns
from dgmds.selection.items import Items
from dgmds.selection.request import SelectRequest
from dgmds.selection.rows import ROWS, RowCollector, Tables


def read_items(
    source: Any, request: SelectRequest, *, id: str | None = None, extra: Iterable[str | None] = ()
) -> Items:
    """`id` is the column of their names. `extra` are columns of numbers that are not compared.

    A list of paths is several files, which are read as one table.
    """
    request.progress("reading", 0.0)
    reader = _ItemReader(request, id, [name for name in extra if name is not None])
    if locations := _locations(source):
        items = reader.at(locations)
    else:
        items = reader.in_file(source, None) if is_file(source) else reader.in_object(source)
    if not len(items):
        raise InputError(f"{items.source}: there are no items")
    return items


@dataclass(frozen=True)
class ItemPart:
    """Some of the items, which another process can read. Without `columns` it is an .npy file."""

    part: TablePart
    columns: ItemColumns | None

    @property
    def n_rows(self) -> int | None:
        return self.part.n_rows

    def read(self, first: int = 0) -> Items:
        """`first` is the number of its first row, for items without a key."""
        name = self.part.file.name
        if self.columns is None:
            items = _in_matrix(_matrix_of(self.part.file), name)
            return replace(items, names=range(first, first + len(items)))
        collector = RowCollector(self.columns, None, first)
        with self.part.open() as table:
            collector.add(table)
        return collector.items(name)


def find_item_parts(
    source: Any, request: SelectRequest, *, id: str | None = None, extra: Iterable[str | None] = ()
) -> list[ItemPart]:
    """What `read_items` reads from paths, with columns chosen once. An evident key must hold."""
    locations, encoding, asked = _locations(source), request.encoding, request.columns
    files = list(map(find_parts, locations))
    if _are_matrices(chain(*files)):
        return [ItemPart(TablePart(x, None, (), x.size), None) for x in chain(*files)]
    parts = [part for own in files for part in table_parts(own, encoding, asked)]
    reader = _ItemReader(request, id, [name for name in extra if name is not None])
    columns = reader.columns_of(survey_of(parts, ROWS), _label(locations))
    columns = columns._replace(id=next(iter(columns.keys), columns.id), keys=[])
    return [ItemPart(each, columns) for part in parts for each in part.by_row_groups()]


@dataclass(frozen=True)
class _ItemReader:
    request: SelectRequest
    id: str | None
    extra: list[str]

    def at(self, locations: list[str]) -> Items:
        first, label = locations[0], _label(locations)
        again = partial(_tables_at, locations, self.request.encoding, self.request.columns)
        is_lasting = all(is_parts(x) or Path(x).expanduser().is_file() for x in locations)
        if len(locations) == 1 and not is_parts(first):
            return self.in_file(first, again if is_lasting else None)
        files = [file for each in locations for file in find_parts(each)] if is_lasting else []
        if files and _are_matrices(files):
            items = self.in_matrix(_stacked(files), label)
        else:
            with closing(again()) as tables:
                items = self.in_tables(tables, label, again if is_lasting else None)
        return replace(items, folder=files[0].root) if len(locations) == 1 else items

    def in_file(self, source: Any, again: Tables | None) -> Items:
        with unpack(source) as file:
            if file.kind == "numpy":
                return self.in_matrix(_loaded(file), file.name)
            table = rows_in(file, self.request.encoding, self.request.columns)
            return self.in_tables([table], table.name, again)

    def in_tables(self, tables: Iterable[Table], name: str, again: Tables | None = None) -> Items:
        """The first that has rows decides the columns."""
        collector = None
        for table in tables:
            if collector is None and (survey := ColumnSurvey.of(table, ROWS)):
                collector = RowCollector(self.columns_of(survey, table.name), again)
            if collector:
                collector.add(table)
        return collector.items(name) if collector else Items(name, range(0), None)

    def columns_of(self, survey: ColumnSurvey | None, name: str) -> ItemColumns:
        if survey is None:
            raise InputError(f"{name}: there are no items")
        return choose_columns(survey, name, self.request, self.id, self.extra)

    def in_object(self, source: Any) -> Items:
        name = f"the {type(source).__name__}"
        if sparse.issparse(source):
            return self.in_matrix(source, name)
        if isinstance(source, pa.Array | pa.ChunkedArray):
            source = {"item": source}
        elif isinstance(source, bytes) or not (isinstance(source, Iterable) or is_frame(source)):
            raise InputError(f"expected a path, an array, a table or a list, not {shown(source)}")
        elif not (isinstance(source, Mapping) or is_frame(source)):
            if hasattr(source, "__array__") and (array := np.asarray(source)).dtype != object:
                return self.in_matrix(array, name)
            if not is_frame(source := list(source)):
                return self._unnamed(_in_list(source, name))
        return self.in_tables([rows_of(source, name)], name)

    def in_matrix(self, matrix: Any, name: str) -> Items:
        return self._unnamed(_in_matrix(matrix, name))

    def _unnamed(self, items: Items) -> Items:
        if self.id or self.extra or (self.request.columns and items.values is not None):
            what = "a list" if items.values is None else "a matrix"
            raise InputError(f"{items.source}: it is {what}, whose columns have no names")
        return items


def _locations(source: Any) -> list[str]:
    """The paths that it is, or none. A list of `str` is texts."""
    if isinstance(source, list | tuple) and all(isinstance(x, os.PathLike) for x in source):
        return list(map(os.fsdecode, source))
    return [os.fsdecode(source)] if isinstance(source, str | os.PathLike) else []


def _label(locations: list[str]) -> str:
    return public(locations[0]) + f" and {len(locations) - 1} more" * (len(locations) > 1)


def _tables_at(
    locations: list[str], encoding: str | None, asked: list[str]
) -> Generator[Table, None, None]:
    for location in locations:
        with open_rows(location, encoding, asked) as table:
            yield table


def _are_matrices(files: Iterable[Part]) -> bool:
    return all(file.name.lower().endswith(".npy") for file in files)


def _matrix_of(part: Part) -> Any:
    with part.open() as stream, unpack(stream) as file:
        return _loaded(file)


def _stacked(files: list[Part]) -> Any:
    matrices, agreement = list(map(_matrix_of, files)), Agreement()
    for file, matrix in zip(files, matrices, strict=True):
        agreement.check(file.name, "the shape of an item", matrix.shape[1:])
    return np.concatenate(matrices)


def _loaded(file: Unpacked) -> Any:
    """The array of an .npy file, which stays on disk, or the one matrix of an .npz file."""
    if b"'|O'" in file.start[:256]:
        cause = "it holds Python objects, such as rows of unequal lengths, and those are never read"
        raise InputError(f"{file.name}: {cause}")
    with explained(file.name):
        if file.start.startswith(b"PK"):
            return _in_archive(file)
        return np.load(file.seekable_copy(), "r" if file.path else None, allow_pickle=False)


def _in_archive(file: Unpacked) -> Any:
    try:
        with file.stream() as stream, np.load(stream, allow_pickle=False) as arrays:
            file.check_size(sum(member.file_size for member in arrays.zip.infolist()))
            if len(arrays.files) == 1:
                return arrays[arrays.files[0]]
        if "format" not in arrays.files:
            raise InputError(f"{file.name}: it holds several arrays; save one by itself")
        return sparse.load_npz(file.seekable_copy())
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise ValueError(error) from error


def _in_list(rows: Sequence[Any], name: str) -> Items:
    items = Items(name, range(len(rows)), None)
    if not rows or any(isinstance(row, str) for row in rows):
        for at in (at for at, row in enumerate(rows) if not isinstance(row, str)):
            raise items.error(at, f"expected a text like the others, not {shown(rows[at])}")
        return replace(items, texts=list(map(str, rows)))
    vectors: list[Any] = []
    for at, row in enumerate(rows):
        try:
            vectors.append(np.atleast_1d(np.asarray(row, np.float64)))
        except (TypeError, ValueError):
            raise items.error(at, f"expected a list of numbers, not {shown(row)}") from None
        if (own := vectors[-1]).shape != vectors[0].shape:
            cause = f"the vector has length {own.size:,}, and the others have {vectors[0].size:,}"
            raise items.error(at, cause)
    return _in_matrix(np.stack(vectors), name)


def _in_matrix(matrix: Any, name: str) -> Items:
    if matrix.dtype.kind in "UT" and matrix.ndim == 1:
        return _in_list(matrix.tolist(), name)
    if matrix.dtype.kind not in "biuf" or matrix.ndim not in (1, 2) or 0 in matrix.shape[1:]:
        found = f"{matrix.dtype} in the shape {matrix.shape}"
        raise InputError(f"{name}: expected a row of numbers for each item, not {found}")
    if not sparse.issparse(matrix):
        matrix = np.asarray(matrix[:, None] if matrix.ndim == 1 else matrix)
    return Items(name, range(matrix.shape[0]), matrix)
