"""Paths and `pyarrow.fs` URIs. A URI may hold a password, which no message may repeat."""

from __future__ import annotations

import os
import re
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from dgmds.errors import InputError

if TYPE_CHECKING:
    from pyarrow import fs

Location = str | os.PathLike[str]


def is_uri(location: Location) -> bool:
    return re.match(r"[A-Za-z][\w+.-]+://", os.fspath(location)) is not None


def absolute(location: Location) -> str:
    """The form that means the same in another process."""
    text = os.fspath(location)
    return text if is_uri(text) else str(Path(text).expanduser().absolute())


def public(location: Location) -> str:
    """The location without the password or options that a URI may hold."""
    text = os.fspath(location)
    if not is_uri(text):
        return text
    scheme, _, rest = text.partition("://")
    return f"{scheme}://{rest.removeprefix(_login(rest)).partition('?')[0]}"


def inside(location: Location, name: str) -> str:
    """The location of `name` inside a folder. A URI keeps its options."""
    path, options = split_options(os.fspath(location))
    return f"{path.rstrip('/')}/{name}{options}"


def lies_in(location: Location, folder: Location) -> bool:
    """Whether a location is a folder, or is anywhere under it."""

    def whole(place: Location) -> str:
        path = absolute(place) if is_uri(place) else os.path.realpath(absolute(place))
        return split_options(inside(public(path), ""))[0]

    return whole(location).startswith(whole(folder))


def split_options(location: str) -> tuple[str, str]:
    """A URI before its "?", and from there on. A path has no options."""
    if not is_uri(location):
        return location, ""
    rest = location.partition("://")[2]
    _, mark, options = rest.removeprefix(_login(rest)).partition("?")
    return location.removesuffix(mark + options), mark + options


def cause_of(error: BaseException, location: Location) -> str:
    """Why a file system failed, in words that leave out the secrets of `location`."""
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno)
    text = os.fspath(location)
    cause = str(error).replace(text, public(text))
    password = _login(text.partition("://")[2]).partition(":")[2].removesuffix("@")
    for secret in filter(None, (password, unquote(password))):
        cause = cause.replace(secret, "...")
    return cause


@lru_cache(maxsize=64)  # a client of an object store keeps its connections
def resolve(location: str) -> tuple[fs.FileSystem, str]:
    """The file system of an `absolute` location, and its path there."""
    import pyarrow as pa
    from pyarrow import fs

    if not is_uri(location):
        return fs.LocalFileSystem(), location
    try:
        files, path = fs.FileSystem.from_uri(location)
    except (OSError, ValueError, ImportError, pa.ArrowException) as error:
        raise InputError(f"cannot open {public(location)}: {cause_of(error, location)}") from None
    return files, path


def lists_folders(files: fs.FileSystem) -> bool:
    """Whether a listing of one level is sure to show every subfolder.

    On Google Cloud Storage it shows only those that have a marker object (Arrow's issue 35993).
    """
    return files.type_name in ("local", "s3")


def _login(rest: str) -> str:
    """The "user:password@" that begins a URI after its scheme. A password may hold / and ?."""
    before_options = rest.partition("?")[0]
    if "@" in before_options:
        login = before_options.rpartition("@")[0]
    else:
        login = rest.partition("@")[0] if "@" in rest else ""
    user = re.match(r"[^/?:]*(:|$)", login)
    return f"{login}@" if login and user else ""
