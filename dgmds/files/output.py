"""Output files that are written whole or not at all."""

import bz2
import glob
import gzip
import io
import lzma
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

from dgmds.errors import OutputError
from dgmds.files.interruption import tidying, undisturbed
from dgmds.files.locations import is_uri, public

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """With an escape like \\x9b for each character that a terminal would obey."""
    return _CONTROL.sub(lambda control: ascii(control[0])[1:-1], text)


def check_writable(
    path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str] | None] = ()
) -> None:
    """Refuse a path before the work starts, so that neither a long run nor an input is lost."""
    if is_uri(path):
        cause = "a single file goes to a path; a URI takes a folder of parts, which ends with a /"
        raise OutputError(f"cannot write {public(path)}: {cause}")
    target = Path(path)
    if target.is_file() and any(_is_part_of(target, source) for source in filter(None, inputs)):
        raise OutputError(f"cannot write {path}: it is an input")
    if target.is_dir():
        raise OutputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise OutputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise OutputError(f"cannot write {path}: permission denied")


def _is_part_of(target: Path, source: str | os.PathLike[str]) -> bool:
    """Whether reading a file, a folder, a glob or standard input would read `target`."""
    name = os.path.expanduser(os.fspath(source).removeprefix("file://"))  # noqa: PTH111
    places = [name] if os.path.lexists(name) else glob.glob(name, recursive=True)  # noqa: PTH207
    files: Iterable[Path | int] = [0] if name == "-" else chain(*map(_files_at, map(Path, places)))
    for file in files:
        with suppress(OSError):
            if os.path.samestat(os.stat(file), target.stat()):  # noqa: PTH116
                return True
    return False


def _files_at(place: Path) -> Iterator[Path]:
    """Of a folder of shards, only what its manifest lists: an answer may be kept beside them."""
    manifest, listed = place / "manifest.json", b""
    with suppress(OSError):
        listed = manifest.read_bytes()
    yield place
    for folder, _, names in os.walk(place):
        if b'"crc32"' in listed:
            names = [x for x in names if x == manifest.name or b'"%s"' % os.fsencode(x) in listed]
        yield from (Path(folder, name) for name in names)


@contextmanager
def whole_file(path: str | os.PathLike[str], *, slow: bool = False) -> Iterator[Path]:
    """Yield a draft to write, with the same suffixes, and move it to `path` if all goes well.

    A first Ctrl-C or SIGTERM waits for the file. If the block is `slow`, because the work itself
    is done in it, they take effect at once, and the draft is removed.
    """
    check_writable(path)
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            yield target
            return
        target = target.resolve()
        draft = target.with_name(f".{secrets.token_hex(4)}-{target.name[-60:]}")
        discard = partial(draft.unlink, missing_ok=True)
        with tidying(discard) if slow else undisturbed():
            try:
                yield draft
                if target.exists():
                    shutil.copymode(target, draft)
                draft.replace(target)
            finally:
                discard()
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def output_stream(path: str | os.PathLike[str] | None) -> Iterator[IO[bytes]]:
    """Standard output, or a file that is written whole and compressed if its name says so."""
    if path is None or path == "-":
        sys.stdout.flush()
        shows_text = sys.stdout.isatty() or not hasattr(sys.stdout, "buffer")  # as a notebook does
        with undisturbed():
            yield (screen := io.BytesIO()) if shows_text else sys.stdout.buffer
            if shows_text:
                sys.stdout.write(printable(screen.getvalue().decode(errors="replace")))
            sys.stdout.flush()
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
