"""From a folder, a glob or a URI to the files of one table, as Spark, DuckDB or Dask left it.

Such a folder also holds markers, checksums and empty files, which are passed over. Subfolders named
`key=value` stand for a column that the files inside them leave out. Where a log says which files
count, `lakes` has the last word. Parts come in the order of their names, and each can be sent to
another node and read there.
"""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import takewhile
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast
from urllib.parse import unquote

from dgmds.errors import InputError
from dgmds.files.lakes import is_log, live_files
from dgmds.files.locations import (
    Location,
    absolute,
    cause_of,
    is_uri,
    lists_folders,
    public,
    resolve,
    split_options,
)

if TYPE_CHECKING:
    import pyarrow as pa

_WILDCARD = re.compile(r"[*?\[]")
_BESIDE = re.compile(
    r"(?i)(readme|licen[cs]e)(\.\w+)?|.*manifest(\.json)?|.*\.(crc|md5|sha\d*)|(md5|sha\d*)sums"
    r"|.*_\$folder\$|thumbs\.db|desktop\.ini"
)
_SHARD = re.compile(r"shard-\d{4}\.[0-9a-f]{8}\.arrow")
_NO_VALUE = ("__HIVE_DEFAULT_PARTITION__", "NULL")  # as Spark and DuckDB name a folder of nulls
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")

FolderKeys = tuple[tuple[str, str | int | None], ...]
"""The columns that the folders named key=value add to a part, with their values."""


@dataclass(frozen=True)
class Part:
    root: str  # the folder or URI that was listed, with any password: never show it
    path: str  # in the file system of `root`
    name: str  # for messages
    size: int
    keys: FolderKeys = ()

    def __repr__(self) -> str:
        return f"<Part {self.name}>"

    def open(self) -> IO[bytes]:
        """A stream that bears the part's name and can seek. The caller closes it."""
        with self.reading():
            return cast(IO[bytes], _Stream(resolve(self.root)[0].open_input_file(self.path), self))

    @contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {cause_of(error, self.root)}") from None


def is_parts(location: object) -> bool:
    """Whether this is a folder, a glob or a URI, and not the path of one local file."""
    if not isinstance(location, str | os.PathLike):
        return False
    if is_uri(location):
        return not os.fspath(location).lower().startswith(("http://", "https://", "ftp://"))
    path = os.path.expanduser(location)  # noqa: PTH111
    if os.path.lexists(path):
        return os.path.isdir(path)  # noqa: PTH112
    return _WILDCARD.search(path) is not None


def find_parts(location: Location) -> list[Part]:
    """The files at a location that hold data. There is at least one; a single file is its own."""
    given, pattern = _split_pattern(os.fspath(location))
    root, label = absolute(given), public(location)
    files, base = resolve(root)
    try:
        top = files.get_file_info(base)
        if top.is_file and not pattern:
            return [Part(root, top.path, label, top.size)]
        entries = _listing(files, base, pattern)
        if not pattern:
            _check_finished(label, {steps[0] for steps, _ in entries})
        found = [
            (steps, entry)
            for steps, entry in entries
            if entry.is_file and entry.size and _is_data(steps) and _matches(steps, pattern)
        ]
        live = live_files(files, [x.path for _, x in found], [x.path for _, x in entries], label)
    except FileNotFoundError:
        raise InputError(f"{label}: there is no such file or folder") from None
    except OSError as error:
        raise InputError(f"cannot read {label}: {cause_of(error, root)}") from None
    if not (found := [(steps, entry) for steps, entry in found if entry.path in live]):
        cause = "no file with data matches it" if pattern else "the folder holds no file with data"
        raise InputError(f"{label}: {cause}")
    shown = public(given).rstrip("/") + "/" if given else ""
    fixed = _keys_at_end(base) if pattern else []
    keys = _typed([dict(_keys(fixed + steps[:-1])) for steps, _ in found])
    return [
        Part(root, entry.path, shown + "/".join(steps), entry.size, own)
        for (steps, entry), own in zip(found, keys, strict=True)
    ]


def live_paths(folder: Path, paths: list[Path]) -> list[Path]:
    """Of the files under a local folder, those that count by the rules of `lakes`."""
    files, base = resolve(absolute(folder))
    named = {absolute(path): path for path in paths if not is_log(path.as_posix())}
    listed = [
        f"{parent}/{name}" for parent, folders, names in os.walk(base) for name in folders + names
    ]
    live = live_files(files, list(named), listed, str(folder))
    return [path for name, path in named.items() if name in live]


class Agreement:
    """Remembers what the first part said of each matter, and refuses a part that differs."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[str, object]] = {}

    def check(self, name: str, matter: str, value: object) -> None:
        """`matter` completes "differ in", such as "their columns"; `name` is the part's."""
        first, expected = self._first.setdefault(matter, (name, value))
        if value != expected:
            raise InputError(
                f"the parts differ in {matter}: {first} has {expected}, and {name} has {value}"
            )

    def check_schema(self, name: str, schema: pa.Schema) -> None:
        """Columns may come in any order, and numbers and text in any width."""
        self.check(name, "their columns", ", ".join(sorted(schema.names)))
        for field in schema:
            if kind := _kind_of(field.type):
                self.check(name, f"the type of the column {field.name!r}", kind)


