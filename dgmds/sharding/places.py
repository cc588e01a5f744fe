"""Finds room for temporary files that every task can reach."""

from __future__ import annotations

import os
import re
import secrets
import socket
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

import psutil

from dgmds.engine.connection import is_local
from dgmds.engine.placement import Placement
from dgmds.errors import InputError, OutputError
from dgmds.files.interruption import tidying
from dgmds.files.locations import Location, absolute, is_uri, split_options
from dgmds.store.folder import Folder

PREFIX = ".scratch-"
"""Spark, DuckDB and dgmds pass over a name that begins with a dot."""


@contextmanager
def shared_folder(
    placement: Placement, near: Iterable[Location | None] = (), among: Location | None = None
) -> Iterator[Folder]:
    """A new folder, which is removed afterwards. Enter it while Ray is up.

    `near` are outputs, files or folders, and `among` is an input that all nodes read.
    """
    *others, last = _candidates(is_local(placement), [*filter(None, near)], among)
    for parent in others:
        with suppress(InputError, OutputError):
            folder, remove = _created_in(parent)
            break
    else:
        folder, remove = _created_in(last)
    try:
        with tidying(remove):
            yield folder
    finally:
        remove()


def _candidates(local: bool, outputs: list[Location], among: Location | None) -> list[Folder]:
    """The best first. The temporary folder comes last, since it is often in memory."""
    if chosen := os.environ.get("DGMDS_SCRATCH"):
        return [Folder(chosen)]
    if local:
        places = [place for place in outputs if not is_uri(place) or Folder(place).local_path]
    else:  # a single file may well be meant for the driver's own disk
        shared = [place for place in outputs if is_uri(place) or _is_folder(place)]
        places = [*shared, *filter(None, [among]), *outputs]
    return [*map(_folder_at, places), Folder(tempfile.gettempdir())]


def _is_folder(place: Location) -> bool:
    return split_options(os.fspath(place))[0].endswith("/") or Folder(place).exists()


def _folder_at(place: Location) -> Folder:
    """The place itself, or the folder that it lies in."""
    if _is_folder(place):
        return Folder(place)
    path, options = split_options(absolute(place))
    return Folder(os.path.dirname(path) + options)  # noqa: PTH120


def _created_in(parent: Folder) -> tuple[Folder, Callable[[], None]]:
    """A new folder and what removes it without a trace."""
    existed = parent.exists()
    _remove_abandoned(parent)
    folder = parent / f"{PREFIX}{_machine()}-{os.getpid()}-{secrets.token_hex(4)}"

    def remove() -> None:
        folder.remove("")
        if not existed and not parent.names():
            parent.remove("")

    folder.create()
    if folder.local_path and parent.location == absolute(tempfile.gettempdir()):
        folder.local_path.chmod(0o700)
    return folder, remove


def _remove_abandoned(parent: Folder) -> None:
    """What a killed run has left. Only on its own machine can anyone tell that it is over."""
    ours = re.compile(rf"{re.escape(PREFIX)}{_machine()}-(\d+)-[0-9a-f]{{8}}")
    for match in filter(None, map(ours.fullmatch, parent.names())):
        if not psutil.pid_exists(int(match[1])):
            parent.remove(match[0])


def _machine() -> str:
    """The same for processes that see each other's ids."""
    marks = socket.gethostname()
    with suppress(OSError):
        marks += os.readlink("/proc/self/ns/pid")  # noqa: PTH115
    return f"{zlib.crc32(marks.encode()):08x}"
