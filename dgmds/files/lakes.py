"""Tables whose log, and not their folder, says which files count.

Such a folder keeps deleted rows and failed writes beside the live ones. The logs of a Spark stream
and of Databricks only list files, so they are followed. Delta Lake, Iceberg and their like can also
delete single rows and rename columns, so they are refused: also from a subfolder or by a glob.
"""

from __future__ import annotations

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from posixpath import basename, dirname, join
from typing import TYPE_CHECKING
from urllib.parse import unquote

from dgmds.errors import InputError

if TYPE_CHECKING:
    from pyarrow import fs

_STREAM_LOG = "_spark_metadata"
_LOG_FOLDERS = {"_delta_log": "a Delta Lake", ".hoodie": "a Hudi"}
_ICEBERG_VERSION = re.compile(r"(v\d+|\d+-[\w-]+)(\.gz)?\.metadata\.json(\.gz)?")
_PAIMON_VERSION = re.compile(r"snapshot-\d+")
_BATCH = re.compile(r"(\d+)(\.compact)?")
_TRANSACTION = re.compile(r"-tid-(\d+)-")
_MARKER = re.compile(r"_(started|committed)_(\w+)")


def live_files(files: fs.FileSystem, paths: list[str], listed: list[str], label: str) -> set[str]:
    """Those of `paths` that no log disowns. `listed` is all that was seen in their folders."""
    listing = _Listing(files, listed)
    by_folder = defaultdict(list)
    for path in paths:
        by_folder[dirname(path)].append(basename(path))
    live: set[str] = set()
    for folder, names in by_folder.items():
        for table, step in listing.above(folder):
            if kind := _kind_of(listing, table, step):
                raise InputError(
                    f"{label}: {basename(table)} is {kind} table, whose files may keep deleted"
                    " rows; export it as plain Parquet, or in Python pass the Arrow table that"
                    " its own library reads"
                )
            if listing.has(table, _STREAM_LOG):
                with _reading_log(label):
                    streamed = listing.streamed(join(table, _STREAM_LOG))
                names = [name for name in names if name in streamed]
        with _reading_log(label):
            live.update(join(folder, name) for name in _committed(listing, folder, names))
    return live


class _Listing:
    """What folders hold: as a listing showed it, or else as the file system says when asked."""

    def __init__(self, files: fs.FileSystem, listed: Iterable[str]) -> None:
        self._files, self.listed = files, defaultdict[str, set[str]](set)
        self._whole = {dirname(path) for path in listed}  # a parent may have been listed in part
        for path in listed:
            while path != dirname(path) and basename(path) not in self.listed[dirname(path)]:
                self.listed[dirname(path)].add(basename(path))
                path = dirname(path)
        self.has, self.names = cache(self._has), cache(self._names)
        self.streamed = cache(self._streamed)

    def above(self, folder: str) -> Iterator[tuple[str, str]]:
        """The folder and each that it lies in, with the step from there towards it."""
        step = ""
        if self._files.type_name == "local":
            folder = os.path.realpath(folder)
        while folder.strip("/") and folder != dirname(folder):
            yield folder, step
            folder, step = dirname(folder), basename(folder)

    def text(self, path: str) -> str:
        with self._files.open_input_file(path) as file:
            return str(file.read().decode())

    def _has(self, folder: str, name: str) -> bool:
        from pyarrow import fs

        if name in self.listed[folder] or folder in self._whole:
            return name in self.listed[folder]
        with suppress(OSError):  # a user may be allowed to see only their own prefix
            return bool(self._files.get_file_info(join(folder, name)).type != fs.FileType.NotFound)
        return False

    def _names(self, folder: str) -> list[str]:
        from pyarrow import fs

        with suppress(OSError):
            return [x.base_name for x in self._files.get_file_info(fs.FileSelector(folder))]
        return []

    def _streamed(self, log: str) -> set[str]:
        """A stream logs each batch in a file, and now and then all so far in a compact one."""
        batches = sorted(
            (int(match[1]), bool(match[2]), match[0])
            for match in filter(None, map(_BATCH.fullmatch, self.names(log)))
        )
        first = max((at for at, (_, compact, _) in enumerate(batches) if compact), default=0)
        live: set[str] = set()
        for *_, name in batches[first:]:
            for entry in map(json.loads, self.text(join(log, name)).splitlines()[1:]):
                written = unquote(basename(entry["path"]))
                (live.discard if entry.get("action") == "delete" else live.add)(written)
        return live


def _kind_of(listing: _Listing, folder: str, step: str) -> str | None:
    """The format of the table whose root is this folder, if `step` leads to its data."""
    if step in ("data", "metadata") and any(
        map(_ICEBERG_VERSION.fullmatch, listing.names(join(folder, "metadata")))
    ):
        return "an Iceberg"
    if listing.has(folder, "snapshot") and any(
        map(_PAIMON_VERSION.fullmatch, listing.names(join(folder, "snapshot")))
    ):
        return "a Paimon"
    return next((kind for log, kind in _LOG_FOLDERS.items() if listing.has(folder, log)), None)


def _committed(listing: _Listing, folder: str, names: list[str]) -> list[str]:
    """Databricks names each file after its write, and leaves markers of the write beside it."""
    added: dict[str, set[str]] = {}
    removed: set[str] = set()
    for marker in filter(None, map(_MARKER.fullmatch, listing.listed[folder])):
        files = added.setdefault(marker[2], set())
        if marker[1] == "committed":
            commit = json.loads(listing.text(join(folder, marker[0])))
            files.update(commit["added"])
            removed.update(commit["removed"])

    def is_live(name: str) -> bool:
        write = _TRANSACTION.search(name)  # its markers are cleared away once it is old
        return name not in removed and (not write or name in added.get(write[1], [name]))

    return list(filter(is_live, names))


def is_log(path: str) -> bool:
    return _STREAM_LOG in path.split("/") or _MARKER.fullmatch(basename(path)) is not None


@contextmanager
def _reading_log(label: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        cause = "the log that says which of its files count is damaged, or is being written"
        raise InputError(f"{label}: {cause}") from error
