"""Opens a file or standard input, and takes off its compression and archive, told by content."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from dgmds.errors import InputError
from dgmds.files.encodings import SAMPLE
from dgmds.files.kinds import foreign, kind_of, kind_of_zip

MAX_RATIO = 250
"""Unpacked over packed size. Graphs reach 3 to 50; a file made to fill memory reaches 1,000."""
FREE_SIZE = 64 << 20
"""Up to this unpacked size any ratio passes."""
MAX_LAYERS = 4
"""A tar archive in xz that holds a gzip file has three."""

_PIECE = 1 << 18
_WINDOW = 2 << 20  # unpacked bytes, over which the ratio is taken as they pass
_GZIP = b"\x1f\x8b"
_SKIPPABLE = re.compile(rb"(?s)[\x50-\x5f]\x2a\x4d\x18(....)")  # a frame with no data
_FRAMES = {b"\x28\xb5\x2f\xfd": "zstd", b"\x04\x22\x4d\x18": "lz4"}
_DAMAGE = (
    OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile,
    NotImplementedError, RuntimeError, ValueError, KeyError,
)  # fmt: skip
# What KONECT, Network Repository, SuiteSparse and macOS put into an archive beside the graph.
_BESIDE = re.compile(r"(?i)\.|readme|licen[cs]e|(meta|ent|rel)\.")

Location = Path | zipfile.Path


class Unpacked(io.RawIOBase):
    """One layer's bytes. Its first ones can be looked at before they are read."""

    def __init__(self, name: str, read: Callable[[int], bytes], file: Unpacked | None) -> None:
        self.name = name  # as the user gave it
        self.inner_name: str = name if file is None else file.inner_name
        self.path: Path | None = None  # if these are the very bytes of a regular file
        self.location: Location | None = file.location if file else None  # for files beside it
        self.origin: IO[bytes] | None = None  # if they are those of a stream that can seek
        self._read, self._file = read, file
        self._taken = 0
        self._window = 0, 0  # bytes taken here and from the file, when they were last compared
        self.size_is_checked = False
        self._ahead = b""
        while len(self._ahead) < SAMPLE and (more := self._take(_PIECE)):
            self._ahead += more
        self.start = self._ahead[:SAMPLE]
        self.kind = kind_of(
            self.start, self.inner_name
        )  # of a zip archive, also document or archive

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1, /) -> bytes:
        if size < 0:
            return b"".join(self.pieces())
        piece, self._ahead = self._ahead[:size], self._ahead[size:]
        return piece + self._take(size - len(piece)) if len(piece) < size else piece

    def pieces(self) -> Iterator[bytes]:
        while piece := self.read(_PIECE):
            yield piece

    def seekable_copy(self) -> Path | io.BytesIO:
        """All of it, to be read in any order. What has not been read yet can still be."""
        if self.path:
            return self.path
        self._ahead = self.read()
        return io.BytesIO(self._ahead)

    def stream(self) -> IO[bytes]:
        copy = self.seekable_copy()
        return copy.open("rb") if isinstance(copy, Path) else copy

    def check_is_text(self) -> None:
        if what := foreign(self.start):
            raise InputError(f"{self.name}: it is not a format that dgmds reads, but {what}")

    def check_size(self, unpacked: int) -> None:
        """Refuse a size that is out of all proportion to the bytes read from the file so far."""
        file = self._file or self
        if unpacked <= FREE_SIZE:
            return
        if unpacked > MAX_RATIO * (file.path.stat().st_size if file.path else file._taken):
            raise InputError(
                f"{self.name}: it unpacks to over {MAX_RATIO} times its size, which is the limit;"
                " if that is right, unpack it first"
            )

    def _take(self, size: int) -> bytes:
        with _explained(self.name):
            piece = self._read(size)
        self._taken += len(piece)
        if self._file is not None:
            self.check_size(self._taken)
            if self._taken > self._window[0] + _WINDOW:
                self._look_ahead(self._file)
        return piece

    def _look_ahead(self, file: Unpacked) -> None:
        """Once a stretch is packed suspiciously well, unpack all of the file and keep nothing.

        That meets the limit in a second, where a reader would first fill memory for a minute.
        """
        used = file._taken - len(file._ahead)
        packed, self._window = used - self._window[1], (self._taken, used)
        if packed < 2 * _WINDOW / MAX_RATIO and file.path and not file.size_is_checked:
            file.size_is_checked = True
            if file.start.startswith(_GZIP):  # its last bytes are a size, which may spare the work
                with file.path.open("rb") as stream:
                    stream.seek(-4, os.SEEK_END)
                    self.check_size(int.from_bytes(stream.read(), "little"))
            with unpack(file.path) as again:
                (again._file or again).size_is_checked, again.name = True, self.name
                for _ in again.pieces():
                    pass


def is_file(thing: Any) -> bool:
    """Whether `unpack` takes it."""
    return isinstance(thing, str | os.PathLike | io.IOBase)


@contextmanager
def unpack(path: str | os.PathLike[str] | IO[Any], several: bool = False) -> Iterator[Unpacked]:
    """Open a path, "-" for standard input, or a file object.

    With `several`, a zip archive of several files is no error, but is of the kind "archive".
    """
    with ExitStack() as stack:
        layer = file = _open(path, stack)
        for _ in range(MAX_LAYERS + 1):
            with _explained(file.name):
                read = _opened_layer(layer, file, stack, several)
            if read is None:
                yield layer
                return
            layer = Unpacked(file.name, read, file)
        raise InputError(f"{file.name}: it is packed in more than {MAX_LAYERS} layers")


