"""Output files that are written whole or not at all."""

import bz2
import gzip
import lzma
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from dgmds.errors import OutputError


def check_writable(
    path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str] | None] = ()
) -> None:
    """Refuse a path before the work starts, so that neither a long run nor an input is lost."""
    target = Path(path)
    for source in filter(None, inputs if target.is_file() else ()):
        if Path(source).exists() and target.samefile(source):
            raise OutputError(f"cannot write {path}: it is an input")
    if target.is_dir():
        raise OutputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise OutputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise OutputError(f"cannot write {path}: permission denied")


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a draft to write, with the same suffixes, and move it to `path` if all goes well."""
    check_writable(path)
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            yield target
            return
        target = target.resolve()
        draft = target.with_name(f".{secrets.token_hex(4)}-{target.name}")
        try:
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def output_stream(path: str | os.PathLike[str] | None) -> Iterator[IO[bytes]]:
    """Standard output, or a file that is written whole and compressed if its name says so."""
    if path is None or path == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    endings = [ending.lower() for ending in Path(path).suffixes[-2:]]
    if {".zip", ".tar", ".tgz"} & {*endings}:
        raise OutputError(f"cannot write {path}: archives are only read; try .gz, .xz or .zst")
    with whole_file(path) as draft, draft.open("wb") as file, _packer(file, endings[-1:]) as stream:
        yield stream


def _packer(file: IO[bytes], ending: list[str]) -> Any:
    match ending:
        case [".gz"]:  # with no name and no time inside, the same content gives the same bytes
            return gzip.GzipFile("", "wb", 6, file, mtime=0)
        case [".bz2"]:
            return bz2.BZ2File(file, "wb")
        case [".xz"]:
            return lzma.LZMAFile(file, "wb", preset=2)
        case [".zst" | ".lz4" as packing]:
            import pyarrow as pa

            return pa.CompressedOutputStream(file, "zstd" if packing == ".zst" else "lz4")
    return file
