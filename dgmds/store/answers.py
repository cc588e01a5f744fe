"""An answer as a folder of Parquet parts, with a row for each vertex.

The columns are those of `model/explanation.py`. Only `vertex` and `chosen` are read back.

Object stores cannot rename, so each part is written once, under a name that no other attempt has.
A manifest, written last, lists the parts that count. `_SUCCESS` tells readers who know no manifest,
such as Spark, that the folder holds those parts and no others.
"""

from __future__ import annotations

import re
import secrets
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from dgmds.errors import InputError, OutputError
from dgmds.files.locations import Location, lies_in, public
from dgmds.files.parts import Part, find_parts
from dgmds.model.names import shown
from dgmds.store.folder import Folder

KIND = "a folder with an answer of dgmds"
VERSION = 2  # 1 had only the columns vertex and chosen
MANIFEST, SUCCESS = "_manifest.json", "_SUCCESS"  # Parquet readers pass over names with a _
ROWS_A_PART = 4_000_000  # when one process writes them all

_OUR_PART = re.compile(r"answer-[0-9a-f]{8}-\d{5,}\.parquet")


@dataclass(frozen=True)
class Attempt:
    """One try at writing an answer. It can be sent to the blocks, which each add a part."""

    folder: Folder
    token: str = field(default_factory=lambda: secrets.token_hex(4))

    def add(self, number: int, table: pa.Table) -> None:
        sink = pa.BufferOutputStream()
        parquet.write_table(table, sink, use_dictionary=False)
        self.folder.write_bytes(self.name_of(number), sink.getvalue())

    def name_of(self, number: int) -> str:
        return f"answer-{self.token}-{number:05d}.parquet"


def check_place(location: Location, inputs: Iterable[Location] = ()) -> None:
    """Refuse a folder before the work starts, if it holds something else or cannot be written."""
    folder = Folder(location)
    for source in inputs:
        if lies_in(location, source):
            raise OutputError(f"cannot write {folder}: it would become part of {public(source)}")
    if folder.local_path and folder.local_path.is_file():
        raise OutputError(f"cannot write {folder}: it is a file, not a folder")
    for name in folder.names():
        if not (_OUR_PART.match(name) or name.startswith(("_", "."))):
            raise OutputError(f"cannot write {folder}: it holds {shown(name)}, which is no answer")
    is_new = folder.local_path is not None and not folder.local_path.exists()
    _create(folder)
    with folder.marker():
        pass
    if is_new and folder.local_path:
        with suppress(OSError):
            folder.local_path.rmdir()


@contextmanager
def writing(location: Location, n_parts: int, **figures: Any) -> Iterator[Attempt]:
    """The parts that are added inside replace an earlier answer: all of them, or none."""
    attempt = Attempt(folder := Folder(location))
    _create(folder)
    was_whole = folder.has(SUCCESS)
    folder.remove(SUCCESS)
    parts = [attempt.name_of(number) for number in range(n_parts)]
    try:
        yield attempt
    except BaseException:
        for name in folder.names():
            if attempt.token in name:
                folder.remove(name)
        if was_whole:
            folder.write_bytes(SUCCESS, b"")
        raise
    folder.write_manifest(MANIFEST, KIND, VERSION, {"parts": parts, **figures})
    for name in _strays(folder, parts):
        folder.remove(name)
    if left := _strays(folder, parts):
        raise OutputError(f"the answer is in {folder}, but the older {left[0]} cannot be removed")
    folder.write_bytes(SUCCESS, b"")


def write_answer(location: Location, table: pa.Table, **figures: Any) -> None:
    """All the parts, from one process."""
    check_place(location)
    starts = range(0, max(len(table), 1), ROWS_A_PART)
    with writing(location, len(starts), **figures) as attempt:
        for number, start in enumerate(starts):
            attempt.add(number, table.slice(start, ROWS_A_PART))


def find_answer(location: Location) -> list[Part]:
    """The parts of an answer: ours, or Parquet files that another program made of one."""
    folder, parts = Folder(location), find_parts(location)
    by_name = {part.path.rpartition("/")[2]: part for part in parts}
    if not folder.has(MANIFEST):
        if any(map(_OUR_PART.match, by_name)) and any(map(_OUR_PART.match, folder.names())):
            raise InputError(f"{folder} has no {MANIFEST}: the run that wrote it did not finish")
        return parts
    listed = folder.read_manifest(MANIFEST, KIND, VERSION)["parts"]
    for name in listed:
        if name not in by_name:
            raise InputError(f"{folder} is not a whole answer: {name} is missing")
    return [by_name[name] for name in listed]


def read_part(part: Part) -> tuple[pa.Array, pa.Array]:
    """The names in a part, and whether each is chosen."""
    try:
        with part.open() as stream:
            file = parquet.ParquetFile(stream)
            if not {"vertex", "chosen"} <= {*file.schema_arrow.names}:
                raise InputError(f"{part.name}: an answer has the columns vertex and chosen")
            table = file.read(["vertex", "chosen"], use_threads=False)
        names, chosen = table["vertex"], table["chosen"].cast(pa.bool_())
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{part.name} is not a part of an answer in Parquet: {error}") from None
    if names.null_count or chosen.null_count:
        raise InputError(f"{part.name}: a row lacks its vertex, or whether it is chosen")
    if pa.types.is_dictionary(names.type):
        names = names.cast(names.type.value_type)
    return names.combine_chunks(), chosen.combine_chunks()


def chosen_in(part: Part) -> pa.Array:
    names, chosen = read_part(part)
    return names.filter(chosen)


def chosen_names(location: Location, token: str = "") -> list[Hashable]:
    """With a `token`, the folder must still hold the answer of that attempt."""
    parts = find_answer(location)
    if not all(token in part.path for part in parts):
        raise InputError(f"{public(location)} now holds the answer of a later run")
    return [name for part in parts for name in chosen_in(part).to_pylist()]


def _create(folder: Folder) -> None:
    if folder.local_path:  # an object store has no folders
        folder.create()


def _strays(folder: Folder, parts: list[str]) -> list[str]:
    return sorted({*filter(_OUR_PART.match, folder.names())} - {*parts})