def members_of(file: Unpacked) -> Iterator[zipfile.Path]:
    """The files in one of the kind "archive", in order of name, without hidden ones."""
    with _explained(file.name):
        archive = zipfile.ZipFile(file.seekable_copy())
    with archive:
        file.check_size(sum(member.file_size for member in archive.infolist()))
        root = zipfile.Path(archive)
        for name in sorted(set(archive.namelist())):
            if not name.endswith("/") and _is_data(name):
                yield root / name


@contextmanager
def unpack_member(member: zipfile.Path, name: str) -> Iterator[Unpacked]:
    with _explained(name):
        stream = member.root.open(member.at)
    with stream, unpack(stream) as file:
        file.name, file.location = name, member
        yield file


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name}: it is damaged or cut short ({error})") from error


def _open(path: str | os.PathLike[str] | IO[Any], stack: ExitStack) -> Unpacked:
    if isinstance(path, str) and path == "-":
        return Unpacked("standard input", _bytes_of(getattr(sys.stdin, "buffer", sys.stdin)), None)
    if not isinstance(path, str | os.PathLike):
        with _explained(name := str(getattr(path, "name", "the stream"))):
            can_seek = isinstance(path, io.RawIOBase | io.BytesIO) and path.seekable()
            can_seek = can_seek and not path.tell()
        file = Unpacked(name, _bytes_of(path), None)
        file.origin = path if can_seek else None
        return file
    name, place = os.fsdecode(path), Path(os.path.expanduser(path))  # noqa: PTH111
    try:
        file = Unpacked(name, stack.enter_context(place.open("rb")).read, None)
    except InputError:
        raise
    except FileNotFoundError as error:
        hint = "; download it first" if "://" in name else ""
        raise InputError(f"{name}: there is no such file{hint}") from error
    except IsADirectoryError as error:
        raise InputError(f"{name}: it is a folder, not a file") from error
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: {getattr(error, 'strerror', error)}") from error
    if place.is_file():
        file.path, file.location = place, place.absolute()
    return file


def _bytes_of(stream: IO[Any]) -> Callable[[int], bytes]:
    def read(size: int) -> bytes:
        piece = stream.read(size)
        return piece.encode(errors="replace") if isinstance(piece, str) else piece

    return read


def _opened_layer(
    layer: Any, file: Unpacked, stack: ExitStack, several: bool
) -> Callable[[int], bytes] | None:
    """How to read what lies inside a layer, or None if it is not packed."""
    start = layer.start
    if start.startswith(_GZIP):
        return stack.enter_context(gzip.GzipFile(fileobj=layer, mode="rb")).read
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", start):
        return stack.enter_context(bz2.BZ2File(layer)).read
    if start.startswith(b"\xfd7zXZ\0"):
        return stack.enter_context(lzma.LZMAFile(layer)).read
    if codec := _framed_codec(start):
        import pyarrow as pa

        return stack.enter_context(pa.CompressedInputStream(layer, codec)).read
    if start[257:263] in (b"ustar\0", b"ustar "):
        return _only_member(
            stack.enter_context(tarfile.open(fileobj=layer, mode="r|")), layer, file
        )
    if start.startswith(b"PK\3\4") and layer.kind is None:
        archive = stack.enter_context(zipfile.ZipFile(layer.seekable_copy()))
        layer.kind = kind_of_zip(archive)
        if layer.kind:
            return None
        names = [name for name in archive.namelist() if not name.endswith("/") and _is_data(name)]
        if several and len(names) > 1:
            layer.kind = "archive"
            return None
        if len(names) != 1:
            raise _not_one_file(file, names)
        file.inner_name = names[0]
        if file.path:
            file.check_size(archive.getinfo(names[0]).file_size)
            file.size_is_checked = True
        return stack.enter_context(archive.open(names[0])).read
    return None


def _framed_codec(start: bytes) -> str | None:
    at = 0
    while frame := _SKIPPABLE.match(start, at):
        at = frame.end() + int.from_bytes(frame[1], "little")
    return _FRAMES.get(start[at : at + 4], "zstd" if at else None)


def _only_member(archive: tarfile.TarFile, layer: Unpacked, file: Unpacked) -> Callable[..., bytes]:
    """A tar archive is read as a stream, so a second file shows only after the first."""
    members = (member for member in archive if member.isfile() and _is_data(member.name))
    first = next(members, None)
    content = archive.extractfile(first) if first else None
    if first is None or content is None:
        raise _not_one_file(file, [])
    file.inner_name = first.name

    def read(size: int) -> bytes:
        piece = content.read(size)
        if len(piece) < size:
            if second := next(members, None):
                raise _not_one_file(file, [first.name, second.name])
            for _ in layer.pieces():  # the checksum of the compression comes last
                pass
        return piece

    return read


def _is_data(name: str) -> bool:
    return not _BESIDE.match(PurePosixPath(name).name)


def _not_one_file(file: Unpacked, names: list[str]) -> InputError:
    found = f"several files ({', '.join(names[:3])})" if names else "no file"
    return InputError(f"{file.name}: the archive holds {found}; unpack it and name one")
