"""Items from whatever holds them: a file, a folder of parts, an array, a data frame or a list."""

from __future__ import annotations

import os
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from dgmds.errors import InputError
from dgmds.files.decoding import Text
from dgmds.files.endings import ending_of
from dgmds.files.locations import public
from dgmds.files.parts import Agreement, find_parts, is_parts
from dgmds.files.table_kinds import Streamed, explained
from dgmds.files.tables import open_table, table_in
from dgmds.files.unpacking import Unpacked, is_file, unpack
from dgmds.model.names import shown
from dgmds.selection.columns import is_header
from dgmds.selection.items import Items
from dgmds.selection.records import Records, is_records
from dgmds.selection.request import Request
from dgmds.selection.rows import items_in


def read_items(source: Any, request: Request) -> Items:
    request.progress("reading", 0.0)
    if is_parts(source):
        items = replace(_in_parts(source, request), folder=find_parts(source)[0].root)
    elif is_file(source):
        with unpack(source) as file:
            items = _in_file(file, request)
    else:
        items = _in_object(source, request)
    if not len(items):
        raise InputError(f"{items.source}: there are no items")
    return items


def _in_file(file: Unpacked, request: Request) -> Items:
    if file.kind == "numpy":
        return _in_matrix(_loaded(file), file.name, request)
    if not file.kind and is_records(file):
        return items_in(Records.of_json(Text(file, request.encoding)), request)
    if not file.kind and ending_of(file.inner_name) == ".txt" and not request.columns:
        return _in_lines(Text(file, request.encoding), request)
    return items_in(table_in(file, request.encoding, partial(is_header, request.columns)), request)


def _in_parts(location: str | os.PathLike[str], request: Request) -> Items:
    parts = find_parts(location)
    if not all(part.name.lower().endswith(".npy") for part in parts):
        with open_table(location, request.encoding, partial(is_header, request.columns)) as table:
            return items_in(table, request)
    matrices, agreement = [], Agreement()
    for part in parts:
        with part.open() as stream, unpack(stream) as file:
            matrices.append(_loaded(file))
        agreement.check(part.name, "the shape of an item", matrices[-1].shape[1:])
    return _in_matrix(np.concatenate(matrices), public(location), request)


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


def _in_lines(text: Text, request: Request) -> Items:
    """A text or a vector on each line."""
    lines = enumerate(map(str.strip, text.whole().split("\n")), 1)
    return items_in(Records(text.name, "line", (each for each in lines if each[1])), request)


def _in_object(source: Any, request: Request) -> Items:
    name = f"the {type(source).__name__}"
    if isinstance(source, Mapping) or hasattr(source, "columns"):
        return items_in(Streamed(name, _as_table(source, name)), request)
    if sparse.issparse(source):
        return _in_matrix(source, name, request)
    if isinstance(source, pa.Array | pa.ChunkedArray):
        return items_in(Streamed(name, pa.table({"item": source})), request)
    if isinstance(source, bytes) or not isinstance(source, Iterable):
        raise InputError(f"expected a path, an array, a table or a list, not {shown(source)}")
    if hasattr(source, "__array__") and (array := np.asarray(source)).dtype != object:
        return _in_matrix(array, name, request)
    return _in_list(list(source), name, request)


def _as_table(source: Any, name: str) -> Any:
    """pandas would pass its index as a column, which is then the names if it has a name."""
    try:
        if isinstance(source, Mapping):
            columns = {str(key): _as_column(values) for key, values in source.items()}
            return pa.table(columns)
        if hasattr(source, "reset_index"):
            return pa.Table.from_pandas(source, preserve_index=source.index.name == "id")
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(f"{name}: it is not a table ({error})") from error
    return source


def _as_column(values: Any) -> Any:
    if isinstance(values, str):
        raise TypeError("each of its values must be a column")
    return list(values) if getattr(values, "ndim", 1) == 2 else values


def _in_list(rows: Sequence[Any], name: str, request: Request) -> Items:
    items = Items(name, range(len(rows)), None)
    if rows and isinstance(rows[0], Mapping):
        return _in_object({key: [row.get(key) for row in rows] for key in rows[0]}, request)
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
    return _in_matrix(np.stack(vectors), name, request)


def _in_matrix(matrix: Any, name: str, request: Request) -> Items:
    if request.columns:
        raise InputError(f"{name}: it is a matrix, whose columns have no names")
    if matrix.dtype.kind in "UT" and matrix.ndim == 1:
        return _in_list(matrix.tolist(), name, request)
    if matrix.dtype.kind not in "biuf" or matrix.ndim not in (1, 2) or 0 in matrix.shape[1:]:
        found = f"{matrix.dtype} in the shape {matrix.shape}"
        raise InputError(f"{name}: expected a row of numbers for each item, not {found}")
    if not sparse.issparse(matrix):
        matrix = np.asarray(matrix[:, None] if matrix.ndim == 1 else matrix)
    return Items(name, range(matrix.shape[0]), matrix)