def _kind_of(kind: pa.DataType) -> str | None:
    """None for a column of nulls, which fits any other."""
    import pyarrow as pa

    if pa.types.is_dictionary(kind):
        return _kind_of(kind.value_type)
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return "numbers"
    if kind in (pa.string(), pa.large_string(), pa.string_view()):
        return "text"
    if pa.types.is_nested(kind):
        return "lists or records"
    return None if pa.types.is_null(kind) else str(kind).removeprefix("large_")


class _Stream(io.RawIOBase):
    def __init__(self, file: pa.NativeFile, part: Part) -> None:
        self._file, self._part, self.name = file, part, part.name

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def read(self, size: int = -1, /) -> bytes:
        with self._part.reading():
            return bytes(self._file.read(None if size < 0 else size))

    def readinto(self, buffer: Any, /) -> int:
        with self._part.reading():
            return int(self._file.readinto(buffer))

    def close(self) -> None:
        self._file.close()
        super().close()

    def seek(self, offset: int, whence: int = 0, /) -> int:
        return int(self._file.seek(offset, whence))

    def tell(self) -> int:
        return int(self._file.tell())


def _split_pattern(location: str) -> tuple[str, list[str]]:
    """The folder before the first wildcard, and the steps of the pattern from there."""
    if not is_uri(location) and os.path.lexists(os.path.expanduser(location)):  # noqa: PTH111
        return location, []
    path, options = split_options(location)
    steps = public(path).split("/")
    first = next((at for at, step in enumerate(steps) if _WILDCARD.search(step)), len(steps))
    pattern = "/".join(steps[first:])
    return path.removesuffix(pattern) + options, list(filter(None, steps[first:]))


def _listing(files: Any, base: str, pattern: list[str]) -> list[tuple[list[str], Any]]:
    """Each entry with its steps from `base`. part.2 comes before part.10."""
    from pyarrow import fs

    by_level = lists_folders(files)  # then what cannot match need not be entered
    found = files.get_file_info(fs.FileSelector(base, recursive=not by_level))
    for entry in found[:] if by_level else ():
        wanted = _is_data([entry.base_name]) and fnmatchcase(entry.base_name, [*pattern, "*"][0])
        if wanted and entry.type == fs.FileType.Directory:
            found += files.get_file_info(fs.FileSelector(entry.path, recursive=True))
    skip = len(base.rstrip("/")) + 1
    found.sort(key=lambda entry: re.sub(r"\d+", lambda n: n[0].zfill(20), entry.path) + entry.path)
    return [(entry.path[skip:].rstrip("/").split("/"), entry) for entry in found]


def _check_finished(label: str, names: set[str]) -> None:
    if "_temporary" in names and "_SUCCESS" not in names:
        raise InputError(
            f"{label}: the job that writes it has not finished: there is a folder _temporary, and"
            " no file _SUCCESS"
        )
    if "manifest.json" not in names and any(map(_SHARD.match, names)):
        raise InputError(
            f"{label} has shards and no manifest.json: the run that wrote it did not finish"
        )


def _is_data(steps: list[str]) -> bool:
    hidden = any(step[:1] == "." or (step[:1] == "_" and "=" not in step) for step in steps)
    return not hidden and not _BESIDE.fullmatch(steps[-1])


def _matches(steps: list[str], pattern: list[str]) -> bool:
    """A pattern that matches a folder takes all that is in it."""
    if not pattern or not steps:
        return not pattern
    if pattern[0] == "**":
        return any(_matches(steps[skip:], pattern[1:]) for skip in range(len(steps)))
    return fnmatchcase(steps[0], pattern[0]) and _matches(steps[1:], pattern[1:])


def _keys_at_end(folder: str) -> list[str]:
    """Only these belong to the table. One further up may name a run or a user."""
    return list(takewhile(lambda step: "=" in step, reversed(folder.rstrip("/").split("/"))))[::-1]


def _keys(folders: list[str]) -> Iterator[tuple[str, str | None]]:
    pairs = (step.split("=", 1) for step in folders if "=" in step)
    return ((unquote(k), None if v in _NO_VALUE else unquote(v)) for k, v in pairs)


def _typed(keys: list[dict[str, str | None]]) -> list[FolderKeys]:
    """A key is an integer if it is spelled as one in every part: 007 stays text."""
    texts = {
        key
        for own in keys
        for key, value in own.items()
        if value is not None and not (_INTEGER.fullmatch(value) and abs(int(value)) < 2**63)
    }
    return [
        tuple((key, x if x is None or key in texts else int(x)) for key, x in own.items())
        for own in keys
    ]
